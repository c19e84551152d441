#include "cli/pencil_shaking.hpp"

#include "common/vectors.hpp"

namespace slrf::cli {
namespace {

// A diagonal entry that is this many times any coupling in the whole stiffness is a penalty.
constexpr double leastPenalty = 1e8;

std::vector<PetscScalar> diagonalOf(Mat matrix, Mat layout) {
  const Handle<Vec> diagonal = vectorFor(layout);
  check(matrix ? MatGetDiagonal(matrix, diagonal) : VecSet(diagonal, 1));
  return localValues(diagonal);
}

// For each of this rank's rows, whether it has a mass and is no support. Codes leave a support in their matrices as a
// penalty, or as a row with nothing but one number on both diagonals.
std::vector<char> movableRows(const io::FilePencil &pencil, PetscInt first) {
  const std::vector<PetscScalar> stiffness = diagonalOf(pencil.a, pencil.a);
  const std::vector<PetscScalar> mass = diagonalOf(pencil.b, pencil.a);
  std::vector<char> coupled(stiffness.size());
  double coupling = 0;
  forEachStoredEntry(pencil.a, [&](PetscInt row, PetscInt column, PetscScalar value) {
    if (row == column || value == PetscScalar(0)) return;
    coupled[row - first] = 1;
    coupling = std::max<double>(coupling, PetscAbsScalar(value));
  });
  coupling = Comm(PETSC_COMM_WORLD).max(coupling);
  std::vector<char> movable(stiffness.size());
  for (std::size_t i = 0; i < movable.size(); ++i) {
    const bool isSupport =
        PetscAbsScalar(stiffness[i]) > leastPenalty * coupling || (!coupled[i] && stiffness[i] == mass[i]);
    movable[i] = mass[i] != PetscScalar(0) && !(coupling > 0 && isSupport) ? 1 : 0;
  }
  return movable;
}

} // namespace

Shaking shakingOf(const io::FilePencil &pencil, PetscInt blockSize) {
  PetscInt first = 0;
  check(MatGetOwnershipRange(pencil.a, &first, nullptr));
  const std::vector<char> movable = movableRows(pencil, first);
  Shaking shaking;
  PerDirection masses{};
  for (int direction = 0; direction < directions; ++direction) {
    std::vector<PetscScalar> motion(movable.size());
    for (PetscInt i = 0; i < std::ssize(movable); ++i) {
      const PetscInt64 own = pencil.labels.empty() ? (first + i) % blockSize : pencil.labels[first + i].freedom - 1;
      if (movable[i] && own == direction) motion[i] = 1;
    }
    const Handle<Vec> rigid = vectorOf(pencil.a, motion);
    shaking.loads[direction] = vectorFor(pencil.a);
    multiply(pencil.b, rigid, shaking.loads[direction]);
    masses[direction] = realDot(rigid, shaking.loads[direction]);
  }
  require(std::ranges::min(masses) >= 0 && std::ranges::max(masses) > 0, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
          "Participation needs a positive mass, but that of the degrees of freedom 1, 2 and 3 is ", masses[0], ", ",
          masses[1], " and ", masses[2]);
  shaking.movableMass = masses;
  return shaking;
}

} // namespace slrf::cli
