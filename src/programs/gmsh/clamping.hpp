// From the names of physical groups to clamped faces.
#pragma once

#include "common/warnings.hpp"
#include "elasticity/topology.hpp"
#include "gmsh/contents.hpp"

namespace slrf::gmsh {

// The faces of the physical surfaces in a list with commas, each given by its tag or its name. A group that does not
// exist, or that holds nothing, is refused with a list of those that do.
std::vector<elasticity::Face> facesOfGroups(const Contents &contents, std::span<const elasticity::Side> sides,
                                            std::string_view list, std::string_view path, Warnings &warnings);

} // namespace slrf::gmsh
