// Finds a near-null space without coordinates: translations from the block size, and rotations from low modes.
#include "interpolation.hpp"
#include "support/entries.hpp"

#include <cmath>

namespace slrf {
namespace {

// A rough mode adds to the near-null space if it keeps this share of its length after orthogonalization. Tuned.
constexpr double independentMode = 0.05;

double dot(const Comm &comm, const std::vector<double> &x, const std::vector<double> &y) {
  return comm.sum(slrf::dot(x, y));
}

// Gram-Schmidt, twice. Returns whether x has joined the basis.
bool extendOrthonormal(const Comm &comm, Vectors &basis, std::vector<double> x, double leastShare) {
  const double before = dot(comm, x, x);
  for (int pass = 0; pass < 2; ++pass) {
    for (const std::vector<double> &known : basis) {
      const double along = dot(comm, known, x);
      for (std::size_t i = 0; i < x.size(); ++i) x[i] -= along * known[i];
    }
  }
  const double after = dot(comm, x, x);
  if (!(after > leastShare * leastShare * before)) return false;
  for (double &entry : x) entry /= std::sqrt(after);
  basis.push_back(std::move(x));
  return true;
}

double relativeEnergy(const NodalPencil &nodal, const std::vector<double> &x) {
  std::vector<double> ax = nodal.entries->zeroVector();
  nodal.entries->multiply(x.data(), ax.data(), nullptr);
  return std::abs(dot(nodal.entries->comm(), x, ax)) / dot(nodal.entries->comm(), x, x);
}

// For each of a sample of nodes, how its neighbours on this rank move against it in the mode, in the user's units.
Vectors localMotions(const NodalPencil &nodal, const std::vector<double> &mode) {
  const int block = nodal.entries->blockSize();
  const int rows = nodal.entries->rows();
  Vectors motions;
  for (int row = 0; row < rows; row += block * (rows / block / sampledNodes + 1)) {
    std::vector<double> &motion = motions.emplace_back();
    nodal.entries->a().forEachInRow(row, [&, last = -1](int column, double) mutable {
      const int other = column - column % block;
      if (other >= rows || std::exchange(last, other) == other) return;
      for (int c = 0; c < block; ++c)
        motion.push_back(nodal.scale[other + c] * mode[other + c] - nodal.scale[row + c] * mode[row + c]);
    });
  }
  return motions;
}

} // namespace

NodalPencil::NodalPencil(std::shared_ptr<const SparsePencil> pencil, std::vector<double> rowScale, int copiesPerUnknown)
    : entries(std::move(pencil)), scale(std::move(rowScale)), copies(copiesPerUnknown), held(scale.size()) {
  const std::vector<double> diagonal = entries->a().diagonal();
  for (int i = 0; i < entries->rows(); ++i) {
    double sum = 0;
    entries->a().forEachInRow(i, [&](int, double entry) { sum += std::abs(entry); });
    held[i] = sum <= (1 + smallBesideDiagonal) * std::abs(diagonal[i]);
  }
  // Where the diagonal dominates all rows of a component, they are no boundary of anything.
  const int block = entries->blockSize();
  std::vector<int> free(block);
  for (int i = 0; i < entries->rows(); ++i) free[i % block] |= held[i] ? 0 : 1;
  entries->comm().reduce(free.data(), free.size(), MPI_MAX);
  for (int i = 0; i < entries->rows(); ++i) held[i] = held[i] && free[i % block] != 0;
}

// Scaling makes a penalty row dominate every vector that is not zero there.
std::vector<double> NodalPencil::withoutHeldRows(std::vector<double> x) const {
  for (std::size_t i = 0; i < x.size(); ++i)
    if (held[i]) x[i] = 0;
  return x;
}

// Constant in the user's units, unless those differ so much from row to row that equilibrated units do better.
Vectors translations(const NodalPencil &nodal) {
  const int block = nodal.entries->blockSize();
  const std::vector<double> &scale = nodal.scale;
  const std::vector<double> diagonal = nodal.entries->a().diagonal();
  Vectors vectors;
  for (int component = 0; component < block; ++component) {
    std::vector<double> plain(scale.size()), equilibrated(scale.size());
    for (std::size_t i = component; i < scale.size(); i += block) {
      plain[i] = 1 / scale[i];
      equilibrated[i] = diagonal[i] != 0 ? 1 / std::sqrt(std::abs(diagonal[i])) : 0;
    }
    plain = nodal.withoutHeldRows(plain);
    equilibrated = nodal.withoutHeldRows(equilibrated);
    const bool oddUnits = 2 * relativeEnergy(nodal, equilibrated) < relativeEnergy(nodal, plain);
    vectors.push_back(oddUnits ? equilibrated : plain);
  }
  return vectors;
}

Vectors givenNearNullSpace(const Problem &problem) {
  if (problem.nearNullSpace.empty()) return {};
  const NodalPencil nodal(problem);
  Vectors vectors;
  for (const std::vector<double> &x : problem.nearNullSpace) vectors.push_back(nodal.withoutHeldRows(x));
  return vectors;
}

int modesForNearNullSpace(const SparsePencil &pencil, int copies) {
  const int unknowns = pencil.blockSize() / copies;
  if (unknowns > 1) return copies * (unknowns == 2 ? 1 : 3); // the rotations of a plane or of space
  // Long rows suggest a structure whose nodes went undetected; short ones give aggregates too small for more vectors.
  const double rowLength = pencil.meanRowLength() / copies;
  return copies * (rowLength >= 20 ? 5 : rowLength >= 4 ? 1 : 0);
}

// Modes are taken by how much new local motion they bring for their energy. The lowest modes of a slender bar all bend
// it, so that around any node they span two rotations only; the third comes with a torsion mode further up.
Vectors learntNearNullSpace(const NodalPencil &nodal, const Vectors &modes) {
  const Comm &comm = nodal.entries->comm();
  Vectors basis = orthonormalized(comm, translations(nodal));
  const std::size_t wanted = basis.size() + modesForNearNullSpace(*nodal.entries, nodal.copies);
  std::vector<Vectors> motions;
  std::vector<double> energies;
  for (const std::vector<double> &mode : modes) {
    motions.push_back(localMotions(nodal, mode));
    energies.push_back(relativeEnergy(nodal, mode) * dot(comm, mode, mode));
  }
  for (std::size_t tries = 0; tries < modes.size() && basis.size() < wanted; ++tries) {
    // Rigid modes have no energy, which would make even their rounding errors look best.
    const double least = exportedRounding * std::ranges::max(energies);
    std::vector<double> merit(modes.size());
    for (std::size_t m = 0; m < modes.size(); ++m)
      for (const std::vector<double> &motion : motions[m])
        merit[m] += dot(Comm(), motion, motion) / (energies[m] + least);
    comm.reduce(merit.data(), merit.size());
    const auto best = std::ranges::max_element(merit) - merit.begin();
    const Vectors taken = std::exchange(motions[best], {});
    if (!extendOrthonormal(comm, basis, nodal.withoutHeldRows(modes[best]), independentMode)) continue;
    for (Vectors &others : motions) {
      for (std::size_t k = 0; k < std::min(others.size(), taken.size()); ++k) {
        const double length = dot(Comm(), taken[k], taken[k]);
        const double along = length > 0 ? dot(Comm(), taken[k], others[k]) / length : 0;
        for (std::size_t i = 0; i < taken[k].size(); ++i) others[k][i] -= along * taken[k][i];
      }
    }
  }
  return basis;
}

Vectors orthonormalized(const Comm &comm, Vectors vectors) {
  Vectors basis;
  for (std::vector<double> &x : vectors) extendOrthonormal(comm, basis, std::move(x), std::sqrt(dependenceBound()));
  return basis;
}

void attachNearNullSpace(Mat matrix, Vectors vectors) {
  const Comm comm(PetscObjectComm(object(matrix)));
  const Vectors basis = orthonormalized(comm, std::move(vectors));
  if (basis.empty()) return;
  std::vector<Handle<Vec>> owners(basis.size());
  std::vector<Vec> list;
  for (std::size_t k = 0; k < basis.size(); ++k) {
    check(MatCreateVecs(matrix, owners[k].out(), nullptr));
    std::copy(basis[k].begin(), basis[k].end(), Entries(owners[k].get()).begin());
    list.push_back(owners[k]);
  }
  Handle<MatNullSpace> space;
  check(MatNullSpaceCreate(comm, PETSC_FALSE, static_cast<PetscInt>(list.size()), list.data(), space.out()));
  check(MatSetNearNullSpace(matrix, space));
}

} // namespace slrf
