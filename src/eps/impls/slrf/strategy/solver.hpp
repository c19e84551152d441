// One request on one problem: chooses a strategy, sets it up, and lets another take over if it fails.
// If the pencil proves not to be what the strategies assume, it mends that and starts again.
#pragma once

#include "choice.hpp"
#include "groups/groups.hpp"
#include "premises.hpp"

namespace slrf {

// The constructor and solve() are collective.
class Solver {
public:
  Solver(Problem problem, Request request, Settings settings, Groups &groups, DS ds, Clocks &clocks, Note note);

  // Once only.
  Solution solve(const Hooks &hooks, double tolerance);

  // In its place, for a request that is an interval: the number of eigenvalues, by inertia.
  PetscInt count(double tolerance);

  [[nodiscard]] const Problem &problem() const { return problem_; }
  [[nodiscard]] const Request &request() const { return request_; }
  [[nodiscard]] const Task &task() const { return task_; }
  [[nodiscard]] Method method() const { return choice_.method; }
  [[nodiscard]] const Strategy &strategy() const { return *strategy_; }
  // The filter in use; or, with another strategy, the one that the settings would start with.
  [[nodiscard]] const Filter &filter() const { return strategy_->filter() ? *strategy_->filter() : nominalFilter_; }
  // Lines for -eps_view.
  [[nodiscard]] std::vector<std::string> description() const;

private:
  void start();
  void build();
  bool fallBack(const std::string &cause);
  Solution solveOrHandOver(Hooks hooks);
  Solution solveMending(const Hooks &hooks);
  bool mend(const Error &error);
  bool hasSharedNullVectors();
  bool holdSharedNullVectors();
  void checkMass(Solution &solution);
  void verify(Solution &solution);
  const Analysis &analysis();

  Problem problem_;
  Request request_;
  Settings settings_;
  Task task_;
  Choice choice_;
  Filter nominalFilter_;
  std::unique_ptr<Strategy> strategy_;
  Premises premises_;
  bool soughtNullVectors_ = false;
  std::optional<std::vector<int>> redundant_; // the unknowns to hold, if those could be found
  std::optional<Problem> whole_;              // before the null vectors that A and B share were held
  DeflationSpace wholeSpace_;                 // likewise
  std::string verdict_;                       // of the verification
};

} // namespace slrf
