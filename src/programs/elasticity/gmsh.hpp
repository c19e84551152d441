// Tetrahedral Gmsh meshes, through DMPlex.
#pragma once

#include "elasticity/mesh.hpp"

#include <string>

namespace slrf::elasticity {

// Reads the file on rank 0 and splits every cell into eight, `refinements` times. The faces that carry one of the
// physical tags are clamped; with no tags the solid is free. Collective.
Mesh readGmsh(MPI_Comm comm, const std::string &path, const std::vector<PetscInt> &clampedTags = {},
              PetscInt refinements = 0);

} // namespace slrf::elasticity
