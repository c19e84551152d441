#include "problem.hpp"

#include "checks.hpp"
#include "ordering.hpp"
#include "shell_pencil.hpp"

#include <cmath>
#include <limits>

namespace slrf {
namespace {

// Scaling weighs B by the size of the wanted eigenvalues, kept within this factor of the typical one.
constexpr double scaleRange = 1e6;

// The matrix itself if it has entries, computed entries if it is small, else the stand-in, which may be null.
Handle<Mat> withEntries(Mat matrix, Mat standIn, bool small, bool &exact) {
  if (!matrix || hasEntries(matrix)) return Handle<Mat>::share(matrix);
  Handle<Mat> computed;
  if (small)
    check(MatComputeOperator(matrix, MATAIJ, computed.out()));
  else if (standIn && hasEntries(standIn))
    computed = Handle<Mat>::share(standIn);
  exact = exact && small;
  return computed;
}

bool isComplex(Mat matrix) {
  if (!matrix || std::is_same_v<PetscScalar, PetscReal>) return false;
  return hasEntries(matrix) ? hasImaginaryPart(matrix) : productHasImaginaryPart(matrix);
}

RowSizes rowSizes(const Rows &rows) {
  RowSizes sizes{rows.diagonal(), std::vector<double>(rows.count())};
  for (int i = 0; i < rows.count(); ++i)
    for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k) sizes.absoluteSum[i] += std::abs(rows.value[k]);
  return sizes;
}

// The diagonal entry scales with its row and column alike; the sum stands in where there is none.
double magnitude(const RowSizes &sizes, std::size_t i) {
  return sizes.diagonal[i] != 0 ? std::abs(sizes.diagonal[i]) : sizes.absoluteSum[i];
}

// To the nearest power of two below, from a histogram of the exponents.
double typicalRatio(const Comm &comm, const RowSizes &a, const RowSizes &b) {
  constexpr int range = std::numeric_limits<double>::max_exponent;
  std::vector<std::int64_t> histogram(2 * static_cast<std::size_t>(range));
  for (std::size_t i = 0; i < a.diagonal.size(); ++i) {
    if (!(b.diagonal[i] > 0)) continue;
    const double ratio = magnitude(a, i) / b.diagonal[i];
    if (std::isnormal(ratio)) ++histogram[std::ilogb(ratio) + range];
  }
  comm.reduce(histogram.data(), histogram.size());
  std::partial_sum(histogram.begin(), histogram.end(), histogram.begin());
  if (histogram.back() == 0) return 1;
  const auto quartile = std::upper_bound(histogram.begin(), histogram.end(), histogram.back() / 4);
  return std::ldexp(1.0, static_cast<int>(quartile - histogram.begin()) - range);
}

// Powers of two, so that scaling is exact, which bring the diagonal of |A| + weight B near 1.
std::vector<double> equilibration(const RowSizes &a, const RowSizes &b, double weight) {
  std::vector<double> scale(a.diagonal.size(), 1);
  for (std::size_t i = 0; i < scale.size(); ++i) {
    const double size = magnitude(a, i) + weight * std::abs(b.diagonal[i]);
    if (std::isnormal(size)) scale[i] = std::ldexp(1.0, -static_cast<int>(std::floor(0.5 * std::ilogb(2 * size))));
  }
  return scale;
}

void scaleSymmetrically(Rows &rows, const std::vector<double> &scale) {
  const Halo halo({&rows});
  const std::vector<double> all = halo.extended(scale.data());
  for (int i = 0; i < rows.count(); ++i)
    for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k)
      rows.value[k] = rows.value[k] * scale[i] * all[halo.local(rows.column[k])];
}

std::vector<Handle<Vec>> nearNullSpaceOf(Mat matrix) {
  MatNullSpace space = nullptr;
  if (matrix) check(MatGetNearNullSpace(matrix, &space));
  if (!space) return {};
  PetscBool hasConstant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
  check(MatNullSpaceGetVecs(space, &hasConstant, &count, &vectors));
  std::vector<Handle<Vec>> list;
  list.reserve(count + 1);
  for (PetscInt k = 0; k < count; ++k) list.push_back(Handle<Vec>::share(vectors[k]));
  if (hasConstant) {
    check(MatCreateVecs(matrix, list.emplace_back().out(), nullptr));
    check(VecSet(list.back(), 1));
  }
  return list;
}

} // namespace

Problem importProblem(UserMatrices user, const ImportOptions &options) {
  const Comm comm(PetscObjectComm(object(user.a)));
  PetscInt size = 0;
  check(MatGetSize(user.a, &size, nullptr));
  bool exact = true;
  const Handle<Mat> entriesOfA = withEntries(user.a, user.approximateA, size <= options.explicitUpTo, exact);
  const Handle<Mat> entriesOfB = withEntries(user.b, user.approximateB, size <= options.explicitUpTo, exact);
  const int copies = options.complexVectors || isComplex(user.a) || isComplex(user.b) ? 2 : 1;

  Rows a = entriesOfA ? readRows(comm, entriesOfA, copies) : diagonalStandIn(user.a, copies);
  Rows b = entriesOfB ? readRows(comm, entriesOfB, copies)
           : user.b   ? diagonalStandIn(user.b, copies)
                      : diagonalRows(a.layout, std::vector<double>(a.count(), 1));
  requireFinite(a, "A", copies);
  requireFinite(b, "B", copies);
  const Layout userLayout = a.layout;

  Problem problem;
  problem.blockSizeDetected = a.rowBlock <= copies;
  const std::vector<PetscInt> order =
      arrange(a, b, problem.blockSizeDetected ? detectBlockSize(a, copies) : a.rowBlock);

  problem.a = rowSizes(a);
  problem.b = rowSizes(b);
  const double typical = problem.typicalEigenvalue = typicalRatio(comm, problem.a, problem.b);
  const std::vector<double> scale =
      equilibration(problem.a, problem.b, std::clamp(options.eigenvalueScale, typical / scaleRange, typical));
  scaleSymmetrically(a, scale);
  scaleSymmetrically(b, scale);
  problem.a = rowSizes(a);
  problem.b = rowSizes(b);

  problem.embedding = Embedding(userLayout, copies, order, scale);
  problem.entries = std::make_shared<SparsePencil>(a, b);
  problem.pencil = problem.entries;
  if (!exact) problem.pencil = std::make_shared<ShellPencil>(user.a, user.b, a.layout, problem.embedding);
  std::vector<Handle<Vec>> nearNullSpace = nearNullSpaceOf(user.a);
  if (nearNullSpace.empty()) nearNullSpace = nearNullSpaceOf(entriesOfA);
  problem.nearNullSpace = problem.embedding.spanFromUser(nearNullSpace);

  requireSymmetric(*problem.pencil);
  if (user.b) requireSemidefiniteB(problem);
  return problem;
}

} // namespace slrf
