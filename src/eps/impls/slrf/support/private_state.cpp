#include "private_state.hpp"

#include <memory>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

namespace slrf {

Handle<Mat> convertedUnnoticed(Mat matrix) {
  Handle<Mat> copy;
  const PetscObjectState state = object(matrix)->state;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  object(matrix)->state = state;
  return copy;
}

void takeSpaces(EPS eps, std::vector<Handle<Vec>> &initial, std::vector<Handle<Vec>> &deflation) {
  const auto take = [](PetscInt &count, Vec *&vectors, std::vector<Handle<Vec>> &space) {
    if (count >= 0) return;
    space.assign(-std::exchange(count, 0), {});
    for (std::size_t k = 0; k < space.size(); ++k) *space[k].out() = vectors[k];
    check(PetscFree(vectors));
  };
  std::vector<Handle<Vec>> left;
  take(eps->ninil, eps->ISL, left);
  take(eps->nini, eps->IS, initial);
  take(eps->nds, eps->defl, deflation);
}

void discardBasis(EPS eps) { check(BVDestroy(&eps->V)); }

void reallocateEigenvalues(EPS eps, PetscInt size) {
  check(PetscFree4(eps->eigr, eps->eigi, eps->errest, eps->perm));
  check(PetscMalloc4(size, &eps->eigr, size, &eps->eigi, size, &eps->errest, size, &eps->perm));
}

void withoutBackTransform(EPS eps, const std::function<void()> &action) {
  const auto restore = [map = std::exchange(eps->st->ops->backtransform, nullptr)](ST st) {
    st->ops->backtransform = map;
  };
  const std::unique_ptr<std::remove_pointer_t<ST>, decltype(restore)> guard(eps->st, restore);
  action();
}

void StGuard::standIn(EPS eps) {
  release();
  Mat a = nullptr;
  check(EPSGetOperators(eps, &a, nullptr));
  check(STCreate(PetscObjectComm(object(eps)), standIn_.out()));
  ST st = standIn_;
  check(PetscObjectChangeTypeName(object(st), "slrf"));
  check(STSetMatrices(st, 1, &a));
  check(STSetTransform(st, PETSC_FALSE));
  st->data = this;
  st->ops->setup =
      st->ops->postsolve = [](ST self) { return guarded([&] { static_cast<StGuard *>(self->data)->release(); }); };
  eps_ = eps;
  users_ = std::exchange(eps->st, st);
  purify_ = eps->purify;
  balance_ = std::exchange(eps->balance, EPS_BALANCE_USER); // Balancing would apply the ST.
}

void StGuard::release() {
  if (!eps_) return;
  eps_->st = users_;
  eps_->purify = purify_;
  eps_->balance = balance_;
  eps_ = nullptr;
}

} // namespace slrf
