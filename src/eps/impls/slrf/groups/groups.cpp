#include "groups.hpp"

namespace slrf {

Groups::Groups(PetscObject parent, int count)
    : owner_(parent), parent_(PetscObjectComm(parent)), own_(parent_), schedule_{count, 0} {
  if (count == 1) return;
  check(PetscSubcommCreate(parent_, &split_));
  check(PetscSubcommSetNumber(split_, count));
  check(PetscSubcommSetType(split_, PETSC_SUBCOMM_CONTIGUOUS));
  own_ = Comm(PetscSubcommChild(split_));
  index_ = split_->color;
}

Groups::~Groups() {
  solvers_.clear();
  static_cast<void>(PetscSubcommDestroy(&split_));
}

void Groups::setPoleCount(int poles) {
  schedule_.poles = poles;
  while (static_cast<int>(solvers_.size()) < schedule_.endPole(index_) - schedule_.firstPole(index_))
    solvers_.emplace_back(own_, owner_);
}

void Groups::resetSolvers() {
  for (PoleSolver &solver : solvers_) solver.reset();
}

} // namespace slrf
