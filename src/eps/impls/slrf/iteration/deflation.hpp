// Keeps the iteration B-orthogonal to the user's deflation space, which need not be invariant.
#pragma once

#include "pencil/problem.hpp"

namespace slrf {

Block toBlock(const Vectors &vectors, PanelPool &pool);
// Replaces each column x by B x. Collective.
void multiplyByB(const Pencil &pencil, Block &block, PanelPool &pool);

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
  // Of the pencil on the space.
  [[nodiscard]] const std::vector<double> &ritzValues() const { return ritzValues_; }

private:
  void subtract(const Block &along, const Block &measure, Panel<double> &x) const;

  Comm comm_;
  Block y_;
  Block by_;
  std::vector<double> ritzValues_;
};

} // namespace slrf
