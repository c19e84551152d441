#include "gauss_seidel.hpp"

#include "kernels/dispatch.hpp"
#include "support/log.hpp"

#include <array>
#include <limits>

namespace slrf {
namespace {

// The triangle of K - sigma B keeps a definite real part while Re(sigma) B_ii is below about half of K_ii.
constexpr double stableShift = 0.25;
// Sweeps converge if the diagonal outweighs the couplings to other ranks. It is raised where they exceed this share.
// A share of 2/3 took 5% more iterations on 32 ranks.
constexpr double foreignShare = 0.95;
// A pivot below this many roundings of its diagonal entry leaves too few digits.
constexpr double leastPivot = 1e3;

// Gauss-Jordan in place, without pivoting, which a definite real part makes safe.
bool invert(std::array<Complex, 9> &m, int n, double tolerance) {
  std::array<double, 3> sizes = {};
  for (int i = 0; i < n; ++i) sizes[i] = std::norm(m[i * n + i]);
  for (int p = 0; p < n; ++p) {
    const Complex pivot = std::exchange(m[p * n + p], 1);
    if (!(std::norm(pivot) > tolerance * tolerance * sizes[p])) return false;
    const Complex inverse = std::conj(pivot) / std::norm(pivot);
    for (int j = 0; j < n; ++j) m[p * n + j] *= inverse;
    for (int i = 0; i < n; ++i) {
      if (i == p) continue;
      const Complex factor = std::exchange(m[i * n + p], 0);
      for (int j = 0; j < n; ++j) m[i * n + j] -= factor * m[p * n + j];
    }
  }
  return true;
}

} // namespace

double raiseForOtherRanks(double diagonal, double foreign) {
  return std::max(0.0, foreign - foreignShare * diagonal) / 2;
}

template <class T>
GaussSeidel<T>::GaussSeidel(const TileMatrix<T> &k, const TileMatrix<T> &b)
    : tile_(k.view().tile), lowerOfK_(k.lowerTriangle()), lowerOfB_(b.lowerTriangle()), upperOfB_(b.upperTriangle()),
      tilesOfK_(static_cast<std::size_t>(k.rows()) * tile_), tilesOfB_(tilesOfK_.size()) {
  std::vector<double> raised(k.rows());
  for (int i = 0; i < k.rows(); ++i) {
    const int first = i - i % tile_;
    bool coupled = false;
    double foreign = 0;
    const auto collect = [&](std::vector<T> &tiles, int j, T entry) {
      if (j >= first && j < first + tile_)
        tiles[std::ptrdiff_t{i} * tile_ + j - first] = entry;
      else
        coupled = coupled || entry != 0;
    };
    k.forEachInRow(i, [&](int j, T entry) {
      collect(tilesOfK_, j, entry);
      if (j >= k.rows()) foreign += std::abs(entry);
    });
    b.forEachInRow(i, [&](int j, T entry) { collect(tilesOfB_, j, entry); });
    const std::ptrdiff_t diagonal = std::ptrdiff_t{i} * tile_ + i - first;
    if (coupled) largestMass_ = std::max<double>(largestMass_, tilesOfB_[diagonal] / tilesOfK_[diagonal]);
    raised[i] = raiseForOtherRanks(tilesOfK_[diagonal], foreign);
    tilesOfK_[diagonal] += static_cast<T>(raised[i]);
  }
  upperOfK_ = k.upperTriangle(raised);
}

template <class T>
std::optional<std::vector<T>> GaussSeidel<T>::inverseTiles(Complex sigma) const {
  if (sigma.real() * largestMass_ > stableShift) return std::nullopt;
  const int perTile = tile_ * tile_;
  std::vector<T> inverses(2 * tilesOfK_.size());
  std::array<Complex, 9> tile;
  for (std::size_t first = 0; first < tilesOfK_.size(); first += perTile) {
    for (int e = 0; e < perTile; ++e) tile[e] = double{tilesOfK_[first + e]} - sigma * double{tilesOfB_[first + e]};
    if (!invert(tile, tile_, leastPivot * std::numeric_limits<T>::epsilon())) return std::nullopt;
    for (int e = 0; e < perTile; ++e) {
      inverses[2 * (first + e)] = static_cast<T>(tile[e].real());
      inverses[2 * (first + e) + 1] = static_cast<T>(tile[e].imag());
    }
  }
  return inverses;
}

template <class T>
Sweep<T> GaussSeidel<T>::sweepFor(Complex sigma, bool wholeB, const std::vector<T> &inverseTiles, const Panel<T> &rhs,
                                  Panel<T> &x, T *dot) const {
  Sweep<T> sweep;
  sweep.a = {lowerOfK_.view(), upperOfK_.view()};
  if (wholeB) sweep.b = {lowerOfB_.view(), upperOfB_.view()};
  sweep.shift[0] = static_cast<T>(sigma.real());
  sweep.shift[1] = static_cast<T>(sigma.imag());
  sweep.inverseTiles = inverseTiles.data();
  sweep.rhs = rhs.row();
  sweep.x = x.row();
  sweep.dot = dot;
  return sweep;
}

template <class T>
void GaussSeidel<T>::count(const Sweep<T> &sweep, double triangles) const {
  const std::size_t entries = upperOfK_.entries() + (sweep.b.upper.start ? upperOfB_.entries() : 0);
  logFlops(2.0 * lanes<T> * triangles * static_cast<double>(entries));
}

template <class T>
void GaussSeidel<T>::down(const Sweep<T> &sweep) const {
  count(sweep, 1);
  kernels<T>().sweepDown(sweep);
}

template <class T>
void GaussSeidel<T>::residual(const Sweep<T> &sweep, Panel<T> &result) const {
  count(sweep, 1);
  Product<T> product;
  product.a = sweep.a.upper;
  product.b = sweep.b.upper;
  std::copy_n(sweep.shift, 2, product.shift);
  product.endRow = result.rows();
  product.x = sweep.x;
  product.y = result.row();
  kernels<T>().product(product);
}

template <class T>
void GaussSeidel<T>::up(const Sweep<T> &sweep) const {
  count(sweep, 2);
  kernels<T>().sweepUp(sweep);
}

template class GaussSeidel<float>;
template class GaussSeidel<double>;

} // namespace slrf
