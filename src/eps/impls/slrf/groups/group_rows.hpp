// The rows of the pencil, as each group splits them among its own ranks.
#pragma once

#include "groups.hpp"
#include "pencil/problem.hpp"

namespace slrf {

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

} // namespace slrf
