#include "filter_strategy.hpp"

#include "iteration.hpp"

namespace slrf {
namespace {

class FilterStrategy : public Strategy {
public:
  explicit FilterStrategy(const Task &task)
      : task_(task), plan_(makePlan(task.problem, task.request, task.settings)),
        pool_(task.problem.pencil->rows(), task.problem.pencil->ghosts()),
        filtering_(task.problem, task.request, task.settings, plan_, task.groups, pool_, task.note) {}

  Solution solve(const Hooks &hooks) override {
    Iteration iteration(task_.problem, task_.request, task_.settings, plan_, filtering_, pool_, task_.ds, task_.clocks,
                        task_.note);
    Solution solution;
    solution.ending = iteration.run(hooks);
    if (solution.ending == Ending::Stalled) solution.finding = "stalled, with no remedy left that the options allow";
    iteration.releaseWorkspace();
    const std::vector<RitzPair> &pairs = iteration.pairs();
    solution.basisSize = static_cast<int>(pairs.size());
    std::vector<int> columns;
    for (const int j : iteration.survey().wanted)
      if (pairs[j].converged) columns.push_back(j);
    for (const int j : columns) solution.pairs.push_back(pairs[j]);
    solution.vector = [basis = iteration.basis(), columns](int k) { return Basis::Entries(basis).column(columns[k]); };
    return solution;
  }

  [[nodiscard]] std::vector<std::string> description() const override {
    const Band &band = filtering_.band();
    return {text(plan_.bandPass ? "band-pass filter for [" : "solved from the bottom; filter for [", band.lower, ", ",
                 band.upper, "]")};
  }
  [[nodiscard]] Work work() const override { return filtering_.statistics(); }
  [[nodiscard]] const Filter *filter() const override { return &filtering_.filter(); }

private:
  Task task_;
  Plan plan_;
  PanelPool pool_;
  Filtering filtering_;
};

} // namespace

std::unique_ptr<Strategy> filterStrategy(const Task &task) { return std::make_unique<FilterStrategy>(task); }

Filter nominalFilter(const Settings &settings, const Interval &interval) {
  return designFilter(settings, {interval.lower, interval.lower, interval.upper}, false);
}

} // namespace slrf
