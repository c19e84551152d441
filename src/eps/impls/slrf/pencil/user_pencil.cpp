#include "user_pencil.hpp"

#include "checks.hpp"
#include "embedding.hpp"
#include "scaling.hpp"
#include "support/entries.hpp"
#include "support/random.hpp"

namespace slrf {
namespace {

bool isComplex(Mat matrix) {
  if (!matrix || std::is_same_v<PetscScalar, PetscReal>) return false;
  return hasEntries(matrix) ? hasImaginaryPart(matrix) : productHasImaginaryPart(matrix);
}

// The matrix's entries if they can be had. Otherwise those of a stand-in, and `exact` becomes false.
Rows entriesOf(const Comm &comm, Mat matrix, Mat standIn, bool compute, int copies, bool &exact) {
  if (hasEntries(matrix)) return readRows(comm, matrix, copies);
  if (std::optional<Rows> computed = compute ? computeRows(comm, matrix, copies) : std::nullopt)
    return std::move(*computed);
  exact = false;
  return standIn && hasEntries(standIn) ? readRows(comm, standIn, copies) : diagonalStandIn(matrix, copies);
}

// The local entries at which some of the vectors is not zero.
std::vector<bool> supportOf(std::span<const Handle<Vec>> vectors, int size) {
  std::vector<bool> support(vectors.empty() ? 0 : size);
  for (const Handle<Vec> &vector : vectors) {
    const ConstEntries entries(vector);
    for (int i = 0; i < size; ++i) support[i] = support[i] || entries[i] != PetscScalar(0);
  }
  return support;
}

// Rows where the other matrix has no diagonal do not count for A, since constraints may have either sign. Nor do
// masses count for B that are rounding errors beside the stiffness.
Signs signsOf(const Comm &comm, const std::vector<double> &a, const std::vector<double> &b) {
  const std::vector<double> sizes[2] = {magnitudes(a), magnitudes(b)};
  const double typical = typicalRatio(comm, {sizes[0], sizes[0]}, {sizes[1], sizes[1]});
  int seen[2][2] = {}; // by matrix: a positive entry, and a negative one
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != 0 && b[i] != 0) seen[0][a[i] > 0 ? 0 : 1] = 1;
    if (typical * sizes[1][i] > negligibleEntry * sizes[0][i]) seen[1][b[i] > 0 ? 0 : 1] = 1;
  }
  comm.reduce(seen[0], 4, MPI_MAX);
  const auto sign = [](const int *has) { return has[1] == 0 ? 1 : has[0] == 0 ? -1 : 0; };
  return {sign(seen[0]), sign(seen[1])};
}

} // namespace

int copiesFor(const UserMatrices &matrices, std::span<const Handle<Vec>> deflationSpace) {
  bool complex = isComplex(matrices.a) || isComplex(matrices.b);
  for (const Handle<Vec> &vector : deflationSpace) complex = complex || hasImaginaryPart(vector.get());
  return complex ? 2 : 1;
}

UserPencil readPencil(const UserMatrices &matrices, PetscInt computeUpTo, std::span<const Handle<Vec>> deflationSpace) {
  const Comm comm(PetscObjectComm(object(matrices.a)));
  PetscInt size = 0;
  check(MatGetSize(matrices.a, &size, nullptr));
  UserPencil user;
  user.matrices = matrices;
  const int copies = user.copies = copiesFor(matrices, deflationSpace);

  user.a = entriesOf(comm, matrices.a, matrices.approximateA, size <= computeUpTo, copies, user.exact);
  user.b = matrices.b ? entriesOf(comm, matrices.b, matrices.approximateB, size <= computeUpTo, copies, user.exact)
                      : diagonalRows(user.a.layout, std::vector<double>(user.a.count(), 1));
  requireFinite(user.a, "A", copies);
  requireFinite(user.b, "B", copies);
  std::vector<double> a = user.a.diagonal(), b = user.b.diagonal();
  if (user.exact)
    user.held = takeOutHeld(user.a, user.b, a, b, copies, supportOf(deflationSpace, user.a.count() / copies));
  for (const HeldRow &row : user.held.rows)
    for (std::vector<double> *diagonal : {&a, &b})
      std::fill_n(&(*diagonal)[copies * row.row - user.a.layout.first()], copies, 0);
  user.signs = signsOf(comm, a, b);
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (b[i] != 0) user.leastQuotient = std::min(user.leastQuotient, a[i] / b[i]);
    if (b[i] != 0) user.greatestQuotient = std::max(user.greatestQuotient, a[i] / b[i]);
  }
  user.leastQuotient = comm.min(user.leastQuotient);
  user.greatestQuotient = comm.max(user.greatestQuotient);
  Fingerprint print;
  print.with(MPI_Comm_c2f(comm), copies, user.a.rowBlock, user.exact);
  user.fingerprints.pattern =
      print.add(user.a.start).add(user.a.column).add(user.b.start).add(user.b.column).over(comm);
  for (const HeldRow &row : user.held.rows) print.with(row.row);
  user.fingerprints.values = print.add(user.a.value).add(user.b.value).with(matrices.semidefiniteB).over(comm);
  return user;
}

} // namespace slrf
