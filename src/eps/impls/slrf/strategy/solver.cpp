#include "solver.hpp"

#include "dense_strategy.hpp"
#include "lanczos/factor_strategy.hpp"
#include "subspace/filter_strategy.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"
#include "verification.hpp"

#include <cmath>

namespace slrf {
namespace {

// The failures that are a strategy's own, and that all ranks have seen.
bool anotherMaySucceed(const Error &error) {
  return !error.reported() && (error.code() == PETSC_ERR_MEM || error.code() == PETSC_ERR_LIB ||
                               error.code() == PETSC_ERR_MAT_CH_ZRPVT || error.code() == PETSC_ERR_SUP);
}

Interval nominalInterval(const Problem &problem, const Request &request) {
  const double typical = problem.typicalEigenvalue;
  const double upper = std::isfinite(request.upper) ? request.upper : std::max(request.lower, 0.0) + typical;
  return {upper > 0 ? 0 : upper - typical, upper};
}

} // namespace

Solver::Solver(Problem problem, Request request, Settings settings, Groups &groups, DS ds, Clocks &clocks, Note note)
    : problem_(std::move(problem)), request_(std::move(request)),
      settings_(std::move(settings)), task_{problem_,
                                            request_,
                                            settings_,
                                            groups,
                                            ds,
                                            clocks,
                                            std::move(note),
                                            settings_.maxMebibytes ? *settings_.maxMebibytes * mebibyte
                                                                   : freeBytesPerRank(problem_.comm())},
      choice_(choose(task_)), nominalFilter_(nominalFilter(settings_, nominalInterval(problem_, request_))) {
  require(!settings_.verify || !problem_.matrixFree(), problem_.comm(), PETSC_ERR_SUP,
          "-eps_slrf_verify factors the matrices, and these are shell matrices. Remove it, or assemble them");
  try {
    build();
  } catch (const Error &error) {
    if (!anotherMaySucceed(error) || !fallBack(error.what())) throw;
  }
}

void Solver::build() {
  strategy_.reset();
  task_.groups.resetSolvers();
  releaseFreedMemory();
  if (choice_.method == Method::Dense) strategy_ = denseStrategy(task_);
  if (choice_.method == Method::Filter) strategy_ = filterStrategy(task_);
  if (choice_.method != Method::Factor) return;
  const Timed timed(events.analysis);
  if (!choice_.analysis) choice_.analysis = task_.groups.count() == 1 ? analyse(problem_, task_.memory) : Analysis();
  strategy_ = factorStrategy(task_, std::move(*choice_.analysis), choice_.modes);
}

bool Solver::fallBack(const std::string &cause) {
  const std::optional<Method> next = std::exchange(choice_.fallback, std::nullopt);
  if (!next) return false;
  choice_.reason = text("it took over from ", nameOf(choice_.method), ": ", cause);
  choice_.method = *next;
  task_.note(text("changed to the strategy ", nameOf(*next), "; ", cause));
  build();
  return true;
}

void Solver::verify(Solution &solution) {
  const auto found = static_cast<PetscInt>(solution.pairs.size());
  const PetscInt count = solution.proved ? found : countByInertia(task_, solution.pairs);
  verdict_ = text("verified by inertia: ", count / problem_.embedding.copies(), " eigenvalues in the interval, ",
                  count == found ? "as found" : "NOT the number found");
  check(PetscInfo(nullptr, "%s\n", verdict_.c_str()));
  solution.proved = count == found;
  if (!solution.proved) solution.ending = Ending::Stalled;
}

Solution Solver::solve(Hooks hooks, double tolerance) {
  request_.tolerance = tolerance;
  Solution solution;
  for (std::string failure;; failure.clear()) {
    hooks.rivalSeconds = choice_.fallback == Method::Factor ? choice_.factorSeconds : infinity;
    try {
      solution = strategy_->solve(hooks);
    } catch (const Error &error) {
      if (!anotherMaySucceed(error) || !choice_.fallback) throw;
      failure = error.what();
    } catch (const std::bad_alloc &) {
      if (problem_.comm().size() > 1 || !choice_.fallback) throw;
      failure = "it ran out of memory";
    }
    // What a sparse factorization cannot resolve, inexact solves cannot either.
    const bool gaveUp = solution.ending == Ending::TooSlow || solution.ending == Ending::Stalled;
    if (failure.empty() && (!gaveUp || !choice_.fallback || choice_.method == Method::Factor)) break;
    if (failure.empty()) failure = solution.finding;
    solution = {};
    fallBack(failure);
  }
  if (settings_.verify && solution.ending == Ending::Complete) verify(solution);
  request_.initialSpace.clear();
  return solution;
}

std::vector<std::string> Solver::description() const {
  std::vector<std::string> lines = strategy_->description();
  lines.insert(lines.begin(), text("strategy in use: ", nameOf(choice_.method), " (", choice_.reason, ")"));
  if (!verdict_.empty()) lines.push_back(verdict_);
  return lines;
}

} // namespace slrf
