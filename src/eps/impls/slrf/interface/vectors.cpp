// Moves the answer into the EPS, normalized as its problem type says.
#include "context.hpp"
#include "driver/held_pairs.hpp"
#include "support/entries.hpp"
#include "support/memory.hpp"

#include <complex>
#include <numbers>

namespace slrf {
namespace {

// Makes the first large entry real and positive. Symmetry often gives the largest one a rival, so it is the first that
// exceeds a share of the largest which no usual mode shape has.
void fixPhase(Vec x) {
  const Comm comm(PetscObjectComm(object(x)));
  double largest = 0; // of the squares
  for (const PetscScalar entry : ConstEntries(x)) largest = std::max(largest, std::norm(entry));
  largest = comm.max(largest);
  PetscScalar phase = 0;
  for (const PetscScalar entry : ConstEntries(x)) {
    if (std::norm(entry) <= std::numbers::inv_pi * largest) continue;
    phase = PetscConj(entry) / PetscAbsScalar(entry);
    break;
  }
  if (comm.min(phase != PetscScalar(0) ? comm.rank() : comm.size()) != comm.rank()) phase = 0;
  comm.reduce(reinterpret_cast<double *>(&phase), partsOfScalar);
  if (largest > 0) check(VecScale(x, phase));
}

// Vectors have the B-norm 1 for the problem types that declare B an inner product, and otherwise the length 1.
void normalizeAsDeclared(EPS eps) {
  const Driver &solver = *contextOf(eps).solver;
  const bool byB = eps->ishermitian && (!eps->isgeneralized || eps->ispositive);
  const Form form = solver.form();
  check(BVSetMatrix(eps->V, byB ? solver.request().matrices.b : nullptr,
                    form.swapped || form.signB < 0 ? PETSC_TRUE : PETSC_FALSE));
  for (PetscInt k = 0; k < eps->nconv && !byB; ++k)
    withColumn(eps->V, k, [](Vec x) { check(VecNormalize(x, nullptr)); });
  if (!eps->twosided) return;
  check(BVSetActiveColumns(eps->V, 0, eps->nconv));
  check(BVSetActiveColumns(eps->W, 0, eps->nconv));
  check(BVSetMatrix(eps->W, nullptr, PETSC_FALSE));
  check(BVCopy(eps->V, eps->W));
}

// Under a problem type that is not Hermitian, SLEPc expects an orthonormal basis until it asks for eigenvectors.
void offerInvariantSubspace(EPS eps) {
  Context &context = contextOf(eps);
  const Driver &solver = *context.solver;
  const bool orthogonal = !solver.request().matrices.b && !solver.hasOneSidedRows();
  if (eps->ishermitian || orthogonal || eps->nconv < 2) return;
  check(BVSetActiveColumns(eps->V, 0, eps->nconv));
  Handle<BV> other;
  check(BVDuplicateResize(eps->V, eps->nconv, other.out()));
  check(BVSetActiveColumns(other, 0, eps->nconv));
  check(BVCopy(eps->V, other));
  check(BVSetOrthogonalization(other, BV_ORTHOG_CGS, BV_ORTHOG_REFINE_IFNEEDED, unsetValue, BV_ORTHOG_BLOCK_CHOL));
  // One pass of Cholesky QR leaves errors of machine precision times the square of the condition.
  for (int pass = 0; pass < 2; ++pass) check(BVOrthogonalize(other, nullptr));
  for (int k = 0; k < eps->nconv; ++k)
    withColumn(eps->V, k, [&](Vec x) { withColumn(other, k, [&](Vec y) { check(VecSwap(x, y)); }); });
  context.eigenvectors = std::move(other);
}

// A shell ST without a back-transformation leaves the eigenvalues to a Rayleigh-Ritz step on the user's pencil.
void projectOnPencil(EPS eps) {
  Mat a = nullptr, b = nullptr, small = nullptr;
  Handle<DS> ds;
  check(EPSGetOperators(eps, &a, &b));
  check(DSCreate(commOf(eps), ds.out()));
  check(DSSetType(ds, DSGHEP));
  check(DSAllocate(ds, eps->nconv));
  check(DSSetDimensions(ds, eps->nconv, 0, 0));
  check(BVSetActiveColumns(eps->V, 0, eps->nconv));
  for (const DSMatType part : {DS_MAT_A, DS_MAT_B, DS_MAT_Q}) {
    if (part == DS_MAT_Q) check(DSSolve(ds, eps->eigr, nullptr));
    check(DSGetMat(ds, part, &small));
    check(part == DS_MAT_Q ? BVMultInPlace(eps->V, small, 0, eps->nconv)
                           : BVMatProject(eps->V, part == DS_MAT_A ? a : b, eps->V, small));
    check(DSRestoreMat(ds, part, &small));
  }
}

} // namespace

void allocateSolution(EPS eps, PetscInt columns, PetscInt ncv) {
  Context &context = contextOf(eps);
  BV vectors = nullptr;
  PetscInt size = 0, local = 0, old = 0;
  check(EPSGetBV(eps, &vectors));
  check(BVGetSizes(vectors, nullptr, nullptr, &old));
  if (old > 0) check(BVGetSizes(vectors, &local, &size, nullptr));
  const bool overflows = needsSeparateVectors(eps->n, columns);
  if (Comm(commOf(eps)).any(old > 0 && (size != eps->n || local != eps->nloc)) || overflows) {
    discardBasis(eps);
    check(EPSGetBV(eps, &vectors));
    if (overflows) check(BVSetType(vectors, BVVECS));
  }
  context.ncv.set(eps->ncv, columns);
  check(EPSAllocateSolution(eps, 0));
  // Only the arrays of eigenvalues have the size that the EPS reports: vectors for it would double the memory.
  ncv = std::max(ncv, columns);
  context.ncv.set(eps->ncv, ncv);
  context.mpd.set(eps->mpd, ncv);
  reallocateEigenvalues(eps, ncv);
}

void deliver(EPS eps, const Answer &answer) {
  Driver &solver = *contextOf(eps).solver;
  const UserSelection &selection = solver.request().selection;
  std::vector<RitzPair> pairs = answer.pairs;
  releaseFreedMemory();
  allocateSolution(eps, std::max<PetscInt>(std::ssize(pairs), 1), selection.count > 0 ? selection.most : 1);
  solver.moveVectorsTo(eps->V);
  eps->nconv = static_cast<PetscInt>(pairs.size());
  pairs.resize(eps->ncv);
  for (PetscInt k = 0; k < eps->ncv; ++k) {
    eps->eigr[k] = k < eps->nconv ? backTransformed(eps, pairs[k].value) : 0;
    eps->eigi[k] = 0;
    eps->errest[k] = pairs[k].error;
    eps->perm[k] = k;
  }
  PetscBool injective = PETSC_TRUE;
  if (hasType(eps->st, STSHELL)) check(STIsInjective(eps->st, &injective));
  if (!injective && eps->nconv > 0) projectOnPencil(eps);
  for (int k = 0; k < eps->nconv; ++k) withColumn(eps->V, k, fixPhase);
  normalizeAsDeclared(eps);
  offerInvariantSubspace(eps);
}

PetscErrorCode computeVectors(EPS eps) {
  return guarded([&] {
    const Handle<BV> kept = std::move(contextOf(eps).eigenvectors);
    if (!kept) return;
    check(BVSetActiveColumns(eps->V, 0, eps->nconv));
    check(BVCopy(kept, eps->V));
  });
}

} // namespace slrf
