#include "shifted_factor.hpp"

#include "dense/eigen.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// On the scaled diagonal. The first gives redundant constraints, such as a constant pressure, a pivot of the right
// sign. The second does so for mechanisms without mass. Residuals are those of the true pencil.
constexpr double constraintSoftening = -1e-12;
constexpr double unpivotedSoftening = -1e-9; // Without pivoting, rounding errors grow.
constexpr double masslessStiffening = 1e-14;
// Times the typical eigenvalue: no finite eigenvalue of a pencil with constraints is taken to lie below this.
constexpr double farBelow = -1e9;

} // namespace

ShiftedFactor::ShiftedFactor(const Problem &problem, const Deflation &deflation, const Analysis &analysis,
                             double memory)
    : problem_(problem), deflation_(deflation), analysis_(analysis), memory_(memory),
      infiniteBelow_(problem.constraints) {}

std::optional<PetscInt> ShiftedFactor::negativePivots(double shift, const FactorCost &cost, bool onlyCounts) {
  const Timed timed(events.factor, &seconds_);
  require(cost.bytes <= memory_ || onlyCounts, problem_.comm(), PETSC_ERR_MEM, "A sparse factorization takes about ",
          std::llround(std::ceil(cost.bytes / mebibyte)), " MiB of memory per rank; only ",
          std::llround(memory_ / mebibyte), " MiB are available. Use more ranks, or raise -eps_slrf_max_memory");
  const std::pair kind(cost.package, onlyCounts && cost.package == Package::Mumps);
  if (!factorization_ || kind != kind_) {
    factorization_.reset();
    const Layout &layout = problem_.pencil->layout();
    const std::vector<int> &order = analysis_.elimination.order;
    factorization_ = cost.package == Package::Cholmod ? choleskyOnFirstRank(layout, order)
                     : cost.package == Package::Mumps ? mumpsLdl(layout, order, onlyCounts)
                                                      : ldlOnFirstRank(layout, order);
    kind_ = kind;
  }
  if (std::find(used_.begin(), used_.end(), cost.package) == used_.end()) used_.push_back(cost.package);

  Rows matrix = problem_.entries->combination(1, -shift, true);
  std::vector<double> softening(matrix.count());
  for (std::size_t i = 0; i < softening.size(); ++i) {
    if (singularPencil_ && problem_.b.absoluteSum[i] == 0) softening[i] = masslessStiffening;
    if (problem_.isConstraint(i))
      softening[i] = cost.package == Package::Petsc ? unpivotedSoftening : constraintSoftening;
  }
  addToDiagonal(matrix, softening);
  shift_ = shift;
  ++factorizations_;
  const std::optional<PetscInt> negative = factorization_->factor(std::move(matrix));
  check(PetscInfo(nullptr, "slrf: %s at the shift %.10g: %s\n", nameOf(cost.package), shift,
                  negative ? text(*negative, " negative pivots").c_str() : "an unacceptable pivot"));
  singularPencil_ = singularPencil_ || !negative;
  return negative;
}

// The inertia of K on the complement of C is that of K less that of C^T K^-1 C, whose negative count this returns.
std::optional<int> ShiftedFactor::border() {
  const Block &c = deflation_.timesB();
  if (c.columns == 0) return 0;
  PanelPool pool(problem_.pencil->rows(), 0);
  pool.resize(border_, c.columns);
  Matrix schur(c.columns, c.columns);
  for (int p = 0; p < panelsFor(c.columns); ++p) {
    std::copy(c.panels[p].row(), c.panels[p].row(c.panels[p].rows()), border_.panels[p].row());
    factorization_->solve(border_.panels[p]);
    const Matrix products = innerProducts(problem_.comm(), listOf(c), border_.panels[p]);
    schur.setBlock(0, p * panelWidth, products.block(0, c.columns, 0, c.columnsOf(p)));
  }
  const Eigenpairs pairs = sharedEigenpairs(problem_.comm(), std::move(schur));
  std::vector<double> inverses;
  for (const double value : pairs.values) {
    if (!std::isnormal(value)) return std::nullopt;
    inverses.push_back(1 / value);
  }
  Matrix scaled = pairs.vectors.transposed();
  scaled.scaleRows(inverses);
  transform(border_, pairs.vectors * scaled, pool);
  return static_cast<int>(std::count_if(inverses.begin(), inverses.end(), [](double value) { return value < 0; }));
}

std::optional<PetscInt> ShiftedFactor::eigenvaluesBelow(double shift, bool onlyCounts) {
  const std::optional<PetscInt> negative = negativePivots(shift, analysis_.indefinite, onlyCounts);
  const std::optional<int> deflated = negative ? border() : std::nullopt;
  if (!negative || !deflated) return std::nullopt;
  return *negative - *deflated - infiniteBelow_;
}

bool ShiftedFactor::factorBelowSpectrum(double shift) {
  if (analysis_.definite.package == Package::Cholmod)
    return negativePivots(shift, analysis_.definite, false) == 0 && border() == 0;
  if (factor(shift) == 0) return true;
  if (problem_.kind == PencilKind::Definite || std::exchange(calibrated_, true)) return false;
  // Constraints that are coupled among themselves need not add one negative pivot each.
  const PetscInt excess = count(farBelow * problem_.typicalEigenvalue).value_or(0);
  infiniteBelow_ += excess;
  return excess != 0 && factor(shift) == 0;
}

void ShiftedFactor::solve(Panel<double> &x) {
  const Timed timed(events.factorSolve, &seconds_);
  factorization_->solve(x);
  solvedColumns_ += panelWidth;
  if (!deflation_.empty())
    combine(listOf(border_), innerProducts(problem_.comm(), listOf(deflation_.timesB()), x), -1, true, x);
}

std::string ShiftedFactor::packages() const {
  std::string names;
  for (const Package package : used_) names += text(names.empty() ? "" : " and ", nameOf(package));
  return names;
}

} // namespace slrf
