// Keeps the iteration B-orthogonal to the user's deflation space, which need not be invariant.
#pragma once

#include "panels.hpp"

namespace slrf {

// All methods are collective.
class Deflation {
public:
  Deflation(const Pencil &pencil, const Vectors &vectors, PanelPool &pool);

  // x -= Y Y^T B x, for a B-orthonormal basis Y of the space. Twice, for an x that lies nearly in it.
  void projectDirections(Panel<double> &x) const {
    subtract(y_, by_, x);
    subtract(y_, by_, x);
  }
  // r -= B Y Y^T r
  void projectResiduals(Panel<double> &r) const { subtract(by_, y_, r); }
  [[nodiscard]] bool empty() const { return y_.columns == 0; }
  // Y and B Y. The lanes past their last column are zero.
  [[nodiscard]] const Block &basis() const { return y_; }
  [[nodiscard]] const Block &timesB() const { return by_; }

private:
  void subtract(const Block &along, const Block &measure, Panel<double> &x) const;

  Comm comm_;
  Block y_;
  Block by_;
};

} // namespace slrf
