// From the names of physical volumes to the material of each cell.
#pragma once

#include "common/warnings.hpp"
#include "gmsh/contents.hpp"
#include "gmsh/setup.hpp"

namespace slrf::gmsh {

// Fills in the materials of the mesh if the properties vary, and otherwise warns if it has volumes that could differ.
// Refuses a cell that gets no value of a property, or two.
void addMaterials(Contents &contents, const Properties &properties, std::string_view path, Warnings &warnings);

} // namespace slrf::gmsh
