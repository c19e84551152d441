// The factorizations that run on one rank: CHOLMOD's Cholesky factor, and L D L^H without pivoting by CHOLMOD or PETSc.
#include "cholesky.hpp"
#include "cholmod.hpp"
#include "factorization.hpp"

#include "pencil/scaling.hpp"
#include "support/entries.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// The backward error of PETSc's factor may be a tenth of the softening that constraints get in it (shifted_factor.cpp).
constexpr double largestUnpivotedError = 1e-10;

class LoneCholesky : public Factorization {
public:
  LoneCholesky(std::span<const int> order, int copies) : factor_(order, copies) {}

  std::optional<PetscInt> factor(Rows matrix) override {
    bool definite = false;
    collectively(PETSC_COMM_SELF, [&] { definite = factor_.factor(std::move(matrix)); });
    return definite ? std::optional<PetscInt>(0) : std::nullopt;
  }
  void solve(Strip x, const MatrixSource &) override { factor_.solve(x); }
  bool release() override {
    factor_.release();
    return true;
  }

private:
  SparseCholesky factor_;
};

// Gathers the matrix and the right-hand sides for a package that only the first rank calls.
class OnFirstRank : public Factorization {
public:
  OnFirstRank(const Layout &layout, std::vector<int> order) : order_(std::move(order)), first_(layout) {}

  std::optional<PetscInt> factor(Rows matrix) override {
    if (first_.comm.size() > 1) matrix = fetchRows(matrix, first_.alone, first_.alone);
    matrix.layout = matrix.domain = first_.alone;
    PetscInt negative = -1;
    collectively(first_.comm, [&] { negative = first_.comm.rank() == 0 ? factorWhole(std::move(matrix)) : -1; });
    first_.comm.broadcast(&negative, 1);
    return negative >= 0 ? std::optional(negative) : std::nullopt;
  }

  void solve(Strip x, const MatrixSource &) override {
    first_.withWhole(x, [&](Strip whole) {
      if (first_.comm.rank() == 0) solveWhole(whole);
    });
  }

protected:
  // Returns the number of negative pivots, or -1 if one is so small that the rounding errors make the inertia doubtful.
  virtual PetscInt factorWhole(Rows matrix) = 0;
  virtual void solveWhole(Strip x) = 0;

  std::vector<int> order_;

private:
  FirstRank first_;
};

#if defined(SLRF_HAVE_CHOLMOD)

// It goes column by column, so it suits light factors, where the many small fronts of MUMPS cost more than their
// arithmetic. It is kept as L S L^H with a diagonal S of signs, in the blocks of our kernels.
class CholmodLdl : public OnFirstRank {
public:
  CholmodLdl(const Layout &layout, std::span<const int> order, int copies)
      : OnFirstRank(layout, cholmod::inOwnNumbers(order, copies)), copies_(copies) {}

private:
  PetscInt factorWhole(Rows matrix) override {
    blocks_.clear();
    negative_.clear();
    rows_.clear();
    values_ = LargeVector<double>();
    const std::vector<double> sizes = rowSizes(matrix).absoluteSum;
    cholmod::Workspace work(CHOLMOD_SIMPLICIAL);
    {
      cholmod::Triangle triangle(std::exchange(matrix, {}), order_, copies_);
      work.factor = cholmod_l_analyze(triangle.view(), &work.common);
      work.check();
      cholmod_l_factorize(triangle.view(), work.factor, &work.common);
      work.check();
    }
    const cholmod_factor &l = *work.factor;
    if (l.minor < l.n) return -1;
    const cholmod::Index *first = cholmod::array(l.p), *length = cholmod::array(l.nz), *row = cholmod::array(l.i);
    const auto *entries = static_cast<const double *>(l.x);

    // A column joins a block if it has just the rows that the one before it has below the diagonal.
    std::int64_t stored = 0;
    for (int j = 0; j < std::ssize(order_); ++j) {
      if (j == 0 || length[j - 1] != length[j] + 1 || row[first[j - 1] + 1] != j ||
          blocks_.back().columns == widestFactorBlock) {
        blocks_.push_back({0, static_cast<int>(length[j]), std::ssize(rows_), stored});
        for (auto k = first[j]; k < first[j] + length[j]; ++k) rows_.push_back(order_[row[k]]);
      }
      ++blocks_.back().columns;
      stored += std::int64_t{blocks_.back().rows} * copies_;
    }

    // Each column is multiplied by the root of its pivot, which CHOLMOD keeps on the diagonal.
    values_.resize(stored);
    std::vector<double> growth(l.n); // the diagonal of |L| |D| |L|^H
    int j = 0;
    for (const FactorBlock &block : blocks_) {
      for (int c = 0; c < block.columns; ++c, ++j) {
        const double pivot = entries[copies_ * first[j]];
        const double root = std::sqrt(std::abs(pivot));
        const double limit = mostPivotGrowth * sizes[std::size_t{1} * copies_ * order_[j]];
        if (!(growth[j] + std::abs(pivot) <= limit) || !std::isnormal(root)) return -1;
        if (pivot < 0) negative_.push_back(order_[j]);
        const auto at = [&](std::int64_t i) { return block.firstValue + (i * block.columns + c) * copies_; };
        values_[at(c)] = 1 / root;
        for (std::int64_t k = 1; k < length[j]; ++k)
          for (int part = 0; part < copies_; ++part)
            growth[row[first[j] + k]] +=
                std::pow(values_[at(c + k) + part] = root * entries[copies_ * (first[j] + k) + part], 2);
      }
    }
    return copies_ * static_cast<PetscInt>(negative_.size());
  }

  void solveWhole(Strip x) override {
    substitute({static_cast<int>(blocks_.size()), blocks_.data(), rows_.data(), values_.data(),
                static_cast<int>(negative_.size()), negative_.data()},
               copies_, x);
    logFlops(4.0 * copies_ * x.width() * static_cast<double>(values_.size()));
  }

  int copies_;
  std::vector<FactorBlock> blocks_;
  std::vector<std::int32_t> negative_;
  LargeVector<std::int32_t> rows_;
  LargeVector<double> values_;
};

#endif

// The last resort, where PETSc has neither CHOLMOD nor MUMPS for the matrix.
class PetscLdl : public OnFirstRank {
public:
  using OnFirstRank::OnFirstRank;

private:
  PetscInt factorWhole(Rows rows) override {
    const Handle<Mat> matrix = toMat(rows);
    check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatSetOption(matrix, MAT_HERMITIAN, PETSC_TRUE));
    check(MatCreateVecs(matrix, solution_.out(), rightSide_.out()));
    const std::vector<PetscInt> list(order_.begin(), order_.end());
    Handle<IS> order;
    check(ISCreateGeneral(PETSC_COMM_SELF, rows.count(), list.data(), PETSC_COPY_VALUES, order.out()));
    check(ISSetPermutation(order));
    MatFactorInfo info;
    check(MatFactorInfoInitialize(&info));
    info.fill = 1; // The symbolic phase takes more room as it needs it.
    info.zeropivot = std::numeric_limits<double>::min();
    check(MatGetFactor(matrix, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, factor_.out()));
    check(MatCholeskyFactorSymbolic(factor_, matrix, order, &info));
    check(MatCholeskyFactorNumeric(factor_, matrix, &info));
    MatFactorError failure = MAT_FACTOR_NOERROR;
    check(MatFactorGetError(factor_, &failure));
    PetscInt negative = -1;
    if (failure == MAT_FACTOR_NOERROR && backwardError(matrix) <= largestUnpivotedError)
      check(MatGetInertia(factor_, &negative, nullptr, nullptr));
    return negative;
  }

  // |A x - b| / (|x| + |b|) of a solve whose solution is random, for a matrix with entries of order one.
  PetscReal backwardError(Mat matrix) {
    Handle<Vec> residual;
    check(VecDuplicate(solution_, residual.out()));
    setRandom(solution_, 0);
    check(MatMult(matrix, solution_, rightSide_));
    check(MatSolve(factor_, rightSide_, solution_));
    check(MatResidual(matrix, rightSide_, solution_, residual));
    PetscReal norms[3] = {};
    for (int k = 0; Vec x : {residual, solution_, rightSide_}) check(VecNorm(x, NORM_INFINITY, &norms[k++]));
    return norms[0] / (norms[1] + norms[2]);
  }

  void solveWhole(Strip x) override {
    for (int lane = 0; lane < x.width(); ++lane) {
      for (int i = 0; PetscScalar & entry : Entries(rightSide_)) entry = x.row(i++)[lane];
      check(MatSolve(factor_, rightSide_, solution_));
      for (int i = 0; const PetscScalar entry : ConstEntries(solution_)) x.row(i++)[lane] = PetscRealPart(entry);
    }
  }

  Handle<Mat> factor_;
  Handle<Vec> rightSide_, solution_;
};

} // namespace

std::unique_ptr<Factorization> factorizationOnOneRank(Package package, const Layout &layout, std::span<const int> order,
                                                      int copies) {
  if (package == Package::Cholmod) return std::make_unique<LoneCholesky>(order, copies);
#if defined(SLRF_HAVE_CHOLMOD)
  if (package == Package::Unpivoted) return std::make_unique<CholmodLdl>(layout, order, copies);
#endif
  return std::make_unique<PetscLdl>(layout, std::vector(order.begin(), order.end()));
}

} // namespace slrf
