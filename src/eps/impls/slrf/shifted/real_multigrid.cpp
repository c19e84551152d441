#include "real_multigrid.hpp"

#include "gauss_seidel.hpp"
#include "kernels/dispatch.hpp"
#include "kernels/tiles.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// A pivot below this many roundings of its diagonal entry leaves too few digits.
constexpr double leastPivot = 1e3;

// Gauss-Jordan without pivoting, which suits a definite tile. There is no result if a pivot is too small.
template <int Side>
std::optional<Tile<Side>> inverse(const Tile<Side> &tile, double tolerance) {
  Tile<Side> m = tile;
  for (int p = 0; p < Side; ++p) {
    const double pivot = std::exchange(m[p * Side + p], 1);
    if (!(pivot > tolerance * tile[p * Side + p])) return std::nullopt;
    for (int j = 0; j < Side; ++j) m[p * Side + j] /= pivot;
    for (int i = 0; i < Side; ++i) {
      if (i == p) continue;
      const double factor = std::exchange(m[i * Side + p], 0);
      for (int j = 0; j < Side; ++j) m[i * Side + j] -= factor * m[p * Side + j];
    }
  }
  return m;
}

// Adds `raise` to the diagonal of the tile, and more until that can be inverted. A larger diagonal only damps a sweep.
template <int Side>
Tile<Side> raiseAndInvert(Tile<Side> &tile, Tile<Side> &raise, double tolerance) {
  constexpr double growth = 4;
  const Tile<Side> original = tile;
  for (double share = tolerance;; share *= growth) {
    for (std::size_t e = 0; e < tile.size(); ++e) tile[e] = original[e] + raise[e];
    if (const auto result = inverse<Side>(tile, tolerance)) return *result;
    if (!std::isfinite(share)) return {};
    for (int i = 0; i < Side; ++i) raise[i * Side + i] += share * original[i * Side + i];
  }
}

} // namespace

// What is added to D is added to U as well, which leaves K as it is.
template <class T>
template <int Side>
void RealMultigrid<T>::split(const Hierarchy::Level &source, Level &level) {
  const SparsePencil &pencil = *source.pencil;
  const TileView<double> a = pencil.a().view();
  const TileView<double> b = pencil.b().view();
  const std::vector<double> diagonal = source.diagonalOfK();
  for (TileMatrix<T> *triangle : {&level.lower, &level.upper})
    *triangle = TileMatrix<T>(Side, std::max(pencil.a().tiles(), pencil.b().tiles()));
  level.tiles.reserve(diagonal.size() * Side);
  level.inverseTiles.reserve(diagonal.size() * Side);
  std::vector<std::pair<int, Tile<Side>>> right;
  for (int row = 0; row < a.tileRows; ++row) {
    Tile<Side> own = {};
    std::array<double, Side> foreign = {};
    right.clear();
    forEachShiftedTile<Side>(a, b, source.shift, row, [&](int column, const Tile<Side> &tile, const auto &) {
      if (column < row) level.lower.addTile(column, tile, -1);
      if (column == row) own = tile;
      if (column > row) right.emplace_back(column, tile);
      for (int e = 0; column >= a.tileRows && e < Side * Side; ++e) foreign[e / Side] += std::abs(tile[e]);
    });
    Tile<Side> raise = {};
    for (int i = 0; i < Side; ++i) {
      own[i * Side + i] = diagonal[row * Side + i];
      raise[i * Side + i] = raiseForOtherRanks(own[i * Side + i], foreign[i]);
    }
    for (const double entry : raiseAndInvert<Side>(own, raise, leastPivot * std::numeric_limits<T>::epsilon()))
      level.inverseTiles.push_back(static_cast<T>(entry));
    for (const double entry : own) level.tiles.push_back(static_cast<T>(entry));
    if (raise != Tile<Side>{}) level.upper.addTile(row, raise, 1);
    for (const auto &[column, tile] : right) level.upper.addTile(column, tile, -1);
    level.lower.endTileRow();
    level.upper.endTileRow();
  }
}

template <class T>
void RealMultigrid<T>::Level::logWork(double products) const {
  logFlops(2.0 * lanes<T> * products * static_cast<double>(lower.entries() + upper.entries() + tiles.size()));
}

template <class T>
RealMultigrid<T>::RealMultigrid(const Hierarchy &hierarchy)
    : comm_(hierarchy.levels[0].layout().comm()), levels_(hierarchy.levels.size()) {
  if (hierarchy.solvesLastLevel()) last_.emplace(hierarchy);
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    const Hierarchy::Level &source = hierarchy.levels[l];
    Level &level = levels_[l];
    level.rows = source.pencil->rows();
    level.halo = source.pencil->halo();
    level.ghosts = std::max(level.halo.ghosts(), l > 0 ? levels_[l - 1].transfer.ghosts() : 0);
    if (l == 0 || l + 1 < levels_.size() || !last_)
      withTileSize(source.pencil->a().view().tile, [&](auto side) { split<decltype(side)::value>(source, level); });
    if (l + 1 < levels_.size()) level.transfer = Transfer<T>(*source.interpolation);
    level.cycles = l > 0 && l + 1 < levels_.size() ? source.cycles : 1;
    if (level.cycles > 1) level.more = Panel<T>(level.rows, level.ghosts);
    if (l > 0)
      for (Panel<T> *panel : {&level.rhs, &level.x, &level.spare}) *panel = Panel<T>(level.rows, level.ghosts);
  }
}

template <class T>
void RealMultigrid<T>::multiply(Panel<T> &x, Panel<T> &y, T *dots) const {
  const Level &level = levels_[0];
  level.halo.update(x);
  kernels<T>().splitProduct(level.splitting(), x.row(), y.row(), dots);
  level.logWork(1);
  comm_.reduce(dots, lanes<T>);
}

template <class T>
void RealMultigrid<T>::correct(std::size_t l, Panel<T> &residual, Panel<T> &x) {
  if (l + 1 == levels_.size()) return;
  using PerLane = std::array<T, lanes<T>>;
  Level &coarse = levels_[l + 1];
  levels_[l].transfer.restrictTo(residual, coarse.rhs);
  cycle(l + 1, coarse.rhs, coarse.x, coarse.spare, nullptr);
  PerLane ones;
  PerLane unused;
  ones.fill(1);
  PerLane minusOnes;
  minusOnes.fill(-1);
  for (int done = 1; done < coarse.cycles; ++done) {
    Panel<T> &last = done == 1 ? coarse.x : coarse.more;
    coarse.halo.update(last);
    kernels<T>().splitProduct(coarse.splitting(), last.row(), coarse.spare.row(), nullptr);
    coarse.logWork(1);
    kernels<T>().lowerResidual(coarse.rows, ones.data(), coarse.spare.row(), coarse.rhs.row(), unused.data());
    cycle(l + 1, coarse.rhs, coarse.more, coarse.spare, nullptr);
    kernels<T>().lowerResidual(coarse.rows, minusOnes.data(), coarse.more.row(), coarse.x.row(), unused.data());
  }
  levels_[l].transfer.addInterpolated(coarse.x, x);
}

// A sweep down from zero leaves the residual U x, so the two sweeps and the residual cost two products in all.
template <class T>
void RealMultigrid<T>::cycle(std::size_t l, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dots) {
  const Kernels<T> &kernel = kernels<T>();
  if (l + 1 == levels_.size() && last_) {
    last_->solve(rhs, x);
    if (!dots) return;
    std::fill_n(dots, lanes<T>, T{0});
    return kernel.dots(x.rows(), nullptr, rhs.row(), x.row(), dots);
  }
  const Level &level = levels_[l];
  kernel.relaxDown(level.splitting(), rhs.row(), x.row(), nullptr);
  level.halo.update(x);
  Product<T> residual;
  residual.a = level.upper.view();
  residual.endRow = level.rows;
  residual.x = x.row();
  residual.y = spare.row();
  kernel.product(residual);
  correct(l, spare, x);
  level.halo.update(x);
  kernel.relaxUp(level.splitting(), rhs.row(), x.row(), dots);
  level.logWork(2);
}

template <class T>
void RealMultigrid<T>::cycle(const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dots) {
  cycle(0, rhs, x, spare, dots);
  comm_.reduce(dots, lanes<T>);
}

template class RealMultigrid<float>;
template class RealMultigrid<double>;

} // namespace slrf
