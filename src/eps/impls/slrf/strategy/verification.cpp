#include "verification.hpp"

#include "factor/census.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

// The count is taken so many margins of error away from the computed eigenvalues.
constexpr double margins = 4;

} // namespace

PetscInt countByInertia(const Task &task, const std::vector<RitzPair> &pairs) {
  const Timed timed(events.verify);
  const Problem &problem = task.problem;
  const Request &request = task.request;
  PanelPool pool(problem.pencil->rows(), problem.pencil->ghosts());
  const Deflation deflation(*problem.pencil, request.deflationSpace, pool);
  const Analysis analysis = analyse(problem, task.memory);
  ShiftedFactor factor(problem, deflation, analysis, infinity);
  Census census(problem, factor);
  const auto countIn = [&](const Interval &interval) -> PetscInt {
    if (interval.lower >= interval.upper) return 0;
    const auto below = [&](double x, int direction) {
      return x <= -census.top() ? 0 : census.points().at(census.countAt(std::min(x, census.top()), direction));
    };
    return below(interval.upper, 1) - below(interval.lower, -1);
  };

  Interval outer = request.intervalAmong(pairs);
  for (const RitzPair &pair : pairs) {
    outer.lower = std::min(outer.lower, pair.value - margins * pair.margin);
    outer.upper = std::max(outer.upper, pair.value + margins * pair.margin);
  }
  const PetscInt count = countIn(outer);
  if (count <= std::ssize(pairs) || std::ssize(pairs) < request.most) return count;

  // Copies of the last eigenvalue were left out on purpose, so only the nearer ones can be missing.
  double radius = -infinity;
  for (const RitzPair &pair : pairs)
    radius = std::max(radius, std::min(request.distance(pair.value - margins * pair.margin),
                                       request.distance(pair.value + margins * pair.margin)));
  const Interval inner = request.within(radius);
  const auto beyond = std::count_if(pairs.begin(), pairs.end(), [&](const RitzPair &pair) {
    return pair.value < inner.lower || pair.value > inner.upper;
  });
  return countIn(inner) + static_cast<PetscInt>(beyond);
}

} // namespace slrf
