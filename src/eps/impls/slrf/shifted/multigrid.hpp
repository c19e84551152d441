// A V-cycle for A - sigma B on complex panels.
#pragma once

#include "coarse_correction.hpp"
#include "filter/filter.hpp"
#include "gauss_seidel.hpp"

namespace slrf {

template <class T>
class Multigrid {
public:
  // The part of the cycle that depends on the pole.
  struct Pole {
    struct Smoother {
      bool wholeB = false;                        // else only its diagonal matters on this level
      std::optional<std::vector<T>> inverseTiles; // for Gauss-Seidel, where that is stable; otherwise:
      std::vector<T> inverseDiagonal;             // complex
      std::vector<T> dampings;                    // of the Jacobi steps that make up a Chebyshev polynomial
    };
    Complex exact;  // the pole, in the units of the stored matrices
    Complex damped; // what the cycle takes for it
    std::vector<Smoother> smoothers;
    std::vector<T> coarsestFactors; // complex, one per mode
  };

  // See panelSolvers().
  Multigrid(const Hierarchy &hierarchy, double scale);

  // The rest is collective on the group.
  [[nodiscard]] Pole forPole(Complex sigma) const;
  // y = (A - sigma B) x, and dot = x^T y.
  void multiply(const Pole &pole, Panel<T> &x, Panel<T> &y, T *dot) const;
  // x = cycle(rhs), and dot = rhs^T x. It may exchange the storage of x and spare.
  void cycle(const Pole &pole, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dot) {
    cycle(0, pole, rhs, x, spare, dot);
  }

  [[nodiscard]] Panel<T> newPanel() const { return Panel<T>(levels_[0].layout.local(), levels_[0].ghosts); }
  [[nodiscard]] const Comm &comm() const { return levels_[0].layout.comm(); }
  [[nodiscard]] const std::string &description() const { return description_; }

private:
  struct Level {
    Layout layout;
    int ghosts = 0; // for any product with a panel of this level
    Halo halo;
    TileMatrix<T> k, b, diagonalOfB;
    std::vector<double> kii, bii, restOfB; // per row; the last sums the magnitudes off the diagonal
    GaussSeidel<T> gaussSeidel;
    double radiusOfK = 0, radiusOfB = 0;
    Transfer<T> transfer;   // to the next level
    Panel<T> rhs, x, spare; // the caller brings those of the finest level
  };

  void store(Level &level, const Rows &k, const Rows &b);
  void cycle(std::size_t l, const Pole &pole, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dot);
  void cycleWithGaussSeidel(std::size_t l, const Pole &pole, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dot);
  void cycleWithChebyshev(std::size_t l, const Pole &pole, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dot);
  // Adds the correction from the next level, if there is one.
  void correct(std::size_t l, const Pole &pole, Panel<T> &residual, Panel<T> &x);
  Product<T> shiftedProduct(const Level &level, bool wholeB, Complex sigma, Panel<T> &x, Panel<T> &y) const;

  double shift_;
  double scale_; // B is stored times this, which keeps it within the range of single precision
  std::string description_;
  std::vector<Level> levels_;
  std::vector<double> mu_;
  std::optional<LastLevel<T>> last_;
};

} // namespace slrf
