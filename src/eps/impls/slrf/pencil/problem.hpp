// The solver's own pencil: real, symmetric, renumbered and scaled, with a positive semidefinite B.
#pragma once

#include "embedding.hpp"
#include "scaling.hpp"
#include "sparse_pencil.hpp"
#include "user_pencil.hpp"

#include <memory>
#include <optional>

namespace slrf {

using Vectors = std::vector<std::vector<double>>;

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
  Form form;
  Held held;
  RowSizes a;
  RowSizes b;
  // The lower quartile of |a_ii| / b_ii: the size of an eigenvalue well up in the spectrum, in spite of odd rows.
  double typicalEigenvalue = 1;
  PencilKind kind = PencilKind::Definite;
  PetscInt constraints = 0; // rows without mass whose stiffness is not positive
  bool blockSizeDetected = false;
  Vectors nearNullSpace;             // the user's, if any
  std::optional<Rows> interpolation; // the user's, to the solver's rows

  [[nodiscard]] bool isConstraint(std::size_t row) const { return slrf::isConstraint(a, b, row); }
  [[nodiscard]] bool matrixFree() const { return pencil != entries; }
  [[nodiscard]] const Comm &comm() const { return pencil->comm(); }
  [[nodiscard]] PetscInt size() const { return pencil->layout().global(); }
};

// `eigenvalueScale` is about the size of the wanted eigenvalues, or 0. Throws on a matrix that is not symmetric, and
// IndefiniteB. Collective.
Problem makeProblem(UserPencil user, const Form &form, double eigenvalueScale);

} // namespace slrf
