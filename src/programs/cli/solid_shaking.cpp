#include "cli/solid_shaking.hpp"

#include "common/vectors.hpp"

#include <numeric>

namespace slrf::cli {
namespace {

// The error of b' M^-1 b is about the square of this.
constexpr double massTolerance = 1e-7;

} // namespace

// A load is the integral of the density times a shape function. The mass matrix would miss the share of the supports in
// that integral, since it lacks their columns.
Shaking shakingOf(const elasticity::Mesh &mesh, const elasticity::Material &material, Mat mass) {
  const std::vector<double> masses = elasticity::vertexMasses(mesh, material);
  const std::vector<elasticity::Axes> held = elasticity::heldAxes(mesh);
  const std::vector<PetscInt> nodes = elasticity::numberNodes(mesh);
  PetscInt first = 0;
  PetscInt last = 0;
  check(MatGetOwnershipRange(mass, &first, &last));
  Shaking shaking;
  shaking.totalMass = std::accumulate(masses.begin(), masses.end(), 0.0);
  for (int axis = 0; axis < directions; ++axis) {
    std::vector<PetscScalar> load(last - first);
    for (std::size_t vertex = 0; vertex < nodes.size(); ++vertex)
      if (const PetscInt row = elasticity::dimension * nodes[vertex] + axis;
          !elasticity::hasAxis(held[vertex], axis) && first <= row && row < last)
        load[row - first] = masses[vertex];
    shaking.loads[axis] = vectorOf(mass, load);
  }
  return shaking;
}

// The rows of held unknowns are zero in the mass and in the loads, so conjugate gradients never touch them.
PerDirection movableMassOf(const Shaking &shaking, Mat mass) {
  Handle<KSP> solver;
  PC scaling = nullptr;
  check(KSPCreate(PETSC_COMM_WORLD, solver.out()));
  check(KSPSetOperators(solver, mass, mass));
  check(KSPSetType(solver, KSPCG));
  check(KSPGetPC(solver, &scaling));
  check(PCSetType(scaling, PCJACOBI));
  check(KSPSetNormType(solver, KSP_NORM_NATURAL));
  check(KSPSetTolerances(solver, massTolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  check(KSPSetErrorIfNotConverged(solver, PETSC_TRUE));
  const Handle<Vec> motion = vectorFor(mass);
  PerDirection masses{};
  for (int axis = 0; axis < directions; ++axis) {
    if (realDot(shaking.loads[axis], shaking.loads[axis]) == 0) continue;
    check(KSPSolve(solver, shaking.loads[axis], motion));
    masses[axis] = realDot(motion, shaking.loads[axis]);
  }
  return masses;
}

} // namespace slrf::cli
