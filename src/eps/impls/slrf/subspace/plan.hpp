// What set-up finds out about the spectrum, and the strategy that follows.
#pragma once

#include "request/strategy.hpp"

namespace slrf {

// The band that the filter passes. For an interval solved from the bottom, it starts at the origin.
struct Band {
  double origin = 0; // at or just below the lower end of the spectrum; the rays of the poles start there
  double lower = 0;
  double upper = 0;

  [[nodiscard]] double span() const { return upper - origin; }
};

struct Plan {
  Band band;
  bool bandPass = false; // the eigenvalues below the interval are too many to compute
  bool direct = false;   // the pencil is its own coarsest level
  double leastSpan = 0;  // a smaller band would make A - sigma B numerically singular
  double budget = 0;     // bytes per rank
};

// Collective. Throws if the answer cannot fit in memory.
Plan makePlan(const Problem &problem, const Request &request, const Settings &settings);

// Throws unless a basis of that many columns, of which `window` are worked on at once, fits the budget. Collective.
void requireMemory(const Problem &problem, const Plan &plan, double columns, double window);

// The most columns that the iteration works on at once.
int windowLimit(const Request &request, const Settings &settings, const Plan &plan);

// Room for a number of eigenvalues and their guards.
int withGuards(int count);
// The size of the basis that the user suggests, or 0.
int hintedSize(const Request &request);

} // namespace slrf
