// Tetrahedral Gmsh meshes.
#pragma once

#include "common/warnings.hpp"
#include "elasticity/mesh.hpp"

#include <string>

namespace slrf::gmsh {

// Rank 0 reads the file, which may be gzipped or a pipe. The physical surfaces in the list, by tag or by name and with
// commas between them, are clamped; with an empty list the solid is free. Collective.
elasticity::Mesh readMesh(MPI_Comm comm, const std::string &path, std::string_view clampedGroups, Warnings &warnings);

} // namespace slrf::gmsh
