#include "problem.hpp"

#include "checks.hpp"
#include "constraints.hpp"
#include "dense/eigen.hpp"
#include "embedding.hpp"
#include "support/random.hpp"
#include "user_pencil.hpp"

namespace slrf {
namespace {

// Scaling weighs B by the size of the wanted eigenvalues, kept within this factor of the typical one.
constexpr double scaleRange = 1e6;
// No eigenvalue is sought beyond the first multiple of the typical one, where a mass of usual size has cancelled, nor
// beyond the second multiple of the largest quotient of the diagonals, whichever is more.
constexpr double finiteRange = 1e14;
constexpr double beyondDiagonals = 1e3;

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

Rows readInterpolation(Mat matrix, const Layout &layout, int copies) {
  const Comm &comm = layout.comm();
  PetscInt rows = 0, columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  require(copies * rows == layout.global() && columns > 0 && columns < rows, comm, PETSC_ERR_ARG_SIZ,
          "The matrix of EPSSLRFSetInterpolation() is ", rows, " x ", columns, ", but needs the pencil's ",
          layout.global() / copies, " rows and fewer columns");
  require(hasEntries(matrix), comm, PETSC_ERR_SUP, "EPSSLRFSetInterpolation() needs an assembled matrix");
  require(copies == 2 || !hasImaginaryPart(matrix), comm, PETSC_ERR_SUP,
          "The matrix of EPSSLRFSetInterpolation() is complex, but the pencil is real");
  Rows interpolation = readRows(comm, matrix, copies);
  requireFinite(interpolation, "The interpolation", copies);
  return interpolation;
}

void negate(Rows &rows) {
  for (double &entry : rows.value) entry = -entry;
}

// A held unknown stays in the numbering, so that nodes keep their size. It gets stiffness but no mass.
void stiffenHeldRows(Rows &a, const Held &held, int copies) {
  std::vector<double> stiffness(a.count());
  for (const HeldRow &row : held.rows) std::fill_n(&stiffness[copies * row.row - a.layout.first()], copies, 1);
  addToDiagonal(a, stiffness);
}

// The one place where the kind of a pencil is read from its entries.
void classify(Problem &problem) {
  problem.constraints = 0;
  for (int i = 0; i < problem.pencil->rows(); ++i) problem.constraints += problem.isConstraint(i) ? 1 : 0;
  problem.constraints = problem.comm().sum(problem.constraints);
  problem.kind = problem.constraints > 0 ? PencilKind::Constrained : PencilKind::Definite;
  problem.coupledConstraints = problem.constraints > 0 && areConstraintsCoupled(problem);
}

void measureRange(Problem &problem) {
  const double typical = problem.typicalEigenvalue;
  double least = typical, largest = typical;
  for (std::size_t i = 0; i < problem.a.diagonal.size(); ++i) {
    if (!(problem.b.diagonal[i] > 0 && problem.a.absoluteSum[i] > 0)) continue;
    least = std::min(least, problem.a.absoluteSum[i] / problem.b.diagonal[i]);
    largest = std::max(largest, problem.a.absoluteSum[i] / problem.b.diagonal[i]);
  }
  problem.softestEigenvalue = least = problem.comm().min(least);
  problem.stiffestEigenvalue = problem.comm().max(largest);
  problem.highestFinite = std::max(finiteRange * typical, beyondDiagonals * problem.stiffestEigenvalue);
  problem.lowestFinite = -problem.highestFinite;
  if (problem.form.swapped) problem.highestFinite = -std::min(typical / finiteRange, least / beyondDiagonals);
}

} // namespace

void readHints(Problem &problem, const UserMatrices &matrices) {
  const Embedding &embedding = problem.embedding;
  std::vector<Handle<Vec>> nearNullSpace = nearNullSpaceOf(matrices.a);
  if (nearNullSpace.empty()) nearNullSpace = nearNullSpaceOf(matrices.approximateA);
  problem.nearNullSpace = embedding.spanFromUser(nearNullSpace);
  if (matrices.interpolation)
    problem.interpolation =
        embedding.rowsFromUser(readInterpolation(matrices.interpolation, embedding.userLayout(), embedding.copies()));
}

Problem makeProblem(UserPencil user, const Form &form, double eigenvalueScale, std::optional<Numbering> &numbering) {
  Rows &a = form.swapped ? user.b : user.a;
  Rows &b = form.swapped ? user.a : user.b;
  const UserMatrices &matrices = user.matrices;
  const Comm comm = a.layout.comm();
  const Layout userLayout = a.layout;
  const int copies = user.copies;
  if (form.signA < 0) negate(a);
  if (form.signB < 0) negate(b);
  Problem problem;
  problem.declaredSemidefiniteB = matrices.semidefiniteB && !form.swapped;
  if (form.swapped && user.exact) problem.moved = moveMultipliers(b, a);
  stiffenHeldRows(a, user.held, copies);

  problem.form = form;
  problem.arithmetic = copies;
  problem.held = std::move(user.held);
  problem.blockSizeDetected = user.a.rowBlock <= copies;
  if (!numbering)
    numbering = {problem.blockSizeDetected ? findNodes(user.a, user.b, copies, user.exact && !form.swapped)
                                           : Nodes{user.a.rowBlock, std::nullopt},
                 {}};
  numbering->nodes = arrange(a, b, numbering->nodes);

  problem.a = rowSizes(a);
  problem.b = rowSizes(b);
  const double typical = problem.typicalEigenvalue = typicalRatio(comm, problem.a, problem.b);
  std::vector<double> &scale = numbering->scale;
  const std::vector<double> best =
      equilibration(a, problem.a, problem.b, std::clamp(eigenvalueScale, typical / scaleRange, typical));
  const auto isNear = [](double x, double y) { return x <= 2 * y && y <= 2 * x; };
  if (comm.any(!std::equal(scale.begin(), scale.end(), best.begin(), best.end(), isNear))) scale = best;
  problem.massFingerprint = Fingerprint().with(user.fingerprints.values, form.signB).add(scale).over(comm);
  problem.fingerprints = {user.fingerprints.pattern,
                          Fingerprint().with(problem.massFingerprint, form.signA).over(comm)};
  scaleSymmetrically(a, scale);
  scaleSymmetrically(b, scale);
  problem.a.unscaledSum = std::exchange(problem.a, rowSizes(a)).absoluteSum;
  problem.b.unscaledSum = std::exchange(problem.b, rowSizes(b)).absoluteSum;

  problem.embedding = Embedding(userLayout, copies, numbering->nodes.rows.value_or(userLayout.ownRows()), scale);
  problem.entries = std::make_shared<SparsePencil>(a, b);
  problem.pencil = problem.entries;
  if (!user.exact) problem.pencil = shellPencil(matrices.a, matrices.b, form, a.layout, problem.embedding);
  readHints(problem, matrices);

  problem.inSingle = requireSymmetric(*problem.pencil, form.swapped, matrices.isOfTransform);
  if (problem.inSingle && user.exact) {
    for (Rows *rows : {&a, &b}) *rows = readRows(comm, symmetricPart(toMat(*rows)));
    problem.pencil = problem.entries = std::make_shared<SparsePencil>(a, b);
  }
  measureRange(problem);
  if (user.exact && numbering->illConditionedB.contains(problem.massFingerprint))
    problem.illConditionedB = numbering->illConditionedB[problem.massFingerprint];
  else if (matrices.b)
    requireSemidefiniteB(problem);
  numbering->illConditionedB = {{problem.massFingerprint, problem.illConditionedB}};
  classify(problem);
  if (form.swapped && (problem.constraints != problem.moved.count || !areConstraintsExact(problem)))
    refuseIndefiniteB(comm);
  return problem;
}

Problem withHeldRows(Problem problem, const std::vector<int> &held) {
  const SparsePencil &whole = *problem.entries;
  const std::vector<int> all = whole.halo().extended(held.data());
  Rows a = whole.combination(1, 0);
  Rows b = whole.combination(0, 1);
  for (Rows *rows : {&a, &b})
    for (int i = 0; i < rows->count(); ++i)
      for (auto k = rows->start[i]; k < rows->start[i + 1]; ++k)
        if (held[i] != 0 || all[whole.halo().local(rows->column[k])] != 0) rows->value[k] = 0;
  addToDiagonal(a, {held.begin(), held.end()});
  problem.a.unscaledSum = std::exchange(problem.a, rowSizes(a)).unscaledSum;
  problem.b.unscaledSum = std::exchange(problem.b, rowSizes(b)).unscaledSum;
  problem.pencil = problem.entries = std::make_shared<SparsePencil>(a, b);
  requireSemidefiniteB(problem);
  for (std::uint64_t *print : {&problem.fingerprints.values, &problem.massFingerprint})
    *print = Fingerprint().with(*print).add(held).over(problem.comm());
  classify(problem);
  return problem;
}

} // namespace slrf
