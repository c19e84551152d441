// One request on one problem. If the pencil proves not to be what the strategies assume, it mends that and starts
// again.
#pragma once

#include "groups/groups.hpp"
#include "relay.hpp"

namespace slrf {

// The constructor and solve() are collective.
class Solver {
public:
  Solver(Problem problem, Request request, Settings settings, Groups &groups, Setup &setup, DS ds, Clocks &clocks,
         Note note);

  // Once only.
  Solution solve(const Hooks &hooks, double tolerance);

  // In its place, for a request that is an interval: the number of eigenvalues, by inertia.
  PetscInt count(double tolerance);

  [[nodiscard]] const Problem &problem() const { return problem_; }
  [[nodiscard]] const Request &request() const { return request_; }
  [[nodiscard]] const Task &task() const { return task_; }
  [[nodiscard]] Method method() const { return relay_.choice().method; }
  [[nodiscard]] const Strategy &strategy() const { return relay_.strategy(); }
  // The filter in use; or, with another strategy, the one that the settings would start with.
  [[nodiscard]] const Filter &filter() const { return strategy().filter() ? *strategy().filter() : nominalFilter_; }
  // Lines for -eps_view.
  [[nodiscard]] std::vector<std::string> description() const;

private:
  void start();
  Solution solveMending(const Hooks &hooks);
  bool mend(const Error &error);
  bool holdSharedNullVectors();
  void checkMass(Solution &solution);

  Problem problem_;
  Request request_;
  Settings settings_;
  Task task_;
  Filter nominalFilter_;
  Premises premises_;
  Relay relay_;
  std::optional<Problem> whole_; // before the null vectors that A and B share were held
  DeflationSpace wholeSpace_;    // likewise
  std::string verdict_;          // of the verification
  std::string reused_;
};

} // namespace slrf
