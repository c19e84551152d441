// The locked eigenvectors, a window of Ritz vectors after them, and the step that led to those.
#pragma once

#include "deflation.hpp"
#include "sweeps.hpp"

#include <slepcds.h>

namespace slrf {

struct RitzStep {
  int window = 0;        // the columns to keep, if the search space has as many
  double distance = 0;   // from the lowest Ritz value down to the shift that makes the pencil definite
  double lowest = 0;     // a guess of that Ritz value, for when the window is empty
  bool keepStep = false; // whether the next search space includes this step
  // The last directions may be filtered noise. Some of it is stirred into as many of the last Ritz vectors, which then
  // have a share of every eigenvector that the subspace lacks.
  int noisy = 0;
};

// All methods that touch vectors are collective.
class Subspace {
public:
  Subspace(const Pencil &pencil, const Deflation &deflation, PanelPool &pool, DS ds);

  [[nodiscard]] int locked() const { return locked_; }
  [[nodiscard]] int size() const { return static_cast<int>(values_.size()); }
  [[nodiscard]] int window() const { return size() - locked_; }
  // The window's ascend.
  [[nodiscard]] const std::vector<double> &values() const { return values_; }
  [[nodiscard]] Basis &basis() { return basis_; }

  // Rayleigh-Ritz on the window, the previous step and the directions, which it consumes, all made B-orthogonal to the
  // locked vectors. Returns the coefficients of the directions in the new window.
  Matrix rayleighRitz(Block &directions, const RitzStep &step);

  // Of the window: its first columns, and those whose step is worth keeping, counted from its start.
  void lock(int count);
  void keepStepsOf(const std::vector<int> &columns);

  [[nodiscard]] Block copy(int first, int end);
  // Removes the window, and with it the previous step. With `all`, the locked vectors go too.
  [[nodiscard]] Block take(bool all = false);

  // The projections of window and step are carried from step to step. This measures those of the window anew.
  void remeasure();

private:
  void keep(const std::vector<int> &columns);
  [[nodiscard]] Gram deflated(const Gram &measured, const Matrix &lockedParts) const;

  const Pencil &pencil_;
  const Deflation &deflation_;
  PanelPool &pool_;
  DS ds_;
  Basis basis_;
  int locked_ = 0;
  std::vector<double> values_;
  Block previous_;
  // For the window and the previous step: their B-products with the locked vectors, and the projections of A and B on
  // what is left of them without those parts.
  Matrix lockedParts_;
  Gram gram_;
};

} // namespace slrf
