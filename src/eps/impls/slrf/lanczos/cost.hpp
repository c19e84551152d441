// What the factoring strategy is predicted to cost, and the sizes that follow from that.
#pragma once

#include "factor/analysis.hpp"
#include "request/strategy.hpp"

namespace slrf {

// The basis is restarted at so many columns for each wanted pair, plus some. Less costs solves, and more costs memory.
constexpr double columnsPerPair = 1.6;

struct Budget {
  double memory = 0;         // bytes per rank
  int sliceSize = 0;         // the eigenvalues that one shift is to find
  int extraColumns = 0;      // a larger basis saves solves, and is small beside a large factor
  bool proofIsCheap = false; // a count by inertia adds little to a solve with one shift
};

// All are collective. `window` is the user's limit on the columns that are worked on at once, or 0.
Budget planSlices(const Problem &problem, const Analysis &analysis, double modes, int window, double memory);
// For so many modes, from the bottom of the spectrum or inside it.
Cost predictFactor(const Problem &problem, const Analysis &analysis, double modes, bool inside);
// Of Lanczos vectors and locked ones together, beside the panels that a run works with.
int columnsThatFit(const Problem &problem, const Budget &budget);
// Throws unless that many do.
void requireRoomForBasis(const Problem &problem, const Budget &budget, int columns);
// Throws unless that many eigenvectors fit, with the user's copies.
void requireRoomForPairs(const Problem &problem, const Budget &budget, double count);

} // namespace slrf
