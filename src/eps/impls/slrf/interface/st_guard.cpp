#include "st_guard.hpp"

#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

namespace slrf {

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
