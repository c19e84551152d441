// The first subspace of the outer loop.
#include "iteration.hpp"
#include "setup/setup.hpp"
#include "support/log.hpp"

namespace slrf {

// The Ritz vectors of the user's initial space that may be wanted. Others would only lengthen the row of guards.
Block Iteration::usefulGuesses() {
  Block guesses = task_.setup.takeGuesses(task_.problem, task_.request, pool_);
  if (guesses.columns == 0) return guesses;
  subspace_.rayleighRitz(guesses, ritzStep(guesses.columns));
  const std::vector<RitzPair> pairs = testConvergence(computeResiduals(), task_.request.tolerance, 0, false, nullptr);
  pool_.resize(residuals_, 0);
  const double upper = task_.request.intervalAmong(pairs).upper;
  const Band &band = filter_.band();
  std::vector<int> useful = indices(0, subspace_.size());
  std::erase_if(useful, [&](int j) {
    const double doubt = std::min(pairs[j].residual, settledShare * band.span());
    return pairs[j].value - doubt > upper || (band.isInterior() && pairs[j].value + doubt < band.lower);
  });
  for (const int j : useful) guesses_.push_back(pairs[j]);
  guesses = subspace_.take();
  pool_.select(guesses, useful);
  return guesses;
}

// It comes from the user's vectors, the modes of the coarsest pencil, and random vectors.
void Iteration::start() {
  Block guesses = usefulGuesses();
  const int given = guesses.columns;
  const bool interior = filter_.band().isInterior();
  CoarseModes modes;
  {
    const Timed timed(events.setUp, &task_.clocks.setUp);
    modes = filter_.preconditioning().takeCoarseModes(interior ? 0 : parts_.sizing.limit());
  }
  const int size = parts_.stopping.startingSize(modes.values());
  const int window = parts_.sizing.first(size, given, parts_.expansion.accelerated());
  requireMemory(task_, window, window);
  Block coarse = modes.take(interior ? 0 : window);
  pool_.append(guesses, coarse);
  const int count = std::max(0, window - given);
  Block random = randomColumns(count);
  pool_.append(guesses, random);
  project(guesses, window, count, !filter_.band().isInterior());
}

} // namespace slrf
