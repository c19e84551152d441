// Makes sure that the tetrahedra of a file fill a solid once.
#pragma once

#include "common/warnings.hpp"
#include "elasticity/topology.hpp"
#include "gmsh/contents.hpp"

namespace slrf::gmsh {

struct Connections {
  std::vector<elasticity::Side> sides;
  std::vector<std::vector<PetscInt>> parts;
};

// Drops the repeats of a cell, which format 2 lists once for each of its groups, and straightens tangled ones with a
// warning. Refuses cells that are flat, overlap, or disagree on a midside node.
Connections clean(Contents &contents, std::string_view path, Warnings &warnings);

} // namespace slrf::gmsh
