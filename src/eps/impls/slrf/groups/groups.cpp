#include "groups.hpp"

namespace slrf {

Groups::Groups(PetscObject parent, int count)
    : owner_(parent), parent_(PetscObjectComm(parent)), own_(parent_), schedule_{1, 0} {
  split(count);
}

Groups::~Groups() {
  solvers_.clear();
  for (auto &[count, split] : splits_) static_cast<void>(PetscSubcommDestroy(&split));
}

void Groups::split(int count) {
  if (count == schedule_.groups) return;
  solvers_.clear();
  if (count > 1 && !splits_.contains(count)) {
    PetscSubcomm &split = splits_[count];
    check(PetscSubcommCreate(parent_, &split));
    check(PetscSubcommSetNumber(split, count));
    check(PetscSubcommSetType(split, PETSC_SUBCOMM_CONTIGUOUS));
  }
  own_ = count > 1 ? Comm(PetscSubcommChild(splits_[count])) : parent_;
  index_ = count > 1 ? splits_[count]->color : 0;
  schedule_.groups = count;
  setPoleCount(schedule_.poles);
}

bool Groups::pin(int count) {
  const bool changes = count != schedule_.groups;
  split(count);
  pinned_ = true;
  return changes;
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
