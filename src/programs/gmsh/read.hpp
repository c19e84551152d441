// Tetrahedral Gmsh meshes.
#pragma once

#include "common/warnings.hpp"
#include "gmsh/setup.hpp"

#include <string>

namespace slrf::gmsh {

// Rank 0 reads the file, which may be gzipped or a pipe. Without supports the solid is free. Collective.
elasticity::Mesh readMesh(MPI_Comm comm, const std::string &path, const Setup &setup, Warnings &warnings);
// The same, with nothing but clamped groups.
elasticity::Mesh readMesh(MPI_Comm comm, const std::string &path, std::string_view clampedGroups, Warnings &warnings);

} // namespace slrf::gmsh
