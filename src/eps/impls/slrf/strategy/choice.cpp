#include "choice.hpp"

#include "dense_strategy.hpp"
#include "groups/groups.hpp"
#include "pencil/estimates.hpp"
#include "subspace/filter_strategy.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"

#include <cmath>
#include <iomanip>

namespace slrf {
namespace {

// Both predictions grow alike with the number of modes, so an interval is judged by this many.
constexpr double usualModes = 100;
// Up to this size a dense solve takes a few milliseconds, as a sparse one does.
constexpr PetscInt tinySize = 200;
// Beyond this share of the spectrum, a dense solve costs less than the filter's Rayleigh-Ritz steps.
constexpr double denseShare = 0.25;
// Within this factor of time, the strategy with less memory wins.
constexpr double nearTie = 1.1;
// The analysis runs on one rank. It is skipped if it alone would take this share of the filter's time.
constexpr double dearAnalysis = 0.5;
constexpr double noticeableSeconds = 1;

// Why only the filter may run; or nothing.
std::string reasonForFilter(const Task &task) {
  if (task.settings.strategy == EPS_SLRF_STRATEGY_FILTER) return "-eps_slrf_strategy filter selects the filter";
  if (!task.settings.allowFactorization) return "-eps_slrf_allow_factorization 0 forbids a factorization";
  if (task.problem.matrixFree()) return "shell matrices cannot be factored";
  if (task.settings.strategy == EPS_SLRF_STRATEGY_FACTOR) return {};
  if (task.settings.filterWasSet || task.groups.hasUserChoices()) return "a setting of the filter selects the filter";
  return {};
}

bool wantsMuchOfSpectrum(const Task &task) {
  const Problem &problem = task.problem;
  const Request &request = task.request;
  const double threshold = denseShare * static_cast<double>(problem.size());
  if (task.settings.coarseSize || problem.size() > Settings::largestDense) return false;
  if (request.count > 0) return request.count > threshold;
  const double upTo = estimateCountBelow(problem, request.upper, threshold).lower;
  if (upTo <= threshold || std::isinf(request.lower)) return upTo > threshold;
  return upTo - estimateCountBelow(problem, request.lower, upTo - threshold).upper > threshold;
}

Choice filterOrDense(const Task &task, const std::string &reason) {
  const Problem &problem = task.problem;
  const std::string cause =
      problem.constraints > 0
          ? text("The pencil has ", problem.constraints / problem.embedding.copies(),
                 " unknowns with no mass and no positive stiffness, such as Lagrange multipliers or pressures")
          : "Infinite eigenvalues lie beyond the end of the spectrum that the request is approached from";
  require(problem.kind == PencilKind::Definite, problem.comm(), PETSC_ERR_SUP, cause,
          ". Only the factoring strategy can solve it, but ", reason);
  Choice choice{Method::Filter, reason, {}, {}};
  const bool stock = task.groups.anySolver([](PoleSolver &solver) { return !solver.usesOwnPc(); });
  if (problem.matrixFree() || stock || denseBytes(problem) > task.memory) return choice;
  if (problem.size() <= PetscInt{task.settings.denseSize()} * problem.embedding.copies())
    return {Method::Dense, "the pencil is no larger than the coarse size", Method::Filter, {}};
  if (wantsMuchOfSpectrum(task)) return {Method::Dense, "over a quarter of the spectrum is wanted", Method::Filter, {}};
  return choice;
}

// Nothing lies deep below zero, unless the diagonal shows that A is indefinite.
bool mayBeDeep(const Task &task) {
  const Problem &problem = task.problem;
  const double start = task.request.count > 0 ? task.request.anchor() : task.request.lower;
  const bool negative =
      std::any_of(problem.a.diagonal.begin(), problem.a.diagonal.end(), [](double a) { return a <= 0; });
  return (start > 0 || problem.comm().any(negative)) && isDeep(problem, task.request);
}

std::string describe(const Cost &cost) {
  return text(std::setprecision(3), cost.seconds, " s and ", std::llround(cost.bytes / mebibyte), " MiB");
}

Choice byCost(const Task &task, double modes) {
  const Problem &problem = task.problem;
  const bool definite = problem.kind == PencilKind::Definite;
  if (definite && problem.size() <= tinySize * problem.embedding.copies() && denseBytes(problem) <= task.memory)
    return {Method::Dense, "the pencil is tiny", Method::Factor, {}};
  const Cost filter = predictFilter(problem, modes);
  // Multigrid needs an A that is like a stiffness.
  const bool suitsFilter = definite && !problem.form.swapped;
  const FactorCost ordering = predictAnalysis(problem);
  if (definite && ordering.bytes > task.memory)
    return {Method::Filter, "even the analysis of a factorization would not fit", {}, {}};
  if (suitsFilter && problem.comm().size() > 2 && ordering.factorSeconds > dearAnalysis * filter.seconds &&
      ordering.factorSeconds > noticeableSeconds && !mayBeDeep(task))
    return {Method::Filter, "the analysis of a factorization alone would take about as long", {}, {}};

  const Timed timed(events.analysis);
  Analysis analysis = analyse(problem, task.memory, suitsFilter ? filter.seconds : infinity);
  Cost factor = predictFactor(problem, analysis, modes, !definite);
  factor.bytes *= std::min(task.groups.count(), problem.comm().size());
  const std::string predictions = text("predicted for ", std::llround(modes / problem.embedding.copies()),
                                       " modes: factor ", describe(factor), ", filter ", describe(filter));
  if (!definite) return {Method::Factor, "the pencil has constraints", {}, std::move(analysis)};
  if (factor.bytes > task.memory) return {Method::Filter, "a factorization would not fit; " + predictions, {}, {}};
  if (!suitsFilter) return {Method::Factor, "B is indefinite", Method::Filter, std::move(analysis)};
  if (factor.seconds * (factor.bytes > filter.bytes ? nearTie : 1 / nearTie) <= filter.seconds)
    return {Method::Factor, predictions, Method::Filter, std::move(analysis)};
  if (mayBeDeep(task)) return {Method::Factor, "the request lies deep in the spectrum", Method::Filter, {}};
  return {Method::Filter, predictions, Method::Factor, {}, 0, factor.seconds};
}

} // namespace

const char *nameOf(Method method) {
  return method == Method::Dense ? "dense" : method == Method::Filter ? "filter" : "factor";
}

Choice choose(const Task &task) {
  const Request &request = task.request;
  const double guess = request.count > 0 ? request.count : request.countHint > 0 ? request.countHint : usualModes;
  const double modes = std::min(guess, static_cast<double>(task.problem.size()));
  const std::string reason = reasonForFilter(task);
  const bool mustFactor = task.settings.strategy == EPS_SLRF_STRATEGY_FACTOR;
  require(!mustFactor || reason.empty(), task.problem.comm(), PETSC_ERR_ARG_INCOMP,
          "-eps_slrf_strategy factor cannot be honoured: ", reason);
  Choice choice = mustFactor        ? Choice{Method::Factor, "-eps_slrf_strategy factor selects it", {}, {}}
                  : !reason.empty() ? filterOrDense(task, reason)
                                    : byCost(task, modes);
  choice.modes = modes;
  return choice;
}

} // namespace slrf
