#include "choice.hpp"

#include "support/memory.hpp"

#include <cmath>
#include <iomanip>

namespace slrf {
namespace {

// The margins of the choice. They are judgements, checked against the times of the models in benchmarks/.
// Up to this order a dense solve takes a few milliseconds, as a sparse one does.
constexpr int tinySize = 200;
// Beyond this share of the spectrum, a dense solve costs less than the filter's Rayleigh-Ritz steps.
constexpr double denseShare = 0.25;
// Within this factor of time, the strategy with less memory wins.
constexpr double nearTie = 1 + smallShare;
constexpr double noticeableSeconds = 10 * rates.negligibleSeconds;
// The filter is tried only if finding out that it is slow would waste no more than this share of the factoring
// strategy's time.
constexpr double mostWaste = 0.4;
// An interval is not counted if the choice is the same for these numbers of modes.
constexpr double fewModes = 10;
constexpr double manyModes = 300;
// An estimated count may be this factor too high. The doubt goes to the filter, which suits fewer modes, as it can
// still hand over once it knows the count.
constexpr double doubtOfCount = 1.4;
// Groups take more memory, so they must gain this factor, and a noticeable time, to be chosen.
constexpr double leastGain = 1.15;
// With fewer rows on each of more ranks, messages and coarse levels take most of a multigrid cycle.
constexpr double fewestRows = 8000;
constexpr int fewestRanks = 8;

// Poles times panels, of which a real pole takes two at once.
int piecesOfWork(const Situation &now) {
  const int panels = panelsFor(std::min(withGuards(static_cast<int>(now.modes)), defaultWindow));
  const int poles = now.settings.poleCount();
  return poles > 1 ? poles * panels : (panels + 1) / 2;
}

struct Slicing {
  int groups = 1;
  Cost cost;
};

int filterGroups(const Situation &now) {
  const Shape &shape = now.shape;
  const auto fits = [&](int groups) { return predictFilter(shape, now.modes, false, groups).bytes <= now.memory; };
  if (now.settings.groups || now.matrixFree || now.holdsInnerSolvers || now.innerSolverWasSet) {
    int groups = now.settings.groups.value_or(1);
    while (groups > 1 && !now.holdsInnerSolvers && (now.matrixFree || !fits(groups))) --groups;
    return groups;
  }
  int best = 1;
  const int pieces = piecesOfWork(now);
  for (int groups = 2;
       groups <= std::min(pieces, shape.ranks / fewestRanks) && shape.size / shape.ranks * best < fewestRows; ++groups)
    if (shape.ranks % groups == 0 && pieces % groups == 0 && fits(groups)) best = groups;
  return best;
}

// The groups of the factoring strategy.
Slicing chooseSlices(const Situation &now, const FactorCosts &costs, double modes) {
  const auto with = [&](int groups) {
    return Slicing{groups, groups == 1 ? predictLanczos(now.shape, costs, modes, false)
                                       : predictSlices(now.shape, costs, modes, groups, now.memory)};
  };
  if (now.holdsInnerSolvers) return with(now.settings.groups.value_or(1));
  const Slicing one = with(1);
  Slicing best = one;
  for (int groups = 2; groups <= now.settings.groups.value_or(now.shape.ranks); ++groups) {
    const Slicing next = with(groups);
    const double most =
        now.settings.groups ? infinity : std::min(best.cost.seconds, one.cost.seconds / leastGain - noticeableSeconds);
    if (next.cost.seconds < most && next.cost.bytes <= now.memory) best = next;
  }
  return best;
}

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
  if (shape.order() <= now.settings.denseSize())
    return {Method::Dense, "the pencil is no larger than the coarse size", Method::Filter};
  if (!now.settings.coarseSize && shape.size <= Settings::largestDense && now.wantsMoreThan(denseShare * shape.order()))
    return {Method::Dense, "over a quarter of the spectrum is wanted", Method::Filter};
  return {Method::Filter, reason};
}

std::string describe(const Cost &cost) {
  return text(std::setprecision(3), cost.seconds, " s and ", std::llround(cost.bytes / mebibyte), " MiB");
}

// Between the two, if both can serve the request.
Choice weigh(const Situation &now, const FactorCosts &costs, double modes, bool filterIsRival) {
  const Shape &shape = now.shape;
  const Cost filter = predictFilter(shape, modes, now.keepsLevels);
  Cost factor = chooseSlices(now, costs, modes).cost;
  if (now.hasFactor) factor.seconds -= costs.definite.factorSeconds;
  const std::string predictions =
      text("predicted for ", std::llround(modes), " modes: factor ", describe(factor), ", filter ", describe(filter));
  if (factor.bytes > now.memory) return {Method::Filter, "a factorization would not fit; " + predictions};
  if (now.buckling) return {Method::Factor, "B is indefinite or a stiffness, as in buckling", Method::Filter};
  if (now.filterHasLost)
    return {Method::Factor, "the filter was too slow in an earlier solve", Method::Filter, factor.seconds};
  if (!filterIsRival) return {Method::Factor, "the request lies deep in the spectrum", Method::Filter, infinity, true};
  if (factor.seconds * (factor.bytes > filter.bytes ? nearTie : 1 / nearTie) <= filter.seconds ||
      predictFilterTrial(shape, modes, now.keepsLevels) > mostWaste * factor.seconds)
    return {Method::Factor, predictions, Method::Filter, factor.seconds};
  return {Method::Filter, predictions, Method::Factor, factor.seconds};
}

// The split among the ranks may be poor, but no mesh needs a larger separator than a cube.
FactorCosts guessedCosts(const Situation &now, const Cost &ordering) {
  const Shape &shape = now.shape;
  const double ofCube = shape.blockSize * std::pow(shape.size / shape.blockSize, 2.0 / 3);
  const double separator = std::min(ofCube, shape.separator);
  FactorCosts costs =
      predictFactorizations(shape, factorWithSeparator(shape, separator), Package::Mumps, true, now.memory);
  costs.definite.factorSeconds += ordering.seconds;
  return costs;
}

Choice byCost(const Situation &now) {
  const Shape &shape = now.shape;
  if (!now.onlyFactoring.empty()) return {Method::Factor, "the pencil has constraints"};
  if (shape.order() <= tinySize && denseBytes(shape) <= now.memory)
    return {Method::Dense, "the pencil is tiny", Method::Factor};
  const Cost ordering = predictOrdering(shape);
  if (ordering.bytes > now.memory) return {Method::Filter, "even the analysis of a factorization would not fit"};
  // Multigrid needs an A that is like a stiffness, and a request near the bottom.
  const bool deep = !now.buckling && now.isDeep();
  const bool filterIsRival = !now.buckling && !now.filterHasLost && !deep;
  const double filter = filterIsRival ? predictFilter(shape, now.modes, now.keepsLevels).seconds : infinity;
  // The analysis runs on one rank. Where it is dear beside the filter, a guess may spare it.
  if (filterIsRival && !now.hasFactor && shape.ranks > 2 &&
      ordering.seconds > std::max(smallShare * filter, noticeableSeconds)) {
    const Choice guess = weigh(now, guessedCosts(now, ordering), now.modes, true);
    if (guess.method == Method::Filter)
      return {Method::Filter, "without an ordering, " + guess.reason, Method::Factor, guess.factorSeconds};
  }

  const FactorCosts costs = now.factorCosts(filter, panelSolvesFor(shape, now.modes, deep));
  const auto forModes = [&](double modes) { return weigh(now, costs, std::min(modes, shape.order()), filterIsRival); };
  if (!now.estimateModes) return forModes(now.modes);
  Choice choice = forModes(now.modes);
  if (forModes(fewModes).method == choice.method && forModes(manyModes).method == choice.method) {
    if (choice.reason.starts_with("predicted")) choice.reason += "; the count does not change the choice";
    return choice;
  }
  return forModes(std::max(1.0, now.estimateModes(false) / doubtOfCount));
}

} // namespace

const char *nameOf(Method method) {
  return std::array{"auto", "filter", "factor", "dense", "products", "transform"}[static_cast<int>(method)];
}

Choice choose(const Situation &now) {
  if (now.hasTransform) return {Method::Transform, "the program has set up an ST that solves", Method::Filter};
  const std::string reason = reasonForFilter(now);
  if (now.settings.strategy != EPS_SLRF_STRATEGY_FACTOR)
    return reason.empty() ? byCost(now) : filterOrDense(now, reason);
  require(reason.empty(), now.comm, PETSC_ERR_ARG_INCOMP, "-eps_slrf_strategy factor cannot be honoured: ", reason);
  return {Method::Factor, "-eps_slrf_strategy factor selects it"};
}

int chooseGroups(const Situation &now, const Choice &choice) {
  if (choice.method == Method::Transform) return 1;
  if (choice.method == Method::Dense) return now.settings.groups.value_or(1);
  if (choice.method == Method::Filter) return filterGroups(now);
  const FactorCosts costs = now.factorCosts(infinity, usualPanelSolves);
  const auto groupsFor = [&](double modes) {
    return chooseSlices(now, costs, std::min(modes, now.shape.order())).groups;
  };
  if (!now.estimateModes || groupsFor(fewModes) == groupsFor(now.shape.order())) return groupsFor(now.modes);
  return groupsFor(std::max(1.0, now.estimateModes(true) / doubtOfCount));
}

bool considersProducts(const Settings &settings, bool innerSolverWasSet, double order, MPI_Comm comm) {
  if (settings.strategy != EPS_SLRF_STRATEGY_PRODUCTS)
    return settings.strategy == EPS_SLRF_STRATEGY_AUTO && !settings.filterWasSet && !innerSolverWasSet &&
           !settings.verify && order > tinySize;
  require(!settings.verify && settings.groups.value_or(1) == 1, comm, PETSC_ERR_ARG_INCOMP,
          "-eps_slrf_strategy products cannot be honoured with ",
          settings.verify ? "-eps_slrf_verify, which factors the matrices"
                          : "-eps_slrf_npart, as it has no use for groups");
  return true;
}

// Where another strategy takes no noticeable time, it is preferred for its proof.
std::optional<Choice> chooseProducts(const ProductShape &shape, const ProductPlan &plan, const Settings &settings,
                                     double memory, std::optional<double> rivalSeconds) {
  if (settings.strategy == EPS_SLRF_STRATEGY_PRODUCTS)
    return Choice{Method::Products, "-eps_slrf_strategy products selects it"};
  if (plan.cost.bytes > memory || plan.modes > denseShare * shape.order()) return std::nullopt;
  const bool onlyProducts = shape.matrixFree && (!shape.hasStandIn || plan.folded);
  const bool computesEntries = onlyProducts && settings.allowFactorization &&
                               shape.order() <= (plan.folded ? computedForTarget : cheapToCompute);
  if (onlyProducts && !computesEntries)
    return Choice{Method::Products, "the matrix has no entries to precondition with"};
  double rival =
      predictRivalOfProducts(shape, plan, settings.allowFactorization && (!shape.matrixFree || computesEntries));
  if (computesEntries) rival += shape.order() * plan.cost.seconds / (plan.steps * plan.degree * plan.width);
  rival = rivalSeconds.value_or(rival);
  if (plan.cost.seconds > rival || rival < rates.negligibleSeconds) return std::nullopt;
  return Choice{Method::Products,
                text(std::setprecision(3), "predicted for ", std::llround(plan.modes), " modes: products ",
                     describe(plan.cost), ", the others ", rival, " s"),
                {},
                rival};
}

} // namespace slrf
