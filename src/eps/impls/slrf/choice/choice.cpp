#include "choice.hpp"

#include "support/memory.hpp"

#include <cmath>
#include <iomanip>
#include <numeric>

namespace slrf {
namespace {

// Up to this size a dense solve takes a few milliseconds, as a sparse one does.
constexpr int tinySize = 200;
// Beyond this share of the spectrum, a dense solve costs less than the filter's Rayleigh-Ritz steps.
constexpr double denseShare = 0.25;
// Within this factor of time, the strategy with less memory wins.
constexpr double nearTie = 1.1;
// The analysis runs on one rank. It is skipped if it alone would take this share of the filter's time.
constexpr double dearAnalysis = 0.5;
constexpr double noticeableSeconds = 1;

// Why only the filter may run; or nothing.
std::string reasonForFilter(const Situation &now) {
  if (now.settings.strategy == EPS_SLRF_STRATEGY_FILTER) return "-eps_slrf_strategy filter selects the filter";
  if (!now.settings.allowFactorization) return "-eps_slrf_allow_factorization 0 forbids a factorization";
  if (now.matrixFree) return "shell matrices cannot be factored";
  if (now.settings.strategy == EPS_SLRF_STRATEGY_FACTOR) return {};
  if (now.settings.filterWasSet || now.innerSolverWasSet) return "a setting of the filter selects the filter";
  return {};
}

Choice filterOrDense(const Situation &now, const std::string &reason) {
  const Shape &shape = now.shape;
  require(now.onlyFactoring.empty(), now.comm, PETSC_ERR_SUP, now.onlyFactoring,
          ". Only the factoring strategy can solve it, but ", reason);
  if (now.matrixFree || now.stockPc || denseBytes(shape) > now.memory) return {Method::Filter, reason};
  if (shape.size <= now.settings.denseSize() * shape.copies)
    return {Method::Dense, "the pencil is no larger than the coarse size", Method::Filter};
  if (!now.settings.coarseSize && shape.size <= Settings::largestDense && now.wantsMoreThan(denseShare * shape.size))
    return {Method::Dense, "over a quarter of the spectrum is wanted", Method::Filter};
  return {Method::Filter, reason};
}

std::string describe(const Cost &cost) {
  return text(std::setprecision(3), cost.seconds, " s and ", std::llround(cost.bytes / mebibyte), " MiB");
}

// A new factor makes the next solves cheaper too. So the old one goes when a solve on it would cost more than its
// solves have on average, with the one that made it. It gives no proof, so a solve that would have had one factors
// anew.
bool oldFactorWins(const Situation &now, const FactorCosts &costs, double seconds) {
  if (!now.oldFactorDrift || now.settings.groups > 1 || now.settings.verify ||
      planSlices(now.shape, costs, now.modes, 0, now.memory).proofIsCheap)
    return false;

  const double root = std::sqrt(*now.oldFactorDrift); // The drift stands for the condition number.
  const Cost old = predictOnOldFactor(now.shape, costs.definite, now.modes, 1 - 2 / (root + 1));
  const std::vector<double> &past = now.secondsOnOldFactor;
  const double mean = std::accumulate(past.begin(), past.end(), seconds) / static_cast<double>(past.size() + 1);
  check(PetscInfo(nullptr, "slrf: after a drift of %g, the old factor would take %g s against %g s\n",
                  *now.oldFactorDrift, old.seconds, mean));
  return old.seconds < std::min(mean, seconds / nearTie) && old.bytes <= now.memory && !now.isDeep();
}

Choice byCost(const Situation &now) {
  const Shape &shape = now.shape;
  if (!now.onlyFactoring.empty()) return {Method::Factor, "the pencil has constraints"};
  if (shape.size <= tinySize * shape.copies && denseBytes(shape) <= now.memory)
    return {Method::Dense, "the pencil is tiny", Method::Factor};
  const Cost filter = predictFilter(shape, now.modes, now.keepsLevels);
  const bool filterIsRival = !now.swapped && !now.filterHasLost; // Multigrid needs an A that is like a stiffness.
  const Cost ordering = predictOrdering(shape);
  if (ordering.bytes > now.memory) return {Method::Filter, "even the analysis of a factorization would not fit"};
  if (filterIsRival && !now.hasFactor && !now.oldFactorDrift && shape.ranks > 2 &&
      ordering.seconds > std::max(dearAnalysis * filter.seconds, noticeableSeconds) && !now.isDeep())
    return {Method::Filter, "the analysis of a factorization alone would take about as long", Method::Factor};

  const FactorCosts costs = now.factorCosts(filterIsRival ? filter.seconds : infinity);
  Cost factor = predictLanczos(shape, costs, now.modes, false);
  if (now.hasFactor) factor.seconds -= costs.definite.factorSeconds;
  factor.bytes *= now.settings.groups;
  const std::string predictions = text("predicted for ", std::llround(now.modes / shape.copies), " modes: factor ",
                                       describe(factor), ", filter ", describe(filter));
  if (factor.bytes > now.memory) return {Method::Filter, "a factorization would not fit; " + predictions};
  if (now.swapped) return {Method::Factor, "B is indefinite", Method::Filter};
  if (oldFactorWins(now, costs, std::min(factor.seconds, filterIsRival ? filter.seconds : infinity)))
    return {Method::Filter, "the factor of an earlier solve serves as its inner solver", Method::Factor, true,
            factor.seconds};
  if (!filterIsRival) return {Method::Factor, "the filter was too slow in an earlier solve", Method::Filter};
  if (factor.seconds * (factor.bytes > filter.bytes ? nearTie : 1 / nearTie) <= filter.seconds)
    return {Method::Factor, predictions, Method::Filter};
  if (now.isDeep()) return {Method::Factor, "the request lies deep in the spectrum", Method::Filter};
  return {Method::Filter, predictions, Method::Factor, false, factor.seconds};
}

} // namespace

const char *nameOf(Method method) {
  return method == Method::Dense ? "dense" : method == Method::Filter ? "filter" : "factor";
}

Choice choose(const Situation &now) {
  const std::string reason = reasonForFilter(now);
  if (now.settings.strategy != EPS_SLRF_STRATEGY_FACTOR)
    return reason.empty() ? byCost(now) : filterOrDense(now, reason);
  require(reason.empty(), now.comm, PETSC_ERR_ARG_INCOMP, "-eps_slrf_strategy factor cannot be honoured: ", reason);
  return {Method::Factor, "-eps_slrf_strategy factor selects it"};
}

} // namespace slrf
