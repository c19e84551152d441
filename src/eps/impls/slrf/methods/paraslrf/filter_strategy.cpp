// ParaSLRF as one of the driver's strategies.
#include "filter_strategy.hpp"

#include "paraslrf.hpp"
#include "pencil/estimates.hpp"

#include <cmath>

namespace slrf {
namespace {

// Condensing unknowns without mass can lower a quotient of the diagonals, but hardly by this factor.
constexpr double farFactor = 1e3;

class FilterStrategy final : public Strategy {
public:
  explicit FilterStrategy(const Task &task)
      : task_(task), plan_(makePlan(task)), pool_(task.setup.pool(task.problem)), filter_(task, plan_, pool_) {}

  Solution solve(const Hooks &hooks) override {
    task_.setup.pool(task_.problem); // A count since the set-up may have changed it.
    Solution solution;
    try {
      solution = iterate(hooks);
      filter_.rateLevels(static_cast<double>(work().poleIterations[0]) / std::max(1, solution.basisSize));
    } catch (const Error &error) {
      if (error.defect() != Defect::NoDefiniteShift) throw;
      solution.ending = std::isfinite(hooks.rivalSeconds) ? Ending::TooSlow : Ending::Stalled;
      solution.finding = "stalled: the projected pencil is indefinite at every shift. The pencil may be too "
                         "ill-conditioned for the filter; if B is a stiffness, exchanging A and B may help";
    }
    pool_.trim(); // This makes room for the user's copy of the basis.
    return solution;
  }

  [[nodiscard]] std::vector<std::string> description() const override {
    const Band &band = filter_.band();
    return {text(band.isInterior() ? "band-pass filter for [" : "solved from the bottom; filter for [", band.lower,
                 ", ", band.upper, "]")};
  }
  [[nodiscard]] Work work() const override { return filter_.work(); }
  [[nodiscard]] const Filter *filter() const override { return &filter_.filter(); }
  [[nodiscard]] std::optional<EPSSLRFFilter> filterInUse() const override { return filter_.kind(); }

private:
  [[nodiscard]] std::optional<Rival> rival(const Hooks &hooks) const {
    if (!std::isfinite(hooks.rivalSeconds) && !hooks.isOvertaken) return std::nullopt;
    const auto nominalSeconds = [this](double modes) { return predictFilter(task_.shape, modes).seconds; };
    const auto poles = static_cast<int>(filter_.filter().poles.size());
    return Rival{hooks.rivalSeconds, nominalSeconds, task_.request.tolerance, poles, hooks.isOvertaken};
  }

  // A subspace that cannot grow holds all eigenvectors but those that Rayleigh-Ritz cannot tell from infinite ones.
  [[nodiscard]] bool mayHideFarEigenvalues(const std::vector<RitzPair> &pairs, const Deflation &deflation) const {
    const Problem &problem = task_.problem;
    const double upper = task_.request.intervalAmong(pairs).upper;
    if (plan_.band.isInterior() || pairs.empty() || pairs.back().value > upper ||
        std::ssize(pairs) + deflation.basis().columns / problem.arithmetic == problem.order())
      return false;
    // An eigenvalue beyond all quotients of the diagonals has a mass that cancels.
    bool farRow = false;
    for (std::size_t i = 0; i < problem.b.diagonal.size(); ++i) {
      const double quotient = problem.a.diagonal[i] / problem.b.diagonal[i];
      farRow = farRow || (problem.b.diagonal[i] > 0 && std::min(quotient, upper) - pairs.back().value >
                                                           farFactor * (pairs.back().value - filter_.band().origin));
    }
    return problem.comm().any(farRow);
  }

  Solution iterate(const Hooks &hooks) {
    const Request &request = task_.request;
    const Deflation deflation(*task_.problem.pencil, task_.request.deflationSpace, pool_);
    ParaSlrf iteration(task_, plan_, filter_, deflation, pool_, rival(hooks));

    Solution solution;
    solution.ending = iteration.run(hooks);
    solution.finding = iteration.finding();
    solution.basisSize = static_cast<int>(iteration.pairs().size());
    std::vector<int> columns = iteration.wantedColumns();
    std::erase_if(columns, [&](int j) { return !iteration.pairs()[j].converged; });
    solution.pairs = picked(iteration.pairs(), columns);
    solution.vector = columnsOf(iteration.takeBasis(), std::move(columns));
    solution.regular = !plan_.band.isInterior();
    const double lower = request.intervalAmong(iteration.pairs()).lower;
    solution.lowest = solution.regular && !task_.problem.illConditionedB && startsWith(iteration.pairs(), lower);
    if (solution.regular) solution.positiveAbove = filter_.band().origin;
    if (solution.ending == Ending::Complete && iteration.exhausted() &&
        mayHideFarEigenvalues(iteration.pairs(), deflation)) {
      solution.ending = Ending::Stalled;
      solution.finding = "stalled: the request spans more decades than the filter resolves. Split it, or leave the "
                         "strategy to the solver";
    }
    return solution;
  }

  Task task_;
  Plan plan_;
  PanelPool &pool_;
  FilterOperator filter_;
};

} // namespace

std::unique_ptr<Strategy> filterStrategy(const Task &task) { return std::make_unique<FilterStrategy>(task); }

Filter nominalFilter(const Settings &settings, const Interval &interval) {
  return designFilter(settings, {interval.lower, interval.lower, interval.upper});
}

} // namespace slrf
