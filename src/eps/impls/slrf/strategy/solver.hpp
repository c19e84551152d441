// One request on one problem: chooses a strategy, sets it up, and lets another take over if it fails.
#pragma once

#include "choice.hpp"
#include "groups/groups.hpp"

namespace slrf {

// The constructor and solve() are collective.
class Solver {
public:
  Solver(Problem problem, Request request, Settings settings, Groups &groups, DS ds, Clocks &clocks, Note note);

  // Once only.
  Solution solve(Hooks hooks, double tolerance);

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
  void build();
  bool fallBack(const std::string &cause);
  void verify(Solution &solution);

  Problem problem_;
  Request request_;
  Settings settings_;
  Task task_;
  Choice choice_;
  Filter nominalFilter_;
  std::unique_ptr<Strategy> strategy_;
  std::string verdict_; // of the verification
};

} // namespace slrf
