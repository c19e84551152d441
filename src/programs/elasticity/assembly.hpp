// Stiffness and mass of linear elasticity with linear or quadratic tetrahedra.
#pragma once

#include "elasticity/mesh.hpp"
#include "support/handle.hpp"

#include <petscmat.h>

#include <functional>

namespace slrf::elasticity {

// An isotropic material, for a mesh that has none of its own. The defaults are those of the ParaSLRF paper.
struct Material {
  double young = 21.5;
  double poisson = 0.29;
  double density = 1;
  // If set, Young's modulus of each cell is multiplied by its value at the centroid.
  std::function<double(const Point &)> stiffnessFactor{};
};

// Collective.
void requirePhysical(MPI_Comm comm, const Material &material);

// Symmetric AIJ matrices with block size 3 and without the clamped unknowns. An unknown that is held while others of
// its node are free keeps only its diagonal entry of the stiffness, so its eigenvalue is infinite.
struct Matrices {
  Handle<Mat> stiffness; // full 3x3 blocks; the rigid-body modes are its near-null space
  Handle<Mat> mass;      // consistent; only the diagonal of each block is stored
};

// Each rank computes its own rows, so no entry is communicated and the result is the same on any number of ranks.
// Collective.
Matrices assemble(MPI_Comm comm, const Mesh &mesh, const Material &material = {});

// The integral of the density times the shape function of each vertex, clamped ones included: the force on it when the
// whole solid has a unit acceleration. They sum to the mass of the solid. At a quadratic corner it is negative.
std::vector<double> vertexMasses(const Mesh &mesh, const Material &material);

} // namespace slrf::elasticity
