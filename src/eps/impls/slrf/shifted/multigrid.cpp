#include "multigrid.hpp"

#include "kernels/dispatch.hpp"
#include "support/log.hpp"

#include <numbers>

namespace slrf {
namespace {

// The Chebyshev smoother damps the eigenvalues from this share of the radius up to the radius plus a margin.
constexpr double smoothedFrom = 0.1;
constexpr double radiusMargin = 1.1;
constexpr int degree = 2;
// Where sigma times the off-diagonal part of B is below this share of the diagonal, the smoother leaves that part out.
constexpr double negligibleB = 0.5;
// Multigrid diverges on a shift nearer to the real axis than this slope: the usual shifted Laplace preconditioner.
constexpr double leastSlope = 0.5;

template <class T>
void appendComplex(std::vector<T> &list, Complex value) {
  list.push_back(static_cast<T>(value.real()));
  list.push_back(static_cast<T>(value.imag()));
}

} // namespace

template <class T>
Multigrid<T>::Multigrid(const Hierarchy &hierarchy, double scale)
    : shift_(hierarchy.shift), scale_(scale), description_(hierarchy.description(std::is_same_v<T, double>)),
      levels_(hierarchy.levels.size()) {
  if (hierarchy.solvesLastLevel()) last_.emplace(hierarchy);
  if (hierarchy.modes) mu_ = hierarchy.modes->values;
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    const Hierarchy::Level &source = hierarchy.levels[l];
    Level &level = levels_[l];
    level.layout = source.layout();
    if (l > 0) level.ghosts = levels_[l - 1].transfer.ghosts();
    if (l + 1 < levels_.size() || !last_) {
      store(level, source.pencil->combination(1, -source.shift), source.pencil->combination(0, 1));
      level.gaussSeidel = GaussSeidel<T>(level.k, level.b);
      level.radiusOfK = source.radiusOfK();
      level.radiusOfB = source.radiusOfB();
    }
    if (l + 1 < levels_.size()) level.transfer = Transfer<T>(*source.interpolation);
    if (l > 0)
      for (Panel<T> *panel : {&level.rhs, &level.x, &level.spare})
        *panel = Panel<T>(level.layout.local(), level.ghosts);
  }
}

template <class T>
void Multigrid<T>::store(Level &level, const Rows &k, const Rows &b) {
  level.halo = Halo({&k, &b});
  level.ghosts = std::max(level.ghosts, level.halo.ghosts());
  level.k = level.halo.template localize<T>(k);
  level.b = level.halo.template localize<T>(b, scale_);
  level.kii = k.diagonal();
  level.bii = b.diagonal();
  level.diagonalOfB = level.halo.template localize<T>(diagonalRows(level.layout, level.bii), scale_);
  for (int i = 0; i < b.count(); ++i) {
    double rest = -std::abs(level.bii[i]);
    for (auto entry = b.start[i]; entry < b.start[i + 1]; ++entry) rest += std::abs(b.value[entry]);
    level.restOfB.push_back(rest);
  }
}

template <class T>
typename Multigrid<T>::Pole Multigrid<T>::forPole(Complex sigma) const {
  const Complex exact = sigma - shift_;
  const Complex damped(exact.real(), std::max(exact.imag(), leastSlope * exact.real()));
  Pole pole;
  pole.exact = exact / scale_;
  pole.damped = damped / scale_;
  for (const Level &level : std::span(levels_).first(levels_.size() - (last_ ? 1 : 0))) {
    typename Pole::Smoother smoother;
    double shareOfB = 0;
    for (std::size_t i = 0; i < level.kii.size(); ++i) {
      const Complex inverse = 1.0 / (level.kii[i] - damped * level.bii[i]);
      appendComplex(smoother.inverseDiagonal, inverse);
      shareOfB = std::max(shareOfB, std::norm(damped * inverse * level.restOfB[i]));
    }
    shareOfB = std::sqrt(comm().max(shareOfB));
    smoother.wholeB = shareOfB > negligibleB;
    smoother.inverseTiles = level.gaussSeidel.inverseTiles(pole.damped);
    if (comm().any(!smoother.inverseTiles)) smoother.inverseTiles.reset();
    const double weightOfB = smoother.wholeB ? std::min(1.0, shareOfB) : 0;
    const double top = radiusMargin * (level.radiusOfK + weightOfB * std::max(0.0, level.radiusOfB - level.radiusOfK));
    for (int step = 0; step < degree; ++step) {
      const double node = std::cos(std::numbers::pi * (step + 0.5) / degree);
      smoother.dampings.push_back(static_cast<T>(2 / (top * (1 + smoothedFrom + node * (1 - smoothedFrom)))));
    }
    pole.smoothers.push_back(std::move(smoother));
  }
  // With K-orthonormal modes Y, (K - sigma B)^-1 = Y diag(1 / (1 - sigma mu)) Y^T.
  for (const double mu : mu_) appendComplex(pole.coarsestFactors, 1.0 / (1.0 - damped * mu));
  return pole;
}

template <class T>
Product<T> Multigrid<T>::shiftedProduct(const Level &level, bool wholeB, Complex sigma, Panel<T> &x,
                                        Panel<T> &y) const {
  level.halo.update(x);
  const TileMatrix<T> &b = wholeB ? level.b : level.diagonalOfB;
  logFlops(2.0 * lanes<T> * static_cast<double>(level.k.entries() + b.entries()));
  Product<T> product;
  product.a = level.k.view();
  product.b = b.view();
  product.shift[0] = static_cast<T>(sigma.real());
  product.shift[1] = static_cast<T>(sigma.imag());
  product.endRow = y.rows();
  product.x = x.row();
  product.y = y.row();
  return product;
}

template <class T>
void Multigrid<T>::multiply(const Pole &pole, Panel<T> &x, Panel<T> &y, T *dot) const {
  Product<T> product = shiftedProduct(levels_[0], true, pole.exact, x, y);
  product.dotWith = x.row();
  product.dot = dot;
  kernels<T>().product(product);
  comm().reduce(dot, lanes<T>);
}

template <class T>
void Multigrid<T>::correct(std::size_t l, const Pole &pole, Panel<T> &residual, Panel<T> &x) {
  if (l + 1 == levels_.size()) return;
  Level &coarse = levels_[l + 1];
  levels_[l].transfer.restrictTo(residual, coarse.rhs);
  cycle(l + 1, pole, coarse.rhs, coarse.x, coarse.spare, nullptr);
  levels_[l].transfer.addInterpolated(coarse.x, x);
}

template <class T>
void Multigrid<T>::cycleWithGaussSeidel(std::size_t l, const Pole &pole, const Panel<T> &rhs, Panel<T> &x,
                                        Panel<T> &spare, T *dot) {
  const Level &level = levels_[l];
  const typename Pole::Smoother &smoother = pole.smoothers[l];
  const Sweep<T> sweep = level.gaussSeidel.sweepFor(pole.damped, smoother.wholeB, *smoother.inverseTiles, rhs, x, dot);
  level.gaussSeidel.down(sweep);
  level.halo.update(x);
  level.gaussSeidel.residual(sweep, spare);
  correct(l, pole, spare, x);
  level.halo.update(x);
  level.gaussSeidel.up(sweep);
}

template <class T>
void Multigrid<T>::cycleWithChebyshev(std::size_t l, const Pole &pole, const Panel<T> &rhs, Panel<T> &x,
                                      Panel<T> &spare, T *dot) {
  const typename Pole::Smoother &smoother = pole.smoothers[l];
  const auto sweep = [&](Epilogue epilogue, T damping, T *dotWithRhs) {
    Product<T> product = shiftedProduct(levels_[l], smoother.wholeB, pole.damped, x, spare);
    product.epilogue = epilogue;
    product.rhs = rhs.row();
    product.inverseDiagonal = smoother.inverseDiagonal.data();
    product.damping = damping;
    product.dotWith = dotWithRhs ? rhs.row() : nullptr;
    product.dot = dotWithRhs;
    kernels<T>().product(product);
    if (epilogue == Epilogue::Smooth) std::swap(x, spare);
  };
  const std::vector<T> &dampings = smoother.dampings;
  kernels<T>().scaleRows(x.rows(), dampings[0], smoother.inverseDiagonal.data(), rhs.row(), x.row());
  for (std::size_t step = 1; step < dampings.size(); ++step) sweep(Epilogue::Smooth, dampings[step], nullptr);
  sweep(Epilogue::Residual, 0, nullptr);
  correct(l, pole, spare, x);
  for (std::size_t step = dampings.size(); step-- > 0;)
    sweep(Epilogue::Smooth, dampings[step], step == 0 ? dot : nullptr);
}

template <class T>
void Multigrid<T>::cycle(std::size_t l, const Pole &pole, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dot) {
  if (l + 1 == levels_.size() && last_) return last_->solve(rhs, x, pole.coarsestFactors.data());
  if (pole.smoothers[l].inverseTiles)
    cycleWithGaussSeidel(l, pole, rhs, x, spare, dot);
  else
    cycleWithChebyshev(l, pole, rhs, x, spare, dot);
  if (dot) comm().reduce(dot, lanes<T>);
}

template class Multigrid<float>;
template class Multigrid<double>;

} // namespace slrf
