// The solver's own pencil: real, symmetric, renumbered and scaled, with a positive semidefinite B.
#pragma once

#include "embedding.hpp"
#include "pencil.hpp"
#include "scaling.hpp"
#include "user_pencil.hpp"

#include <limits>
#include <memory>
#include <optional>

namespace slrf {

using Vectors = std::vector<std::vector<double>>;

// What the solver's pencil is like. Its B is always positive semidefinite.
enum class PencilKind {
  Definite,   // A - s B is positive definite for some s, as far as the diagonals tell
  Constrained // A is not positive where B vanishes, as with Lagrange multipliers, or with the negative of a stiffness
};

// A sum that is below this share of its terms is zero. That is the rule for infinite eigenvalues too: x^H B x of the
// user's B is zero.
constexpr double cancelled = 8 * std::numeric_limits<double>::epsilon();

// The relative error of matrices that were assembled in double precision, and perhaps stored with 13 digits. A vector
// that both matrices annihilate to this precision is a null vector of both.
constexpr double assemblyRounding = 1e-12;
// That of matrices which were stored with 7 digits, or in single precision.
constexpr double storageRounding = 1e-6;

// What does not depend on the split of the rows.
struct PencilFacts {
  Form form;
  Fingerprints fingerprints;         // of the entries
  std::uint64_t massFingerprint = 0; // The same for both signs of A.
  // The lower quartile of |a_ii| / b_ii: the size of an eigenvalue well up in the spectrum, in spite of odd rows.
  double typicalEigenvalue = 1;
  // The least of those quotients that is not zero. No rounding error of an eigenvalue need be relative to less.
  double softestEigenvalue = 1;
  double stiffestEigenvalue = 1; // the largest of them
  // The ends of the search for finite eigenvalues. If the matrices are swapped, it stops just short of zero.
  double lowestFinite = -std::numeric_limits<double>::max();
  double highestFinite = std::numeric_limits<double>::max();
  PencilKind kind = PencilKind::Definite;
  int masslessSign = 1;         // of x^T A x, where B x = 0 but the rows of B do not vanish
  bool illConditionedB = false; // It was not shown to be as well conditioned as a mass is; see requireSemidefiniteB().
  bool declaredSemidefiniteB = false; // by the problem type
  int arithmetic = 1;                 // 2 for a complex pencil: two rows of its real form are one complex row
  bool coupledConstraints = false;
  MovedMultipliers moved;   // from B to A, if the matrices are swapped
  PetscInt constraints = 0; // rows without mass whose stiffness is not positive
  bool blockSizeDetected = false;
  bool inSingle = false; // The user's matrices have single precision. Those with entries have been made symmetric.
};

struct Problem : PencilFacts {
  std::shared_ptr<const Pencil> pencil;
  // The pencil itself, or its stand-in for preconditioning if the matrices have no entries.
  std::shared_ptr<const SparsePencil> entries;
  Embedding embedding;
  Held held;
  RowSizes a;
  RowSizes b;
  Vectors nearNullSpace;             // the user's, if any
  std::optional<Rows> interpolation; // the user's, to the solver's rows

  [[nodiscard]] bool isConstraint(std::size_t row) const { return slrf::isConstraint(a, b, row); }
  [[nodiscard]] bool matrixFree() const { return pencil != entries; }
  [[nodiscard]] const Comm &comm() const { return pencil->comm(); }
  // The rows of the real form, and of the user's pencil.
  [[nodiscard]] PetscInt size() const { return pencil->layout().global(); }
  [[nodiscard]] PetscInt order() const { return size() / arithmetic; }
};

// What matrices with one pattern can share.
struct Numbering {
  Nodes nodes;
  std::vector<double> scale;
  std::map<std::uint64_t, bool> illConditionedB = {}; // of the last B with entries, by its fingerprint
};

// `eigenvalueScale` is about the size of the wanted eigenvalues, or 0. The numbering is found if there is none, and its
// scale stays while that suits. Throws on a matrix that is not symmetric, or an indefinite B. Collective.
Problem makeProblem(UserPencil user, const Form &form, double eigenvalueScale, std::optional<Numbering> &numbering);
// Reads the near-null space and the interpolation. Collective.
void readHints(Problem &problem, const UserMatrices &matrices);

// The same pencil with the marked local unknowns held at zero. Collective.
Problem withHeldRows(Problem problem, const std::vector<int> &held);

} // namespace slrf
