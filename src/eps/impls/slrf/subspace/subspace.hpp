// The locked eigenvectors, a window of Ritz vectors after them, and the step that led to those.
#pragma once

#include "ritz/deflation.hpp"
#include "sweeps.hpp"

#include <slepcds.h>

namespace slrf {

struct RitzStep {
  int window = 0;        // the columns to keep, if the search space has as many
  double distance = 0;   // from the lowest Ritz value down to the shift that makes the pencil definite
  double lowest = 0;     // a guess of that Ritz value, for when the window is empty
  double noise = 0;      // the relative rounding error of projections of A, which grows with its condition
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
  Matrix rayleighRitz(Block &directions, RitzStep step);

  // Locks the first columns of the window; with a negative count, unlocks.
  void lock(int count) { locked_ += count; }
  // Those columns of the window whose step is worth keeping, counted from its start.
  void keepStepsOf(const std::vector<int> &columns);

  [[nodiscard]] Block copy(int first, int end);
  // Removes the window, and with it the previous step.
  [[nodiscard]] Block take();

  // The projections of window and step are carried from step to step. This measures those of the window anew.
  void remeasure();

private:
  [[nodiscard]] bool stepIsStale() const;
  void keep(const std::vector<int> &columns);
  void carryProjections(const Gram &gram, const Matrix &coefficients);

  const Pencil &pencil_;
  const Deflation &deflation_;
  PanelPool &pool_;
  DS ds_;
  Basis basis_;
  int locked_ = 0;
  std::vector<double> values_;
  Block previous_;
  Gram gram_;                  // A and B projected on the basis and the previous step
  std::vector<double> errors_; // estimates, for the diagonal of gram_.b
};

} // namespace slrf
