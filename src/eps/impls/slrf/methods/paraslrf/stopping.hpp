// What the Ritz pairs of a step show: which are wanted, whether any eigenvalue can be missing, and how many columns the
// subspace must have. The paper takes the number of eigenvalues as given; these rules find it. They touch no vector,
// and all ranks hold the same values.
#pragma once

#include "plan.hpp"

namespace slrf {

// The columns at the top of a window are its guards, and converge slowly by design. There are about this many for each
// column below them (tuned), and a window that is too small grows by at least as much.
constexpr double guardsPerColumn = 0.25;
// A guard's share of a wanted eigenvector is at most its residual over its distance from the interval. For a missing
// one that share starts near 1e-2, and the steps that take the guard this far raise it by orders of magnitude.
constexpr double guardShare = 1e-3;

// What the outer loop shows to its parts. Columns are counted from the first locked one.
struct IterationState {
  std::span<const RitzPair> pairs; // The locked ones come first, and those of the window follow in ascending order.
  int locked = 0;
  Band band;
  // If the subspace was replaced by its filtered self, the filter has amplified each column of the window by this much.
  std::span<const double> gains;
  int stepsSinceGrowth = 0;
  bool exhausted = false;      // The subspace cannot grow, since it holds all that the filter passes.
  bool accurateSolves = false; // The last inner solves met their tolerance.
  double innerIterations = 0;  // They took this many iterations per column and pole.
  double filteredMass = 0;     // The squared B-norms of the filtered columns have had this sum.
  // The Ritz pairs of the user's initial space. They did not begin at random, so none of them shows anything.
  std::span<const RitzPair> guesses = {};
  bool doubtfulGuards = false; // The steps so far need not have amplified a missing eigenvector in them.

  [[nodiscard]] int size() const { return static_cast<int>(pairs.size()); }
  [[nodiscard]] int window() const { return size() - locked; }
};

struct Assessment {
  std::vector<int> wanted;  // These columns answer the request, as far as can be told yet.
  std::vector<int> pending; // These have to improve before the end.
  int lockable = 0;         // This many columns at the start of the window are final.
  int guard = 0;            // This is the first column beyond the wanted eigenvalues, if the subspace has one.
  int size = 0;             // The subspace should have this many columns.
  double upper = 0;         // The wanted eigenvalues end here.
  bool complete = false;
  bool awaitsGuard = false; // All wanted pairs have converged, but the first pair beyond them shows nothing yet.
};

struct StoppingRule {
  const Request &request;
  int leastSize = 0;    // The subspace keeps at least this many columns.
  double leastSpan = 0; // Ritz values this near to the origin say nothing of the density of the spectrum.
  bool strict = false;  // Only a converged pair serves as the guard, since the filter may not amplify what is missing.
  // The least value of a band-pass filter in its band. It is 0 if the spectrum is computed from the bottom, which the
  // three members above are for.
  double leastGain = 0;

  // The columns to start with, given the ascending eigenvalues of a coarse pencil, if there is one.
  [[nodiscard]] int startingSize(std::span<const double> coarseValues) const;
  [[nodiscard]] Assessment assess(const IterationState &now) const;
};

// The k-th Ritz value of any step bounds the k-th eigenvalue from above. A step that does not keep its window can lose
// an eigenvector, and the bounds of earlier steps then show that, however well the guard has converged.
class RitzBounds {
public:
  void observe(std::span<const RitzPair> pairs);
  // Whether an eigenvalue has been shown to lie lower than the answer has it.
  [[nodiscard]] bool contradict(std::span<const RitzPair> pairs, const Assessment &assessment) const;

private:
  std::vector<double> bounds_;
};

// How many columns the window gets in each step, and whether the subspace can still grow.
class WindowSizing {
public:
  // The subspace has at most `dimension` columns, and the window at most `limit` unless it is widened.
  WindowSizing(PetscInt dimension, int limit, const Band &band)
      : dimension_(dimension), limit_(limit), interior_(band.isInterior()) {}

  // In the methods below, `wholePanels` rounds the window up, since the rest of a panel comes free.
  // The first window, for a subspace of that size which takes in `given` vectors of the user's.
  int first(int size, int given, bool wholePanels);
  // The window after the next step, for a subspace that should have that size. `now` is from before the locking.
  int next(const IterationState &now, int size, int locking, bool wholePanels);
  // Notes how many columns a Rayleigh-Ritz step has kept of those asked for, of which some were new and random.
  void record(int asked, int random, int kept, int locked);
  // Adds guards to a window of this many columns, and returns how many.
  int widen(int window);

  [[nodiscard]] bool fellShort() const { return shortfalls_ > 0; }
  [[nodiscard]] int limit() const { return limit_; }
  [[nodiscard]] bool exhausted() const { return exhausted_; }
  [[nodiscard]] int stepsSinceGrowth() const { return stepsSinceGrowth_; }

private:
  [[nodiscard]] int windowFor(int size, int locked, bool wholePanels) const;

  PetscInt dimension_;
  int limit_;
  bool interior_;
  int extraGuards_ = 0;
  int largestSize_ = 0;
  int stepsSinceGrowth_ = 0;
  int shortfalls_ = 0; // In this many steps in a row, the subspace could not grow as asked.
  bool exhausted_ = false;
};

} // namespace slrf
