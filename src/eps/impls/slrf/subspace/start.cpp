// The first subspace of the outer loop.
#include "iteration.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

// Low modes are good enough to coarsen with when their residuals are this share of the window's highest Ritz value.
constexpr double roughMode = 0.1;
constexpr int mostRoughSteps = 12;

} // namespace

// It comes from the user's vectors, the modes of the coarsest pencil, and random vectors.
void Iteration::start() {
  Preconditioning &preconditioning = filter_.preconditioning();
  Block guesses = toBlock(task_.request.initialSpace, pool_);
  const int given = guesses.columns;
  if (parts_.expansion.accelerated() && preconditioning.lacksRotations()) {
    Block rough = roughLowModes();
    pool_.append(guesses, rough);
  }
  const int size = parts_.stopping.startingSize(preconditioning.coarseValues());
  const int window = parts_.sizing.first(size, given, parts_.expansion.accelerated());
  requireMemory(task_.problem, plan_, window, window);
  Block coarse = preconditioning.takeCoarseModes(filter_.band().isInterior() ? 0 : window);
  pool_.append(guesses, coarse);
  const int count = std::max(0, window - given);
  Block random = randomColumns(count);
  pool_.append(guesses, random);
  project(guesses, window, count, !filter_.band().isInterior());
}

// A few steps on one panel give low modes that supply the hierarchy with the rotations.
Block Iteration::roughLowModes() {
  const auto project = [&](Block &directions) {
    const Timed timed(events.rayleighRitz, &task_.clocks.dense);
    subspace_.rayleighRitz(directions, ritzStep(panelWidth));
  };
  Block guesses = filter_.preconditioning().takeCoarseModes(panelWidth);
  Block random = directions_.random(panelWidth - guesses.columns, Directions::Filtering::Full);
  pool_.append(guesses, random);
  project(guesses);
  for (int step = 0; step < mostRoughSteps && subspace_.size() > 0; ++step) {
    const std::vector<Residual> residuals = subspace_.residuals(0, residuals_);
    const double reach = subspace_.values().back() - filter_.band().origin;
    const auto rough = [&](const Residual &residual) { return residual.equilibrated.value < roughMode * reach; };
    if (std::all_of(residuals.begin(), residuals.begin() + subspace_.size() / 2, rough)) break;
    Block corrections = directions_.filtered(parts_.expansion.form(), subspace_, std::exchange(residuals_, {}),
                                             indices(0, subspace_.size()));
    project(corrections);
  }
  const Timed timed(events.setUp, &task_.clocks.setUp);
  filter_.preconditioning().useLowModes(subspace_.lowModes());
  filter_.rebuild();
  return subspace_.take();
}

} // namespace slrf
