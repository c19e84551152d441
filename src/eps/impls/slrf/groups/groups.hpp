// The two levels of parallelism of ParaSLRF (step 3 of its algorithms): the ranks are split into groups, the poles
// among the groups, and the rows of each group's copy of the pencil among its ranks.
#pragma once

#include "linear/ksp/pole_solver.hpp"
#include "pencil/problem.hpp"

#include <map>

namespace slrf {

// The work of a filter is a line of poles, each with all panels of columns. Every group takes an equal stretch of it.
// With a multiple of the groups as poles that is the layout of the paper; otherwise neighbours share a pole.
struct Schedule {
  int groups = 1;
  int poles = 1;

  [[nodiscard]] int firstPole(int group) const { return group * poles / groups; }
  [[nodiscard]] int endPole(int group) const { return ((group + 1) * poles + groups - 1) / groups; }
  [[nodiscard]] int groupOf(int pole, int panel, int panels) const {
    return static_cast<int>((2 * (std::int64_t{pole} * panels + panel) + 1) * groups /
                            (std::int64_t{2} * poles * panels));
  }
};

// All methods are collective on the parent.
class Groups : Immovable {
public:
  Groups(PetscObject parent, int count);
  ~Groups();

  [[nodiscard]] const Comm &parent() const { return parent_; }
  [[nodiscard]] const Comm &own() const { return own_; }
  [[nodiscard]] int count() const { return schedule_.groups; }
  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] const Schedule &schedule() const { return schedule_; }

  // A value of each group, the largest among its ranks. None may be negative.
  template <class T>
  [[nodiscard]] std::vector<T> perGroup(T own) const {
    std::vector<T> all(count());
    all[index_] = own;
    parent_.reduce(all.data(), all.size(), MPI_MAX);
    return all;
  }
  // Gives all ranks the values of a group's first rank.
  template <class T>
  void share(int group, std::vector<T> &values) const {
    parent_.share(values, parent_.min(group == index_ ? parent_.rank() : parent_.size()));
  }

  // Splits the ranks anew, unless the count stays. The solvers then start from their options. Earlier communicators
  // stay valid.
  void split(int count);
  // The same, for a user who is to hold the KSPs. Returns whether the count has changed.
  bool pin(int count);
  [[nodiscard]] bool pinned() const { return pinned_; }

  // Solvers that exist already are kept, with the user's settings.
  void setPoleCount(int poles);
  // For the poles from schedule().firstPole(index()) on.
  [[nodiscard]] std::span<PoleSolver> solvers() {
    return {solvers_.data(), static_cast<std::size_t>(schedule_.endPole(index_) - schedule_.firstPole(index_))};
  }
  // Whether the test holds for the solver of any pole.
  [[nodiscard]] bool anySolver(auto &&test) {
    return parent_.any(std::any_of(solvers().begin(), solvers().end(), test));
  }
  // Whether the user has set anything on the KSP of any pole.
  [[nodiscard]] bool hasUserChoices() {
    return anySolver([](PoleSolver &solver) {
      const UserChoices &chosen = solver.userChoices();
      return chosen.ksp || chosen.pc || chosen.cap || chosen.tolerance;
    });
  }
  // Frees the matrices and preconditioners.
  void resetSolvers();

private:
  PetscObject owner_;
  Comm parent_;
  Comm own_;
  std::map<int, PetscSubcomm> splits_; // by their count
  bool hasListedOptions_ = false;
  bool pinned_ = false;
  int index_ = 0;
  Schedule schedule_;
  std::vector<PoleSolver> solvers_;
};

// The rows of the pencil, as each group splits them among its own ranks.
// All methods that copy are collective on the parent, and give every group a copy.
class GroupRows {
public:
  GroupRows(const Problem &problem, const Groups &groups);

  // That of this rank's group.
  [[nodiscard]] const Layout &layout() const { return layout_; }
  // From the parent's layout to a group's.
  [[nodiscard]] const Exchange &exchange(int group) const { return exchanges_[group]; }

  [[nodiscard]] std::vector<double> copy(const std::vector<double> &vector) const;
  // Without the near-null space and the interpolation, which only multigrid needs.
  [[nodiscard]] Problem copy(const Problem &problem) const;

private:
  Layout layout_;
  std::vector<Exchange> exchanges_;
};

// The linear solves so far, and how evenly the groups have shared them.
struct Work {
  std::vector<std::int64_t> poleIterations;
  std::vector<std::int64_t> groupIterations;
  std::vector<double> seconds; // per group
  std::vector<double> cpuSeconds;
  double longestWait = 0;
};

} // namespace slrf
