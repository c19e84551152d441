#include "shifted_factor.hpp"

#include "dense/eigen.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// The first, a share of the pivot that a constraint has by itself, gives redundant ones, such as a constant pressure, a
// pivot of the right sign. The second does so for mechanisms without mass. Residuals are those of the true pencil.
constexpr double constraintSoftening = -1e-12;
constexpr double unpivotedSoftening = -1e-9; // Without pivoting, rounding errors grow.
constexpr double masslessStiffening = 1e-14;
constexpr double blurPerSoftening = 10;
// A shift keeps this relative distance from a deflated eigenvalue, which leaves the solves ten digits.
constexpr double clearOfDeflated = 1e-6;

double softeningOf(Package package) { return package == Package::Petsc ? unpivotedSoftening : constraintSoftening; }

} // namespace

ShiftedFactor::ShiftedFactor(const Problem &problem, const Shape &shape, Factors &factors, double memory,
                             const Deflation *deflation)
    : problem_(problem), deflation_(deflation ? *deflation : none_), factors_(factors),
      costs_(factors.analyse(problem, shape, memory)), memory_(memory), infiniteBelow_(problem.constraints) {}

std::optional<PetscInt> ShiftedFactor::negativePivots(const std::function<Rows()> &matrix, std::optional<double> shift,
                                                      const FactorCost &cost, bool onlyCounts) {
  if (std::ranges::find(used_, cost.package) == used_.end()) used_.push_back(cost.package);
  std::optional<Timed> timed; // What is known already is no event.
  const auto counted = [&] {
    timed.emplace(events.factor, &seconds_);
    ++factorizations_;
    return matrix();
  };
  return factors_.negativePivots(counted, shift, cost, onlyCounts, memory_);
}

// At an end of the finite range, directions whose mass has cancelled get the sign that they have at ordinary shifts.
std::vector<double> ShiftedFactor::diagonalTerms(const Rows &matrix, double shift, Package package) const {
  const Problem &problem = problem_;
  const bool swapped = problem.form.swapped;
  double ofA = 0, ofB = 0;
  if (shift <= problem.lowestFinite) ofB = cancelled * shift * (swapped ? 1 : -problem.masslessSign);
  if (shift >= problem.highestFinite) (swapped ? ofA : ofB) = cancelled * (swapped ? 1 : shift * problem.masslessSign);
  std::vector<double> terms(matrix.count()), sizes = problem.pencil->zeroVector();
  for (int i = 0; i < matrix.count(); ++i) {
    terms[i] = ofA * problem.a.absoluteSum[i] + ofB * problem.b.absoluteSum[i];
    if (singularPencil_ && problem.b.absoluteSum[i] == 0) terms[i] += masslessStiffening;
    sizes[i] = problem.a.absoluteSum[i] + std::abs(shift) * problem.b.absoluteSum[i];
  }
  if (problem.constraints == 0) return terms;

  const Halo &halo = problem.entries->halo();
  sizes = halo.extended(sizes.data());
  for (int i = 0; i < matrix.count(); ++i) {
    if (!problem.isConstraint(i)) continue;
    double pivot = 0;
    for (auto k = matrix.start[i]; k < matrix.start[i + 1]; ++k)
      if (matrix.value[k] != 0) pivot += matrix.value[k] * matrix.value[k] / sizes[halo.local(matrix.column[k])];
    terms[i] = pivot * softeningOf(package);
  }
  return terms;
}

Rows ShiftedFactor::matrixAt(double shift, Package package) const {
  Rows matrix = problem_.entries->combination(1, -shift, true);
  addToDiagonal(matrix, diagonalTerms(matrix, shift, package));
  return matrix;
}

std::optional<PetscInt> ShiftedFactor::negativePivots(double shift, const FactorCost &cost, bool onlyCounts) {
  const auto shifted = [&] { return matrixAt(shift, cost.package); };
  shift_ = shift;
  const std::optional<PetscInt> negative = negativePivots(shifted, shift, cost, onlyCounts);
  check(PetscInfo(nullptr, "slrf: %s at the shift %.10g: %s\n", nameOf(cost.package), shift,
                  negative ? text(*negative, " negative pivots").c_str() : "an unacceptable pivot"));
  singularPencil_ = singularPencil_ || (!negative && cost.package != Package::Unpivoted);
  return negative;
}

// The inertia of K on the complement of C is that of K less that of C^T K^-1 C, whose negative count this returns.
// That matrix has the eigenvalue 1 / (lambda - shift) for a deflated eigenvector. Where it is huge, it buries the
// others in rounding errors, so there is no result if the shift is nearer to such a lambda than the given distance.
std::optional<int> ShiftedFactor::border(double leastDistance) {
  const Block &c = deflation_.normals();
  if (c.columns == 0) return 0;
  PanelPool pool(problem_.pencil->rows(), 0);
  pool.resize(border_, c.columns);
  Matrix schur(c.columns, c.columns);
  for (int p = 0; p < panelsFor(c.columns); ++p) {
    std::copy(c.panels[p].row(), c.panels[p].row(c.panels[p].rows()), border_.panels[p].row());
    factors_.solve(border_.panels[p], [&] { return matrixAt(shift_, factors_.package()); });
    const Matrix products = innerProducts(problem_.comm(), listOf(c), border_.panels[p]);
    schur.setBlock(0, p * panelWidth, products.block(0, c.columns, 0, c.columnsOf(p)));
  }
  const Eigenpairs pairs = sharedEigenpairs(problem_.comm(), std::move(schur));
  std::vector<double> inverses;
  for (const double value : pairs.values) {
    if (!std::isnormal(value) || (deflation_.isOrthogonal() && std::abs(value) * leastDistance > 1))
      return std::nullopt;
    inverses.push_back(1 / value);
  }
  Matrix scaled = pairs.vectors.transposed();
  scaled.scaleRows(inverses);
  transform(border_, pairs.vectors * scaled, pool);
  return static_cast<int>(std::ranges::count_if(inverses, [](double value) { return value < 0; }));
}

// A small pivot is mostly an accident of the shift, and moves at least as fast as that does. The solves of MUMPS would
// take twenty times as long on a light factor.
double ShiftedFactor::clearOfSmallPivots(double shift) {
  if (!triesUnpivoted() || negativePivots(shift, costs_.inside, false)) return shift;
  return shift - std::min(problem_.typicalEigenvalue / mostPivotGrowth, std::abs(shift) / std::sqrt(mostPivotGrowth));
}

// The ends of a proof are counted with pivoting.
std::optional<PetscInt> ShiftedFactor::eigenvaluesBelow(double shift, bool forSolves) {
  std::optional<PetscInt> negative;
  if (forSolves && triesUnpivoted()) {
    negative = negativePivots(shift, costs_.inside, false);
    unpivotedFailed_ = !negative;
  }
  if (!negative) negative = negativePivots(shift, costs_.indefinite, !forSolves && deflation_.empty());
  const std::optional<int> deflated =
      negative ? border(forSolves ? clearOfDeflated * std::abs(shift) : 0) : std::nullopt;
  if (!negative || !deflated) return std::nullopt;
  // The real form of a complex pencil has each eigenvalue twice. If rounding parts the two, the shift lies on them.
  const PetscInt below = *negative - *deflated - infiniteBelow_;
  return below % problem_.arithmetic == 0 ? std::optional(below / problem_.arithmetic) : std::nullopt;
}

// Each constraint adds one negative pivot, unless they are coupled or A is negative elsewhere without mass. Returns
// whether a count below the spectrum has changed that number.
bool ShiftedFactor::calibrate() {
  if (problem_.kind == PencilKind::Definite || std::exchange(calibrated_, true)) return false;
  const PetscInt excess = count(problem_.lowestFinite).value_or(0);
  infiniteBelow_ += problem_.arithmetic * excess;
  return excess != 0;
}

double ShiftedFactor::cheapestShiftLike(double shift) const {
  constexpr double alike = 10;
  const double known = factors_.shiftBelowSpectrum().value_or(0);
  return known / shift * alike >= 1 && known / shift <= alike ? known : shift;
}

bool ShiftedFactor::factorBelowSpectrum(double shift) {
  if (costs_.definite.package == Package::Cholmod)
    return negativePivots(shift, costs_.definite, false) == 0 && border(clearOfDeflated * std::abs(shift)) == 0;
  if (problem_.coupledConstraints || problem_.masslessSign < 0) calibrate();
  return factor(shift) == 0 || (calibrate() && factor(shift) == 0);
}

std::optional<PetscInt> ShiftedFactor::negativeEigenvalues(Rows matrix, bool expectsNone) {
  return negativePivots([&] { return std::move(matrix); }, std::nullopt,
                        expectsNone ? costs_.definite : costs_.indefinite, true);
}

bool ShiftedFactor::isDefiniteAtInfinity() {
  return negativePivots(problem_.lowestFinite, costs_.definite, true) == problem_.constraints;
}

// For a random load, the solution is at least as long as the share of the lowest eigenvector over its eigenvalue.
double ShiftedFactor::factorMass() {
  shift_ = problem_.lowestFinite;
  if (const double known = factors_.leastOfMass(problem_); known > 0) return known;
  const auto mass = [&] { return problem_.entries->combination(0, 1, true); };
  if (costs_.definite.package != Package::Cholmod || negativePivots(mass, std::nullopt, costs_.definite, false) != 0)
    return 0;
  constexpr int loads = 8;
  constexpr double leastShares = 2e-3; // Their squares sum to less for fewer than one in 1e10 loads.
  Panel<double> memory(problem_.pencil->rows());
  const Strip x(memory, loads);
  std::uint64_t stream = 8;
  randomize(problem_.pencil->layout(), problem_.b.absoluteSum, 1, stream, x);
  solve(x);
  const std::vector<double> squares = columnDots(problem_.comm(), problem_.b.absoluteSum.data(), x, x);
  const double least = std::sqrt(leastShares / std::accumulate(squares.begin(), squares.end(), 0.0));
  if (!(least > cancelled)) return 0;
  factors_.noteMass(problem_, least);
  return least;
}

void ShiftedFactor::solve(Strip x) {
  const Timed timed(events.factorSolve, &seconds_);
  factors_.solve(x, [&] { return matrixAt(shift_, factors_.package()); });
  solvedColumns_ += x.width();
  if (!deflation_.empty())
    addCombination(listOf(border_), innerProducts(problem_.comm(), listOf(deflation_.normals()), x), -1, x);
}

double ShiftedFactor::blur(double value, bool pivoted) const {
  const bool unpivoted = !pivoted && std::ranges::count(used_, Package::Unpivoted) > 0;
  const double share =
      std::max(unpivoted ? std::numeric_limits<double>::epsilon() * mostPivotGrowth : 0,
               problem_.constraints > 0 ? -softeningOf(costs_.indefinite.package) * blurPerSoftening : 0);
  return share * (std::abs(value) + problem_.softestEigenvalue);
}

std::string ShiftedFactor::packages() const {
  std::string names;
  for (const Package package : used_) names += text(names.empty() ? "" : " and ", nameOf(package));
  return names;
}

} // namespace slrf
