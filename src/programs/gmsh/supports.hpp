// From the names of physical groups to clamped faces and held components.
#pragma once

#include "common/warnings.hpp"
#include "elasticity/topology.hpp"
#include "gmsh/contents.hpp"
#include "gmsh/setup.hpp"

namespace slrf::gmsh {

// Fills in the clamped faces and the holds of the mesh. A group that does not exist is refused with a list of those
// that do, and so is one that holds nothing.
void addSupports(Contents &contents, std::span<const elasticity::Side> sides, const Setup &setup, std::string_view path,
                 Warnings &warnings);

} // namespace slrf::gmsh
