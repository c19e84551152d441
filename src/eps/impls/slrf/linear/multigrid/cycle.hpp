// The multigrid V-cycle for A - sigma B, for real and complex poles: smooth, restrict the residual by P^T, cycle on the
// next level, add the interpolated correction, and smooth in the reverse order. That makes it a (complex) symmetric
// preconditioner. Everything here is collective on the ranks of the hierarchy.
#pragma once

#include "smoother.hpp"

namespace slrf {

// An interpolation P between two levels, for real and for complex panels.
template <class T>
class Transfer {
public:
  Transfer() = default;
  explicit Transfer(const Rows &p, bool restricts = true)
      : shape_(emptyLike(p)), halo_({&p}), interpolation_(std::make_shared<TileMatrix<T>>(halo_.localize<T>(p))) {
    if (restricts) restriction_ = interpolation_->transposed(p.domain.local() + halo_.ghosts());
  }

  // The coarse panels need room for this many rows of other ranks.
  [[nodiscard]] int ghosts() const { return halo_.ghosts(); }
  // coarse = P^T fine
  void restrictTo(const Panel<T> &fine, Panel<T> &coarse) const {
    multiply(restriction_, fine, coarse, Epilogue::Store);
    halo_.accumulate(coarse);
  }
  // fine += P coarse
  void addInterpolated(Panel<T> &coarse, Panel<T> &fine) const {
    halo_.update(coarse);
    multiply(*interpolation_, coarse, fine, Epilogue::Add);
  }

  // A function that gives P back, as it was rounded. It shares the memory of the entries.
  [[nodiscard]] std::function<Rows()> recall() const {
    return [shape = shape_, halo = halo_, tiles = interpolation_] {
      Rows rows = shape;
      rows.reserve(tiles->entries());
      for (int i = 0; i < tiles->rows(); ++i) {
        tiles->forEachInRow(i, [&](int j, T entry) { rows.add(halo.global(j), entry); });
        rows.endRow();
      }
      return rows;
    };
  }

private:
  static void multiply(const TileMatrix<T> &m, const Panel<T> &x, Panel<T> &y, Epilogue epilogue) {
    logFlops(2.0 * x.width() * static_cast<double>(m.entries()));
    kernelsFor(x).product(
        {.a = m.view(), .endRow = m.rows(), .x = x.row(), .y = y.row(), .epilogue = epilogue, .rhs = y.row()});
  }

  Rows shape_; // without rows
  Halo halo_;
  std::shared_ptr<const TileMatrix<T>> interpolation_;
  TileMatrix<T> restriction_;
};

// The direct solve on the last level, by the factor or by the modes that the hierarchy has for it.
template <class T>
class LastLevel {
public:
  explicit LastLevel(const Hierarchy &hierarchy)
      : layout_(hierarchy.levels.back().layout()), factor_(hierarchy.factor),
        modeCount_(factor_ ? 0 : hierarchy.modes->vectors.columns()) {
    for (int j = 0; j < modeCount_; ++j) {
      if (j % lanes<T> == 0) sources_.push_back(modes_.emplace_back(layout_.local()).row());
      for (int i = 0; i < layout_.local(); ++i)
        modes_.back().row(i)[j % lanes<T>] = static_cast<T>(hierarchy.modes->vectors(layout_.first() + i, j));
    }
    whole_ = Panel<T>(factor_ && layout_.comm().size() > 1 ? layout_.global() : modes_.size() * lanes<T>);
  }

  [[nodiscard]] bool takesHalfPanels() const { return factor_ != nullptr; }

  // x = K^-1 rhs. With the modes Y, which are K-orthonormal, and a complex factor for each, x = Y diag(factors) Y^T rhs
  // on complex panels.
  void solve(const Panel<T> &rhs, Panel<T> &x, const T *factors) {
    if (factor_) return solveByFactor(rhs, x);
    const Kernels<T> &kernel = kernels<T>();
    whole_.zero();
    inParallel(static_cast<int>(sources_.size()), [&](std::ptrdiff_t k) {
      kernel.gram(rhs.rows(), sources_[k], rhs.row(), whole_.row(k * lanes<T>), sources_[k]);
    });
    layout_.comm().reduce(whole_.row(), static_cast<std::size_t>(modeCount_) * lanes<T>);
    if (factors) kernel.scaleRows(modeCount_, 1, factors, whole_.row(), whole_.row());
    forRows(x.rows(), 1.0 * lanes<T> * modeCount_ * x.rows(), [&](std::ptrdiff_t first, int end) {
      std::vector<const T *> from = sources_;
      for (const T *&source : from) source += first * lanes<T>;
      kernel.combine(end - first, static_cast<int>(from.size()), from.data(), whole_.row(), nullptr, x.row(first));
    });
    logFlops(4.0 * lanes<T> * modeCount_ * x.rows());
  }

private:
  // Every rank solves the whole system, which saves sending the solution back.
  void solveByFactor(const Panel<T> &rhs, Panel<T> &x) {
    const Comm &comm = layout_.comm();
    if (comm.size() == 1) {
      std::copy(rhs.row(), rhs.row(rhs.rows()), x.row());
      return factor_->solve(x);
    }
    std::vector<int> count(comm.size());
    for (int rank = 0; rank < comm.size(); ++rank)
      count[rank] = static_cast<int>(layout_.start(rank + 1) - layout_.start(rank)) * x.width();
    whole_.halve(x.halved());
    checkMpi(MPI_Allgatherv(rhs.row(), count[comm.rank()], mpiType<T>(), whole_.row(), count.data(),
                            offsetsOf(count).data(), mpiType<T>(), comm));
    factor_->solve(whole_);
    std::copy(whole_.row(layout_.first()), whole_.row(layout_.end()), x.row());
  }

  Layout layout_;
  std::shared_ptr<const SparseCholesky> factor_;
  int modeCount_;
  std::vector<Panel<T>> modes_;    // These are this rank's rows.
  std::vector<const T *> sources_; // These are their addresses.
  Panel<T> whole_;                 // It has a row for each mode, or for each unknown of the factor.
};

template <class T>
class Multigrid {
public:
  // The part of the cycle that depends on the pole.
  struct Pole {
    std::vector<std::shared_ptr<const Smoother<T>>> smoothers;
    std::vector<T> lastFactors; // complex, one for each mode of the last level
  };

  // The scale is as for panelSolvers().
  Multigrid(const Hierarchy &hierarchy, std::optional<double> complexScale)
      : shift_(hierarchy.shift), scale_(complexScale.value_or(1)), levels_(hierarchy.levels.size()) {
    if (hierarchy.solvesLastLevel()) last_.emplace(hierarchy);
    if (hierarchy.modes && complexScale) mu_ = hierarchy.modes->values;
    for (std::size_t l = 0; l < levels_.size(); ++l) {
      const Hierarchy::Level &source = hierarchy.levels[l];
      const bool hasNext = l + 1 < levels_.size();
      const bool smooths = l == 0 || hasNext || !last_;
      Level &level = levels_[l];
      level.rows = source.pencil->rows();
      level.ghosts = std::max(source.pencil->ghosts(), l > 0 ? levels_[l - 1].transfer.ghosts() : 0);
      if (smooths && complexScale) level.complex = std::make_shared<ComplexLevel<T>>(source, scale_);
      if (smooths && !complexScale) level.real = std::make_shared<RealSmoother<T>>(source);
      if (hasNext) level.transfer = Transfer<T>(*source.interpolation);
      if (l == 0) continue;
      for (Panel<T> *panel : {&level.rhs, &level.x, &level.spare}) *panel = newPanel(l);
    }
    if (hierarchy.corners && levels_.size() > 2 && !complexScale) second_ = newPanel(1);
  }

  [[nodiscard]] Pole forPole(Complex sigma) const {
    // Multigrid diverges on an indefinite matrix. So the cycle is for a shift whose imaginary part is at least this
    // share of its real part, the usual choice in shifted Laplace preconditioners.
    constexpr double leastSlope = 0.5;
    const Complex exact = sigma - shift_;
    const Complex damped(exact.real(), std::max(exact.imag(), leastSlope * exact.real()));
    Pole pole;
    for (const Level &level : levels_)
      pole.smoothers.push_back(
          level.complex ? std::make_shared<ComplexSmoother<T>>(level.complex, exact / scale_, damped / scale_)
                        : level.real);
    // With K-orthonormal modes Y of B y = mu K y, (K - sigma B)^-1 = Y diag(1 / (1 - sigma mu)) Y^T.
    for (const double mu : mu_) {
      const std::complex<T> factor(1.0 / (1.0 - damped * mu));
      pole.lastFactors.insert(pole.lastFactors.end(), {factor.real(), factor.imag()});
    }
    return pole;
  }

  // x = cycle(rhs), and `dots` as for a Smoother. It may exchange the storage of x and spare.
  void cycle(const Pole &pole, const Panel<T> &rhs, Panel<T> &x, Panel<T> &spare, T *dots, std::size_t l = 0) {
    const bool hasNext = l + 1 < levels_.size();
    if (hasNext || !last_) {
      pole.smoothers[l]->smoothFromZero(rhs, x, spare);
      if (hasNext) correct(pole, spare, x, l);
      return pole.smoothers[l]->smoothBack(rhs, x, spare, dots);
    }
    last_->solve(rhs, x, mu_.empty() ? nullptr : pole.lastFactors.data());
    if (!dots) return; // Only a real pole can have a single level that is solved.
    std::fill_n(dots, lanes<T>, T{0});
    kernelsFor(x).dots(x.rows(), nullptr, rhs.row(), x.row(), dots);
  }

  [[nodiscard]] bool takesHalfPanels() const { return !last_ || last_->takesHalfPanels(); }
  [[nodiscard]] std::function<Rows()> interpolation(std::size_t l) const { return levels_[l].transfer.recall(); }
  [[nodiscard]] Panel<T> newPanel(std::size_t l = 0) const { return Panel<T>(levels_[l].rows, levels_[l].ghosts); }

private:
  struct Level {
    int rows = 0;
    int ghosts = 0; // enough for any product with a panel of this level
    std::shared_ptr<const Smoother<T>> real;
    std::shared_ptr<const ComplexLevel<T>> complex;
    Transfer<T> transfer;   // to the next level
    Panel<T> rhs, x, spare; // The caller brings those of the finest level.
  };

  // x += P cycle(P^T residual). For a real pole, corner nodes that are not solved directly get a second cycle, as in a
  // W-cycle. It costs a tenth of one on the finest level.
  void correct(const Pole &pole, Panel<T> &residual, Panel<T> &x, std::size_t l) {
    Level &coarse = levels_[l + 1];
    for (Panel<T> *panel : {&coarse.rhs, &coarse.x, &coarse.spare}) panel->halve(x.halved());
    levels_[l].transfer.restrictTo(residual, coarse.rhs);
    cycle(pole, coarse.rhs, coarse.x, coarse.spare, nullptr, l + 1);
    if (l == 0 && second_) {
      second_->halve(x.halved());
      pole.smoothers[1]->multiply(coarse.x, coarse.spare, nullptr);
      subtract(1, coarse.spare, coarse.rhs);
      cycle(pole, coarse.rhs, *second_, coarse.spare, nullptr, 1);
      subtract(-1, *second_, coarse.x);
    }
    levels_[l].transfer.addInterpolated(coarse.x, x);
  }

  // y -= factor x, on real panels
  static void subtract(T factor, const Panel<T> &x, Panel<T> &y) {
    std::array<T, lanes<T>> factors, unused;
    factors.fill(factor);
    kernelsFor(y).lowerResidual(y.rows(), factors.data(), x.row(), y.row(), unused.data());
  }

  double shift_, scale_;
  std::vector<Level> levels_;
  std::optional<LastLevel<T>> last_;
  std::optional<Panel<T>> second_; // the result of a second cycle on the corner nodes
  std::vector<double> mu_;         // of the last level's modes, if the poles are complex
};

} // namespace slrf
