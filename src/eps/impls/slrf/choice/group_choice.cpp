// How many groups the ranks form.
#include "choice.hpp"

namespace slrf {
namespace {

// A given number stands while it is predicted to take no more than this multiple of the time of one group.
constexpr double mostSlowdown = 1.25;
// Groups take more memory, so they must gain this factor and these seconds to be chosen.
constexpr double leastGain = 1.15;
constexpr double leastSaving = 0.2;
// With fewer rows on each of more ranks, messages and coarse levels take most of a multigrid cycle.
constexpr double fewestRows = 8000;
constexpr int fewestRanks = 8;

bool isTakenAsGiven(const Situation &now) {
  return now.settings.groups &&
         (now.settings.strategy != EPS_SLRF_STRATEGY_AUTO || now.settings.filterWasSet || now.innerSolverWasSet);
}

// Poles times panels, of which a real pole takes two at once.
int piecesOfWork(const Situation &now, bool inPairs) {
  const int panels = panelsFor(std::min(withGuards(static_cast<int>(now.modes / now.shape.copies)), defaultWindow));
  const int poles = now.settings.poleCount();
  return poles > 1 || !inPairs ? poles * panels : (panels + 1) / 2;
}

} // namespace

int filterGroups(const Situation &now) {
  if (isTakenAsGiven(now)) return now.settings.groups.value_or(1);
  if (now.matrixFree || now.holdsInnerSolvers || now.innerSolverWasSet) return 1;
  const Shape &shape = now.shape;
  const auto fits = [&](int groups) { return predictFilter(shape, now.modes, false, groups).bytes <= now.memory; };
  if (now.settings.groups) {
    // All wait for the group with the fewest ranks, and for the one with the most panels.
    const int pieces = piecesOfWork(now, false);
    const auto slowdown = [&](int groups) {
      const int most = (pieces + groups - 1) / groups;
      const int members = shape.ranks / groups;
      return static_cast<double>(most * shape.ranks) / (pieces * members);
    };
    int groups = *now.settings.groups;
    // The inner solves are about half the time.
    while (groups > 1 && ((1 + slowdown(groups)) / 2 > mostSlowdown || !fits(groups))) --groups;
    return groups;
  }
  int best = 1;
  const int pieces = piecesOfWork(now, true);
  for (int groups = 2;
       groups <= std::min(pieces, shape.ranks / fewestRanks) && shape.size / shape.ranks * best < fewestRows; ++groups)
    if (shape.ranks % groups == 0 && pieces % groups == 0 && fits(groups)) best = groups;
  return best;
}

Slicing chooseSlices(const Situation &now, const FactorCosts &costs, double modes, bool inside) {
  const auto with = [&](int groups) {
    return Slicing{groups, groups == 1 ? predictLanczos(now.shape, costs, modes, inside)
                                       : predictSlices(now.shape, costs, modes, groups, now.memory)};
  };
  if (isTakenAsGiven(now) || now.holdsInnerSolvers) return with(now.settings.groups.value_or(1));
  const Slicing one = with(1);
  Slicing best = one;
  for (int groups = 2; groups <= now.settings.groups.value_or(now.shape.ranks); ++groups) {
    const Slicing next = with(groups);
    const double most = now.settings.groups ? mostSlowdown * one.cost.seconds
                                            : std::min(best.cost.seconds, one.cost.seconds / leastGain - leastSaving);
    if (next.cost.seconds < most && next.cost.bytes <= now.memory) best = next;
  }
  return best;
}

} // namespace slrf
