// The first subspace of the outer loop.
#include "iteration.hpp"
#include "support/log.hpp"

namespace slrf {

// It comes from the user's vectors, the modes of the coarsest pencil, and random vectors.
void Iteration::start() {
  Block guesses = toBlock(task_.request.initialSpace, pool_);
  const int given = guesses.columns;
  const bool interior = filter_.band().isInterior();
  CoarseModes modes;
  {
    const Timed timed(events.setUp, &task_.clocks.setUp);
    modes = filter_.preconditioning().takeCoarseModes(interior ? 0 : parts_.sizing.limit());
  }
  const int size = parts_.stopping.startingSize(modes.values());
  const int window = parts_.sizing.first(size, given, parts_.expansion.accelerated());
  requireMemory(task_.problem, plan_, window, window);
  Block coarse = modes.take(interior ? 0 : window, pool_);
  pool_.append(guesses, coarse);
  const int count = std::max(0, window - given);
  Block random = randomColumns(count);
  pool_.append(guesses, random);
  project(guesses, window, count, !filter_.band().isInterior());
}

} // namespace slrf
