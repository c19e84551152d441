// The factoring strategy: shift-and-invert block Lanczos on sparse factorizations, on one slicer or on one for each
// group. It is not from the paper on the filter.
#include "group_slices.hpp"
#include "support/memory.hpp"

namespace slrf {
namespace {

class FactorStrategy : public Strategy {
public:
  explicit FactorStrategy(Task task) : task_(std::move(task)) {
    const int count = task_.request.count;
    requireRoomForBasis(task_.problem.comm(), count, bytesOfPairs(task_.shape, count), task_.memory);
  }

  Solution solve(const Hooks &hooks) override {
    Effort effort;
    std::optional<Solution> solution;
    if (task_.groups.count() > 1) solution = solveInGroups(task_, hooks, effort, description_.emplace_back());
    if (!solution) {
      Slicer slicer(task_, task_.setup.factors(), task_.expectedModes(), hooks);
      solution =
          slicer.solve(task_.request, task_.setup.takeGuesses(task_.problem, task_.request), task_.settings.verify);
      description_ = {slicer.account(effort)};
    }
    work_ = effort.finish(task_);
    return std::move(*solution);
  }

private:
  Task task_;
};

} // namespace

std::unique_ptr<Strategy> factorStrategy(const Task &task) { return std::make_unique<FactorStrategy>(task); }

} // namespace slrf
