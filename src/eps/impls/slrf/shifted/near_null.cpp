#include "near_null.hpp"

#include <cmath>

namespace slrf {
namespace {

// A row whose other entries are this small beside its diagonal is a boundary condition, and smoothing solves it alone.
constexpr double decoupled = 1e-3;
// The share of its length that a vector must keep, after orthogonalization, to count as new.
constexpr double independentMode = 0.05;
constexpr double independentVector = 1e-8;

double dot(const Comm &comm, const std::vector<double> &x, const std::vector<double> &y) {
  return comm.sum(std::inner_product(x.begin(), x.end(), y.begin(), 0.0));
}

void extendOrthonormal(const Comm &comm, Vectors &basis, std::vector<double> x, double leastShare) {
  const double before = dot(comm, x, x);
  for (int pass = 0; pass < 2; ++pass) {
    for (const std::vector<double> &known : basis) {
      const double along = dot(comm, known, x);
      for (std::size_t i = 0; i < x.size(); ++i) x[i] -= along * known[i];
    }
  }
  const double after = dot(comm, x, x);
  if (!(after > leastShare * leastShare * before)) return;
  for (double &entry : x) entry /= std::sqrt(after);
  basis.push_back(std::move(x));
}

// Scaling makes a penalty row dominate every vector that is not zero there.
std::vector<double> withoutBoundaryRows(const Problem &problem, std::vector<double> x) {
  for (std::size_t i = 0; i < x.size(); ++i)
    if (problem.a.absoluteSum[i] <= (1 + decoupled) * std::abs(problem.a.diagonal[i])) x[i] = 0;
  return x;
}

double relativeEnergy(const Problem &problem, const std::vector<double> &x) {
  std::vector<double> ax = problem.entries->zeroVector();
  problem.entries->multiply(x.data(), ax.data(), nullptr);
  return std::abs(dot(problem.comm(), x, ax)) / dot(problem.comm(), x, x);
}

// Constant in the user's units, unless those differ so much from row to row that equilibrated units do better.
Vectors translations(const Problem &problem) {
  const int block = problem.entries->blockSize();
  const std::vector<double> &scale = problem.embedding.scale();
  Vectors vectors;
  for (int component = 0; component < block; ++component) {
    std::vector<double> plain(scale.size());
    std::vector<double> equilibrated(scale.size());
    for (std::size_t i = component; i < scale.size(); i += block) {
      plain[i] = 1 / scale[i];
      equilibrated[i] = problem.a.diagonal[i] != 0 ? 1 / std::sqrt(std::abs(problem.a.diagonal[i])) : 0;
    }
    plain = withoutBoundaryRows(problem, plain);
    equilibrated = withoutBoundaryRows(problem, equilibrated);
    const bool oddUnits = 2 * relativeEnergy(problem, equilibrated) < relativeEnergy(problem, plain);
    vectors.push_back(oddUnits ? equilibrated : plain);
  }
  return vectors;
}

} // namespace

Vectors initialNearNullSpace(const Problem &problem) {
  if (problem.nearNullSpace.empty()) return translations(problem);
  Vectors vectors;
  for (const std::vector<double> &x : problem.nearNullSpace) vectors.push_back(withoutBoundaryRows(problem, x));
  return vectors;
}

int modesForNearNullSpace(const Problem &problem) {
  const int copies = problem.embedding.copies();
  const int unknowns = problem.entries->blockSize() / copies;
  if (unknowns > 1) return copies * (unknowns == 2 ? 1 : 3); // the rotations of a plane or of space
  // Long rows suggest a structure whose nodes went undetected; short ones give aggregates too small for more vectors.
  const double rowLength = problem.entries->meanRowLength() / copies;
  return copies * (rowLength >= 20 ? 5 : rowLength >= 4 ? 1 : 0);
}

Vectors learntNearNullSpace(const Problem &problem, const Vectors &modes) {
  Vectors basis;
  for (const std::vector<double> &x : translations(problem))
    extendOrthonormal(problem.comm(), basis, x, independentVector);
  const std::size_t wanted = basis.size() + modesForNearNullSpace(problem);
  for (const std::vector<double> &mode : modes)
    if (basis.size() < wanted)
      extendOrthonormal(problem.comm(), basis, withoutBoundaryRows(problem, mode), independentMode);
  return basis;
}

void attachNearNullSpace(Mat matrix, Vectors vectors) {
  const Comm comm(PetscObjectComm(object(matrix)));
  Vectors basis;
  for (std::vector<double> &x : vectors) extendOrthonormal(comm, basis, std::move(x), independentVector);
  if (basis.empty()) return;
  std::vector<Handle<Vec>> owners(basis.size());
  std::vector<Vec> list;
  for (std::size_t k = 0; k < basis.size(); ++k) {
    check(MatCreateVecs(matrix, owners[k].out(), nullptr));
    PetscScalar *entries = nullptr;
    check(VecGetArray(owners[k], &entries));
    std::copy(basis[k].begin(), basis[k].end(), entries);
    check(VecRestoreArray(owners[k], &entries));
    list.push_back(owners[k]);
  }
  Handle<MatNullSpace> space;
  check(MatNullSpaceCreate(comm, PETSC_FALSE, static_cast<PetscInt>(list.size()), list.data(), space.out()));
  check(MatSetNearNullSpace(matrix, space));
}

} // namespace slrf
