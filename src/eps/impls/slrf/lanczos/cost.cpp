#include "cost.hpp"

#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// Fitted to the models of docs/performance.md. A run takes some steps to start, and then a share of one for each mode.
constexpr double startingSteps = 10;
constexpr double stepsPerMode = 0.21;
constexpr double secondsPerStepAndRow = 1e-7;
constexpr double secondsPerStepRowAndColumn = 1.6e-9;
constexpr double secondsPerStepAndEntry = 1e-9;
// The spare columns of the basis, and the panels that a run works with.
constexpr double workColumns = 96;
constexpr double workPanels = 3;

// Smaller slices waste steps on starting, and larger ones on the small eigenproblems.
constexpr int smallestSlice = 100;
constexpr int largestSlice = 400;
constexpr int smallestWindow = 32;
// A proof is cheap at this share of the solve, or at so few seconds that nobody notices.
constexpr double cheapShare = 0.1;
constexpr double cheapSeconds = 0.02;
// Extra columns add at most this share to the memory of the factor.
constexpr double extraShare = 0.08;

double rowsOf(const Problem &problem) { return problem.comm().max(problem.pencil->rows()); }

double basisBytes(double rows, double slice) { return sizeof(double) * rows * (columnsPerPair * slice + workColumns); }

void requireRoom(const Problem &problem, const Budget &budget, double columns, double needed) {
  require(needed <= budget.memory, problem.comm(), PETSC_ERR_MEM, "The request needs a basis of ",
          std::llround(columns), " vectors or more, which takes ", std::llround(std::ceil(needed / mebibyte)),
          " MiB of memory per rank; only ", std::llround(budget.memory / mebibyte),
          " MiB are available. Split the interval, use more ranks, or raise -eps_slrf_max_memory");
}

double runSeconds(const Problem &problem, const FactorCost &factor, double modes) {
  const double rows = rowsOf(problem);
  const double perRow = secondsPerStepAndRow + secondsPerStepAndEntry * problem.entries->meanRowLength() +
                        secondsPerStepRowAndColumn * (columnsPerPair * modes + workColumns) * 2 / 3;
  return factor.factorSeconds + (startingSteps + stepsPerMode * modes) * (factor.panelSolveSeconds + rows * perRow);
}

// The size at which a further shift costs as much as the orthogonalization that it saves.
double bestSlice(const Problem &problem, const FactorCost &factor) {
  const double perShift = factor.factorSeconds + startingSteps * factor.panelSolveSeconds;
  const double perSquare = stepsPerMode * columnsPerPair * secondsPerStepRowAndColumn * rowsOf(problem);
  return std::clamp<double>(std::sqrt(perShift / perSquare), smallestSlice, largestSlice);
}

} // namespace

Budget planSlices(const Problem &problem, const Analysis &analysis, double modes, int window, double memory) {
  const double rows = rowsOf(problem);
  double slice = bestSlice(problem, analysis.indefinite);
  if (window > 0) slice = std::min<double>(slice, std::max(window, smallestWindow));
  while (slice >= 2 * smallestWindow && analysis.definite.bytes + 2 * basisBytes(rows, slice) > memory) slice /= 2;
  const double first = std::min(modes, slice);
  const double count = analysis.indefinite.factorSeconds;
  return {memory, static_cast<int>(slice),
          static_cast<int>(
              std::min(extraShare * analysis.definite.bytes / (sizeof(double) * rows), columnsPerPair * first)),
          count <= std::max(cheapSeconds, cheapShare * runSeconds(problem, analysis.definite, first))};
}

Cost predictFactor(const Problem &problem, const Analysis &analysis, double modes, bool inside) {
  const double rows = rowsOf(problem);
  const double slice = std::min(modes, bestSlice(problem, analysis.indefinite));
  const FactorCost &first = inside ? analysis.indefinite : analysis.definite;
  Cost cost{runSeconds(problem, first, slice), first.bytes + basisBytes(rows, slice)};
  if (modes <= slice) return cost;
  cost.seconds +=
      analysis.indefinite.factorSeconds + (modes / slice - 1) * runSeconds(problem, analysis.indefinite, slice);
  cost.bytes = analysis.indefinite.bytes + basisBytes(rows, slice) + sizeof(double) * rows * modes;
  return cost;
}

int columnsThatFit(const Problem &problem, const Budget &budget) {
  const double columns = budget.memory / (sizeof(double) * rowsOf(problem)) - workPanels * panelWidth;
  return static_cast<int>(std::min<double>(columns, std::numeric_limits<int>::max()));
}

void requireRoomForBasis(const Problem &problem, const Budget &budget, int columns) {
  requireRoom(problem, budget, columns, sizeof(double) * rowsOf(problem) * (columns + workPanels * panelWidth));
}

void requireRoomForPairs(const Problem &problem, const Budget &budget, double count) {
  requireRoom(problem, budget, count, (sizeof(double) + sizeof(PetscScalar)) * rowsOf(problem) * count);
}

} // namespace slrf
