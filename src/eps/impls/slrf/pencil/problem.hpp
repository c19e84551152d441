// The user's matrices, checked and turned into the solver's own pencil. The originals are only read.
#pragma once

#include "embedding.hpp"
#include "sparse_pencil.hpp"

#include <memory>

namespace slrf {

using Vectors = std::vector<std::vector<double>>;

struct UserMatrices {
  Mat a = nullptr;
  Mat b = nullptr;            // null for a standard problem
  Mat approximateA = nullptr; // optional stand-ins for matrices without entries
  Mat approximateB = nullptr;
};

struct ImportOptions {
  double eigenvalueScale = 0;  // about the size of the wanted eigenvalues; 0 if unknown
  bool complexVectors = false; // the solution is complex even if the matrices are real
  PetscInt explicitUpTo = 0;   // the entries of matrices this small are computed if they have none
};

// Facts about each local row of a scaled matrix.
struct RowSizes {
  std::vector<double> diagonal;
  std::vector<double> absoluteSum;
};

// What the solver's pencil is like. Its B is always positive semidefinite.
enum class PencilKind {
  Definite,   // A - s B is positive definite for some s, as far as the diagonals tell
  Constrained // A is not positive where B vanishes, as with Lagrange multipliers or pressures
};

struct Problem {
  std::shared_ptr<const Pencil> pencil;
  // The pencil itself, or its stand-in for preconditioning if the matrices have no entries.
  std::shared_ptr<const SparsePencil> entries;
  Embedding embedding;
  RowSizes a;
  RowSizes b;
  // The lower quartile of |a_ii| / b_ii: the size of an eigenvalue well up in the spectrum, in spite of odd rows.
  double typicalEigenvalue = 1;
  PencilKind kind = PencilKind::Definite;
  PetscInt constraints = 0; // rows without mass whose stiffness is not positive
  bool blockSizeDetected = false;
  Vectors nearNullSpace; // the user's, if any

  [[nodiscard]] bool matrixFree() const { return pencil != entries; }
  [[nodiscard]] const Comm &comm() const { return pencil->comm(); }
  [[nodiscard]] PetscInt size() const { return pencil->layout().global(); }
};

// Collective. Throws on entries that are not finite, on a matrix that is not symmetric and on an indefinite B.
Problem importProblem(UserMatrices user, const ImportOptions &options);

} // namespace slrf
