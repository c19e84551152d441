// A multigrid cycle for the definite matrix K of a hierarchy, on real panels. It serves twice the columns of a complex
// cycle for less work, since it needs no B.
#pragma once

#include "coarse_correction.hpp"

namespace slrf {

// It is collective on the ranks of the hierarchy. Each `dots` is a panel row of sums over all ranks.
template <class T>
class RealMultigrid {
public:
  explicit RealMultigrid(const Hierarchy &hierarchy);

  // y = K x, and dots = x^T y.
  void multiply(Panel<T> &x, Panel<T> &y, T *dots) const;
  // x = cycle(rhs), and dots = rhs^T x.
  void cycle(const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dots);

  [[nodiscard]] Panel<T> newPanel() const { return Panel<T>(levels_[0].rows, levels_[0].ghosts); }
  [[nodiscard]] const Comm &comm() const { return comm_; }

private:
  struct Level {
    int rows = 0;
    int ghosts = 0; // This is enough for any product with a panel of this level.
    int cycles = 1;
    Halo halo;
    // K = D - L - U. The columns of other ranks are in U.
    TileMatrix<T> lower, upper;
    std::vector<T> tiles, inverseTiles;
    Transfer<T> transfer;   // It leads to the next level.
    Panel<T> more;          // It holds the result of a further cycle.
    Panel<T> rhs, x, spare; // The caller brings those of the finest level.

    [[nodiscard]] Splitting<T> splitting() const {
      return {{lower.view(), upper.view()}, tiles.data(), inverseTiles.data()};
    }
    void logWork(double products) const;
  };

  template <int Side>
  static void split(const Hierarchy::Level &source, Level &level);
  void cycle(std::size_t l, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dots);
  void correct(std::size_t l, Panel<T> &residual, Panel<T> &x);

  Comm comm_;
  std::vector<Level> levels_;
  std::optional<LastLevel<T>> last_;
};

} // namespace slrf
