// One solve, from the checked problem to the eigenpairs: all that EPSSetUp() builds and EPSSolve() runs.
#pragma once

#include "iteration.hpp"

namespace slrf {

struct Solution {
  Ending ending = Ending::Stuck;
  std::vector<int> columns; // of the basis, ascending by eigenvalue
  std::vector<RitzPair> pairs;
  int basisSize = 0;
  std::optional<PetscInt> inertiaCount; // what verification found, less the deflated eigenvalues

  [[nodiscard]] bool contradicted() const {
    return inertiaCount && *inertiaCount != static_cast<PetscInt>(columns.size());
  }
};

// All methods are collective.
class Solver {
public:
  Solver(Problem problem, Request request, Settings settings, Groups &groups, Note note);

  // Calls `use` with the solution while the basis exists.
  void solve(DS ds, const Hooks &hooks, const std::function<void(const Solution &, const Basis::Entries &)> &use);

  [[nodiscard]] const Problem &problem() const { return problem_; }
  [[nodiscard]] const Plan &plan() const { return plan_; }
  [[nodiscard]] const Filtering &filtering() const { return filtering_; }
  [[nodiscard]] Request &request() { return request_; }
  [[nodiscard]] Clocks &clocks() { return clocks_; }

private:
  [[nodiscard]] PetscInt countByInertia(const Solution &solution, const Iteration &iteration) const;

  Problem problem_;
  Request request_;
  Settings settings_;
  Note note_;
  Plan plan_;
  PanelPool pool_;
  Filtering filtering_;
  Clocks clocks_;
};

} // namespace slrf
