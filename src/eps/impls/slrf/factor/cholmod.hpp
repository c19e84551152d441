// CHOLMOD's objects in owning handles. It is the library that PETSc was built with, called directly: that keeps a
// complex build in real arithmetic, and gives access to the analysis and to the supernodes.
#pragma once

#if defined(SLRF_HAVE_CHOLMOD)

#include "pencil/rows.hpp"

#include <cholmod.h>

namespace slrf::cholmod {

using Index = std::int64_t;

// The settings and work space, and one factor.
class Workspace {
public:
  Workspace() {
    cholmod_l_start(&common);
    common.print = 0;
    common.nmethods = 1;
    common.quick_return_if_not_posdef = 1;
  }
  ~Workspace() {
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }
  Workspace(const Workspace &) = delete;
  Workspace &operator=(const Workspace &) = delete;

  // Throws if the last call failed.
  void check() const {
    if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE) throw std::bad_alloc();
    require(common.status >= CHOLMOD_OK, PETSC_COMM_SELF, PETSC_ERR_LIB, "CHOLMOD failed with status ", common.status);
  }

  cholmod_common common = {};
  cholmod_factor *factor = nullptr;
};

// The lower triangle of a symmetric matrix, by columns. CHOLMOD factors that without a copy.
class Triangle {
public:
  // The unknowns are renumbered in the given order, if there is one. A matrix without values is a pattern.
  explicit Triangle(const Rows &rows, std::span<const int> order = {}) {
    const bool withValues = !rows.value.empty();
    std::vector<int> position(rows.count());
    const auto original = [&](int k) { return order.empty() ? k : order[k]; };
    for (int k = 0; k < rows.count(); ++k) position[original(k)] = k;
    start_.reserve(rows.count() + 1);
    row_.reserve(rows.column.size() / 2 + rows.count() + 1);
    if (withValues) value_.reserve(row_.capacity());
    for (int k = 0; k < rows.count(); ++k) {
      for (auto at = rows.start[original(k)]; at < rows.start[original(k) + 1]; ++at) {
        if (position[rows.column[at]] < k) continue;
        row_.push_back(position[rows.column[at]]);
        if (withValues) value_.push_back(rows.value[at]);
      }
      start_.push_back(static_cast<Index>(row_.size()));
    }
    view_.nrow = view_.ncol = rows.count();
    view_.nzmax = row_.size();
    view_.p = start_.data();
    view_.i = row_.data();
    view_.x = withValues ? value_.data() : nullptr;
    view_.stype = -1;
    view_.itype = CHOLMOD_LONG;
    view_.xtype = withValues ? CHOLMOD_REAL : CHOLMOD_PATTERN;
    view_.dtype = CHOLMOD_DOUBLE;
    view_.packed = 1;
  }
  Triangle(const Triangle &) = delete;
  Triangle &operator=(const Triangle &) = delete;
  ~Triangle() = default;

  [[nodiscard]] cholmod_sparse *view() { return &view_; }

private:
  std::vector<Index> start_ = {0};
  LargeVector<Index> row_;
  LargeVector<double> value_;
  cholmod_sparse view_ = {};
};

} // namespace slrf::cholmod

#endif
