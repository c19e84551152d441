// What each strategy is predicted to cost, and the sizes that follow. Seconds are those of the machine of
// docs/performance.md, and serve only to compare. Bytes are those of the rank that holds most.
#pragma once

#include "pencil/shape.hpp"

namespace slrf {

struct Cost {
  double seconds = 0;
  double bytes = 0;
};

double denseBytes(const Shape &shape);

// Sparse factorizations

// Of a Cholesky factor, and of CHOLMOD with our solves.
struct FactorSize {
  double entries = 0;
  double flops = 0;

  [[nodiscard]] double seconds(double panelSolves) const;
};
// What a slice of about a hundred modes takes.
constexpr double usualPanelSolves = 30;
// Whether nested dissection promises to pay for itself after minimum degree has given this size, and whether it could
// bring the time below a rival's.
bool dissectionPays(const FactorSize &size, double graphEntries, double panelSolves);
bool dissectionCouldWin(const FactorSize &size, double panelSolves, double rivalSeconds);
Cost predictOrdering(const Shape &shape);

enum class Package { Cholmod, Mumps, Petsc };
const char *nameOf(Package package);

struct FactorCost {
  Package package = Package::Petsc;
  double factorSeconds = 0;
  double panelSolveSeconds = 0;
  double bytes = 0;
};
struct FactorCosts {
  FactorCost definite; // for a shift below the spectrum
  FactorCost indefinite;
};
// With the best packages, given the one that takes indefinite matrices and whether CHOLMOD may take definite ones.
FactorCosts predictFactorizations(const Shape &shape, const FactorSize &size, Package indefinite, bool cholmod,
                                  double memory);

// The factoring strategy

// The basis is restarted at so many columns for each wanted pair, plus some. Less costs solves, and more costs memory.
constexpr double columnsPerPair = 1.6;

struct Budget {
  double memory = 0;
  double bytesPerColumn = 0;
  int sliceSize = 0;         // the eigenvalues that one shift is to find
  int extraColumns = 0;      // A larger basis saves solves, and is small beside a large factor.
  bool proofIsCheap = false; // A count by inertia adds little to a solve with one shift.
};
// `window` is the user's limit on the columns that are worked on at once, or 0.
Budget planSlices(const Shape &shape, const FactorCosts &factor, double modes, int window, double memory);
// For so many modes, from the bottom of the spectrum or inside it.
Cost predictLanczos(const Shape &shape, const FactorCosts &factor, double modes, bool inside);
// Of so many eigenvectors, with the user's copies.
inline double bytesOfPairs(const Shape &shape, double count) {
  return (sizeof(double) + sizeof(PetscScalar)) * shape.rows * count;
}

// The filter

// Dense work grows with the square of the window, while the convergence of its lower columns hardly gains beyond this.
constexpr int defaultWindow = 128;
// The columns that this many eigenvalues and their guards take.
int withGuards(int count);
// Old interpolations serve while the rows have changed against each other by less than this factor.
constexpr double mostDrift = 4;
// For about this many modes from the bottom of the spectrum, if multigrid suits the pencil.
Cost predictFilter(const Shape &shape, double modes, bool hasInterpolations = false);
// The least that so many columns take, of which `window` are worked on at once.
double leastFilterBytes(const Shape &shape, double columns, double window);
// With an old factor in the place of multigrid. `rate` is that of conjugate gradients with that factor.
Cost predictOnOldFactor(const Shape &shape, const FactorCost &factor, double modes, double rate);
// Those predictions assume steps of this rate, if the solves are good.
constexpr double nominalRate = 0.12;
// By how much longer steps of another rate take, with so many inner iterations per column.
double filterSlowdown(double rate, double innerIterations);

} // namespace slrf
