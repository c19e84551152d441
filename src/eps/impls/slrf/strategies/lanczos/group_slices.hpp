// Groups of ranks that each take a part of the interval, with their own copy of the pencil and their own factors.
#pragma once

#include "slicer.hpp"

namespace slrf {

// Of this rank's group.
struct Effort {
  std::string packages;
  int factorizations = 0;
  std::int64_t solvedColumns = 0;
  double seconds = 0; // in factorizations and solves
  double waiting = 0; // for the other groups

  static Effort of(const ShiftedFactor &factor) {
    return {factor.packages(), factor.factorizations(), factor.solvedColumns(), factor.seconds()};
  }
};

// The groups do not keep step, so all their work is reported as one iteration. Collective on the parent.
Solution solveInGroups(const Task &task, const Hooks &hooks, Effort &effort);

} // namespace slrf
