// Chooses the parts of the outer loop, and joins them.
#include "filter_strategy.hpp"

#include "filter_design.hpp"
#include "iteration.hpp"
#include "kernels/dispatch.hpp"
#include "pencil/estimates.hpp"
#include "remedies.hpp"

#include <cmath>

namespace slrf {
namespace {

// Hands out the columns of a block. It transposes a panel at a time, so taking them in order reads each panel once.
class ColumnReader {
public:
  explicit ColumnReader(Block block) : block_(std::move(block)) {}

  std::vector<double> column(int j) {
    const Panel<double> &panel = block_.panels[j / panelWidth];
    const std::ptrdiff_t rows = panel.rows();
    columns_.resize(rows * panelWidth);
    if (std::exchange(transposed_, &panel) != &panel)
      kernelSet().fromPanel(panel.rows(), panelWidth, panel.row(), columns_.data(), 1, rows);
    const auto first = columns_.begin() + j % panelWidth * rows;
    return {first, first + rows};
  }

private:
  Block block_;
  const Panel<double> *transposed_ = nullptr;
  LargeVector<double> columns_;
};

class FilterStrategy final : public Strategy {
public:
  explicit FilterStrategy(const Task &task)
      : task_(task), plan_(makePlan(task)), pool_(task.problem.pencil->rows(), task.problem.pencil->ghosts()),
        filter_(task, plan_, pool_) {}

  Solution solve(const Hooks &hooks) override {
    Solution solution;
    try {
      solution = iterate(hooks);
    } catch (const IndefinitePencil &) {
      if (!seemsIllConditionedB(task_.problem)) throw;
      solution.ending = std::isfinite(hooks.rivalSeconds) ? Ending::TooSlow : Ending::Stalled;
      solution.finding = "stalled: the projected pencil is indefinite at every shift. Either the pencil is so too, or "
                         "B is too ill-conditioned for the filter, and exchanging A and B may help";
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

private:
  [[nodiscard]] std::unique_ptr<StoppingRule> stoppingRule() const {
    const Band &band = plan_.band;
    if (band.isInterior())
      return stopAtSpareColumns(task_.request, filter_.filter().smallestOn(band.lower, band.upper));
    // The paper's algorithms keep the size that the user gives.
    return stopAtGuard(task_.request, task_.settings.accelerated() ? 0 : hintedSize(task_.request), plan_.leastSpan,
                       plan_.doubtsOrigin);
  }

  [[nodiscard]] std::optional<Rival> rival(const Hooks &hooks) const {
    if (!std::isfinite(hooks.rivalSeconds)) return std::nullopt;
    const auto nominalSeconds = [&problem = task_.problem](double modes) {
      return predictFilter(problem, modes).seconds;
    };
    const auto poles = static_cast<int>(filter_.filter().poles.size());
    return Rival{hooks.rivalSeconds, {nominalSeconds, task_.request.tolerance, poles}};
  }

  Solution iterate(const Hooks &hooks) {
    const Request &request = task_.request;
    const Deflation deflation(*task_.problem.pencil, request.deflationSpace, pool_);
    Subspace subspace(task_.problem, deflation, pool_, task_.ds);
    const std::unique_ptr<StoppingRule> stopping = stoppingRule();
    Expansion expansion(task_.settings, plan_.band);
    WindowSizing sizing(task_.problem.size(), windowLimit(request, task_.settings, plan_.band), plan_.band);
    BandTracking tracking(request, task_.settings, plan_);
    InnerRemedies remedies(
        task_, filter_, [&] { return subspace.lowModes(); }, std::isfinite(hooks.rivalSeconds));
    Recovery recovery(expansion, sizing, remedies, rival(hooks), task_.note);
    Iteration iteration(task_, plan_, subspace, filter_, pool_, {*stopping, expansion, sizing, tracking, recovery});

    Solution solution;
    solution.ending = iteration.run(hooks);
    solution.finding = recovery.finding();
    solution.basisSize = subspace.size();
    std::vector<int> columns = iteration.wantedColumns();
    std::erase_if(columns, [&](int j) { return !iteration.pairs()[j].converged; });
    for (const int j : columns) solution.pairs.push_back(iteration.pairs()[j]);
    solution.vector = [reader = std::make_shared<ColumnReader>(std::move(subspace.basis())), columns](int k) {
      return reader->column(columns[k]);
    };
    return solution;
  }

  Task task_;
  Plan plan_;
  PanelPool pool_;
  FilterOperator filter_;
};

} // namespace

std::unique_ptr<Strategy> filterStrategy(const Task &task) { return std::make_unique<FilterStrategy>(task); }

Filter nominalFilter(const Settings &settings, const Interval &interval) {
  return designFilter(settings, {interval.lower, interval.lower, interval.upper});
}

} // namespace slrf
