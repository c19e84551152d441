// For small pencils, and for a large share of the spectrum: LAPACK finds all eigenpairs of (A - s B)^-1 B, on every
// rank, for a shift s below the spectrum. That form bears a singular B.
#include "dense/eigen.hpp"
#include "methods/method.hpp"
#include "pencil/estimates.hpp"
#include "subspace/rayleigh_ritz.hpp"
#include "support/cores.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// The decomposition of (A - s B)^-1 B is accurate for eigenvalues whose distance from s is within a few decades of the
// nearest. So s lies this share of the wanted range below the spectrum, or within two decades of that.
constexpr double shiftShare = 1e-2;
constexpr int mostShifts = 4;
// The shift keeps this share of the typical eigenvalue from rigid modes, lest they be taken for a singular pencil.
constexpr double leastDistance = 1e-8;
// Pairs so near an end, as a share of their distance from the shift, are measured before they are judged.
constexpr double doubtful = 1e-3;

Matrix wholeMatrix(const Layout &layout, const Block &block) {
  Matrix whole(static_cast<int>(layout.global()), block.columns);
  for (int j = 0; j < block.columns; ++j)
    for (int i = 0; i < layout.local(); ++i) whole(static_cast<int>(layout.first()) + i, j) = block.at(i, j);
  layout.comm().reduce(whole.data(), whole.size());
  return whole;
}

// With P = I - Y C^T, the pencil (P^T A P + stiffness C C^T, P^T B P) has the eigenpairs of the complement, and
// infinite ones on Y.
void deflate(Projection &pencil, const Matrix &y, const Matrix &c, double stiffness) {
  const Matrix rows = c.transposed();
  for (Matrix *matrix : {&pencil.a, &pencil.b}) {
    const Matrix product = *matrix * y;
    const Matrix mixed = product * rows;
    matrix->add(-1, mixed);
    matrix->add(-1, mixed.transposed());
    matrix->add(1, c * (transposeTimes(y, product) * rows));
  }
  pencil.a.add(stiffness, c * rows);
}

struct Decomposition {
  double shift = 0;
  Eigenpairs inverted;
  std::vector<RitzPair> finite; // their values only

  [[nodiscard]] double resolvedUpTo() const {
    return finite.empty() ? -infinity : shift + resolvedRange * (finite[0].value - shift);
  }
};

class DenseStrategy : public Strategy {
public:
  explicit DenseStrategy(Task task) : task_(std::move(task)) {}

  Solution solve(const Hooks &hooks) override {
    try {
      return solveDefinite(hooks);
    } catch (const Error &error) { // A sparse factorization may bear a smaller pivot.
      if (error.defect() != Defect::NoDefiniteShift) throw;
      return Solution::givenUp("A - s B is singular or indefinite for every s");
    }
  }

private:
  Solution solveDefinite(const Hooks &hooks) {
    const Timed timed(events.rayleighRitz, &task_.clocks.dense);
    const Problem &problem = task_.problem;
    const Layout &layout = problem.pencil->layout();
    PanelPool pool(layout.local(), problem.pencil->ghosts());
    const Deflation deflation(*problem.pencil, task_.request.deflationSpace, pool);
    Projection pencil{wholeMatrix(problem.entries->combination(1, 0)), wholeMatrix(problem.entries->combination(0, 1))};
    if (!deflation.empty())
      deflate(pencil, wholeMatrix(layout, deflation.basis()), wholeMatrix(layout, deflation.normals()),
              deflation.isOrthogonal() ? problem.typicalEigenvalue : 1);
    const Decomposition all = decomposeAccurately(pencil);

    const Interval wanted = task_.request.intervalAmong(all.finite);
    const auto known = static_cast<int>(all.finite.size()) + deflation.basis().columns / problem.arithmetic;
    if (wanted.upper > all.resolvedUpTo() && known < problem.order() && known < rankOfB())
      return Solution::givenUp("the spectrum spans more decades than a dense decomposition resolves");
    std::vector<int> candidates = indices(0, static_cast<int>(all.finite.size()));
    std::erase_if(candidates, [&](int j) {
      const double doubt = doubtful * (all.finite[j].value - all.shift) + leastDistance * problem.typicalEigenvalue;
      return all.finite[j].value + doubt < wanted.lower || all.finite[j].value - doubt > wanted.upper;
    });
    Block vectors;
    pool.resize(vectors, static_cast<int>(candidates.size()));
    for (int k = 0; k < vectors.columns; ++k) {
      const double scale = 1 / std::sqrt(all.inverted.values[candidates[k]]);
      for (int i = 0; i < layout.local(); ++i)
        vectors.at(i, k) = scale * all.inverted.vectors(static_cast<int>(layout.first()) + i, candidates[k]);
    }
    const std::vector<RitzPair> pairs = test(all, candidates, vectors, deflation, hooks.convergenceTest);
    // An infinite pair may have kept a finite one from being a candidate.
    const bool displaced =
        task_.request.count > 0 && std::ranges::any_of(pairs, [&](const RitzPair &pair) {
          return pair.infinite && reachesDownTo(pair, wanted.upper) && reachesUpTo(pair, wanted.lower);
        });

    Progress progress;
    std::vector<int> columns = task_.request.among(pairs);
    progress.wanted = picked(pairs, columns);
    progress.complete =
        std::erase_if(columns, [&](int k) { return !pairs[k].converged; }) == 0 && !displaced &&
        std::ranges::all_of(pairs, [](const RitzPair &p) { return p.converged || p.accurate || p.infinite; });
    const std::optional<Ending> ending = hooks.report(progress);
    Solution solution;
    solution.ending = progress.complete ? Ending::Complete : ending.value_or(Ending::Stalled);
    if (!progress.complete) solution.finding = "the dense solver's pairs fail the convergence test";
    solution.proved = progress.complete;
    solution.positiveAbove = all.shift;
    solution.regular = true;
    solution.basisSize = static_cast<int>(problem.order());
    solution.pairs = picked(pairs, columns);
    solution.vector = columnsOf(std::move(vectors), std::move(columns));
    return solution;
  }

  // A definite pencil has as many finite eigenvalues.
  [[nodiscard]] int rankOfB() const {
    const Problem &problem = task_.problem;
    Rows b = problem.entries->combination(0, 1);
    scaleToUnitRows(b, problem.b.absoluteSum);
    const std::vector<double> values = sharedEigenpairs(problem.comm(), wholeMatrix(b)).values;
    return static_cast<int>(std::ranges::count_if(values, [](double x) { return x > cancelled; })) / problem.arithmetic;
  }

  [[nodiscard]] Decomposition decompose(const Projection &pencil, double point, double distance) const {
    const Comm &comm = task_.problem.comm();
    const int copies = task_.problem.arithmetic;
    return atDefiniteShift(comm, point, distance, [&](double shift) -> std::optional<Decomposition> {
      const Matrix k = pencil.shifted(shift);
      const Threads lent(Threads::Blas);
      std::optional<Eigenpairs> pairs = invertedEigenpairs(comm, k, pencil.b, 0, dependenceBound(),
                                                           copies == 2 ? task_.ds : nullptr, k.rows(), copies);
      // A pivot that was dropped may be that of a smooth mode below the shift.
      if (!pairs || std::ssize(pairs->values) < k.rows()) return std::nullopt;
      requireSemidefinite(comm, k, pencil.b, pairs->values);
      const std::vector<int> rows = indices(0, k.rows());
      Decomposition result{
          shift, {thinned(pairs->values, copies), pairs->vectors.pick(rows, thinned(rows, copies))}, {}};
      result.finite.resize(countResolved(result.inverted.values));
      for (std::size_t j = 0; j < result.finite.size(); ++j)
        result.finite[j].value = shift + 1 / result.inverted.values[j];
      return result;
    });
  }

  [[nodiscard]] Decomposition decomposeAccurately(const Projection &pencil) const {
    const Request &request = task_.request;
    const double typical = task_.problem.typicalEigenvalue;
    const double least = leastDistance * typical;
    const double scale = request.count > 0 ? typical : std::min(std::abs(request.upper), typical);
    Decomposition all = decompose(pencil, estimateLowerEnd(task_.problem, scale), std::max(least, shiftShare * scale));
    for (int shifts = 1; shifts < mostShifts && !all.finite.empty(); ++shifts) {
      const double lowest = all.finite.front().value;
      const double highest = std::min(request.intervalAmong(all.finite).upper, all.finite.back().value);
      const double best = std::max(least, shiftShare * std::max(highest - lowest, std::abs(lowest)));
      const double distance = lowest - all.shift;
      if (shiftShare * distance < best && shiftShare * best < distance) break;
      all = decompose(pencil, lowest, best);
    }
    return all;
  }

  [[nodiscard]] std::vector<RitzPair> test(const Decomposition &all, const std::vector<int> &candidates, Block &vectors,
                                           const Deflation &deflation, const UserTest &userTest) const {
    if (candidates.empty()) return {};
    std::vector<double> values(candidates.size());
    std::ranges::transform(candidates, values.begin(), [&](int j) { return all.finite[j].value; });
    // Rigid modes alone have no scale, so the first value beyond them gives one, as far as the request reaches.
    const double next = all.finite[std::min<std::size_t>(candidates.back() + 1, all.finite.size() - 1)].value;
    const double scale = std::max(
        {std::abs(values.front()), std::abs(values.back()), std::min(std::abs(next), std::abs(task_.request.upper))});
    const ResidualMeter meter(task_.problem, deflation);
    Panel<double> r(task_.problem.pencil->rows());
    const std::vector<Residual> residuals = meter.measure(vectors, values, values.back() - values.front(), {&r, 1});
    return testConvergence(residuals, task_.request.tolerance, scale, true, userTest);
  }

  Task task_;
};

} // namespace

std::unique_ptr<Strategy> denseStrategy(const Task &task) { return std::make_unique<DenseStrategy>(task); }

} // namespace slrf
