// Gauss-Seidel by tiles for K - sigma B, on this rank's rows. Other ranks' rows enter with the values they had before.
//
// A sweep down from zero, its residual and a sweep up cost two products in all, as the first two need a triangle each.
#pragma once

#include "filter/filter.hpp"
#include "kernels/panel.hpp"
#include "kernels/tile_matrix.hpp"

#include <optional>

namespace slrf {

// What a sweep must add to a diagonal entry, given the sum of the magnitudes of its row's couplings to other ranks.
double raiseForOtherRanks(double diagonal, double foreign);

template <class T>
class GaussSeidel {
public:
  GaussSeidel() = default;
  // Columns beyond the rows belong to other ranks.
  GaussSeidel(const TileMatrix<T> &k, const TileMatrix<T> &b);

  // Nothing if sweeps could be unstable for this shift.
  [[nodiscard]] std::optional<std::vector<T>> inverseTiles(Complex sigma) const;

  // Without wholeB, only the diagonal tiles of B count.
  [[nodiscard]] Sweep<T> sweepFor(Complex sigma, bool wholeB, const std::vector<T> &inverseTiles, const Panel<T> &rhs,
                                  Panel<T> &x, T *dot) const;
  void down(const Sweep<T> &sweep) const;
  // These read the copies of other ranks' rows. The residual is that which down() has left.
  void residual(const Sweep<T> &sweep, Panel<T> &result) const;
  void up(const Sweep<T> &sweep) const;

private:
  void count(const Sweep<T> &sweep, double triangles) const;

  int tile_ = 1;
  TileMatrix<T> lowerOfK_, upperOfK_, lowerOfB_, upperOfB_;
  std::vector<T> tilesOfK_, tilesOfB_; // those on the diagonal, row by row
  double largestMass_ = 0;             // B_ii / K_ii, among rows that reach beyond their tile
};

} // namespace slrf
