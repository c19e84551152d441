// Keeps the iteration B-orthogonal to the user's deflation space, which need not be invariant.
#pragma once

#include "orthogonalize.hpp"

#include <array>

namespace slrf {

struct DeflationSpace {
  Vectors vectors;
  // The user's B times those, if the solver's B is another matrix. Eigenvectors are sought at right angles to these.
  Vectors normals = {};
};

// The normals of the vectors, for a pencil that is swapped or is about to lose rows. Collective.
Vectors normalsOf(const Problem &problem, const Vectors &vectors);

// It has bases Y of the space and C of its normals, with C^T Y = I. Usually C = B Y. All methods are collective.
class Deflation {
public:
  Deflation() = default;
  Deflation(const Pencil &pencil, const DeflationSpace &space, PanelPool &pool);

  // x -= Y C^T x. Twice, for an x that lies nearly in the space.
  void projectDirections(Strip x) const {
    for (int pass = 0; pass < 2; ++pass) removeParts(comm_, Columns(y_), Columns(c_), x, x);
  }
  // r -= C Y^T r
  void projectResiduals(Panel<double> &r) const { removeParts(comm_, Columns(c_), Columns(y_), r, r); }
  // The length of C^T x for each lane, as a share of a B-normalized x.
  [[nodiscard]] std::array<double, panelWidth> sharesOutside(const Panel<double> &x) const;
  [[nodiscard]] bool empty() const { return y_.columns == 0; }
  // In the inner product of the solver's B.
  [[nodiscard]] bool isOrthogonal() const { return orthogonal_; }
  // Y and C. The lanes past their last column are zero.
  [[nodiscard]] const Block &basis() const { return y_; }
  [[nodiscard]] const Block &normals() const { return c_; }

  // A stream of random numbers for a start beside these guesses. They, or this space, may come from an earlier solve.
  // Of the copies of an eigenvalue, the start of that solve holds only those that it has found, so it must not recur.
  [[nodiscard]] std::uint64_t streamBeside(const Block &guesses) const;

private:
  void makeOblique(const Vectors &normals, PanelPool &pool);

  Comm comm_;
  bool orthogonal_ = true;
  Block y_;
  Block c_;
};

} // namespace slrf
