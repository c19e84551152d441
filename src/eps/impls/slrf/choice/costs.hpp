// What each strategy is predicted to cost, and the sizes of blocks and slices that follow. The model's numbers are in
// rates.hpp. Bytes are those of the rank that holds most.
#pragma once

#include "pencil/shape.hpp"
#include "rates.hpp"

namespace slrf {

// A step that takes no more than this share of a solve is taken without further weighing.
constexpr double smallShare = 0.1;

// LAPACK holds about eight square matrices at once.
inline double denseBytes(const Shape &shape) { return 8 * sizeof(double) * shape.size * shape.size; }
// Of so many eigenvectors, with the user's copies.
inline double bytesOfPairs(const Shape &shape, double count) {
  return (sizeof(double) + 1.0 * sizeof(PetscScalar) / shape.copies) * shape.rows * count;
}

// Sparse factorizations

// Of a factor that several ranks share: the part of its time that is on the longest path, and the most that a rank
// holds at once, beside the entries of the whole.
struct TreeShares {
  double time = 1;
  double memory = 1;
};

// Of a Cholesky factor, and of CHOLMOD with our solves.
struct FactorSize {
  double entries = 0;
  double flops = 0;
  double flopCost = 1; // as in Shape
  TreeShares shares = {};

  // On one rank.
  [[nodiscard]] double seconds(double panelSolves) const;
};
// After a nested dissection.
TreeShares usualShares(int ranks, int threads = 1);
// The same, for a mesh whose first separator has so many unknowns.
FactorSize factorWithSeparator(const Shape &shape, double separator);
// What a slice of a hundred modes takes.
constexpr double usualPanelSolves = rates.startingSolves + rates.stepsPerMode * rates.smallestSlice;

// Whether nested dissection promises to pay for itself after minimum degree has given this size, and whether it could
// bring the time below a rival's. Its own time is that of one rank.
bool dissectionPays(const FactorSize &size, double graphEntries, double panelSolves, int ranks, int threads);
bool dissectionCouldWin(const FactorSize &size, double graphEntries, double panelSolves, int ranks,
                        double rivalSeconds);
Cost predictOrdering(const Shape &shape);

enum class Package { Cholmod, Unpivoted, Mumps, Petsc };
const char *nameOf(Package package);

struct FactorCost {
  Package package = Package::Petsc;
  double factorSeconds = 0;
  double panelSolveSeconds = 0;
  double bytes = 0;
};

struct FactorCosts {
  FactorCost definite;   // for a shift below the spectrum
  FactorCost indefinite; // for counts, and for any shift
  FactorCost inside;     // for solves at a shift inside the spectrum, unless that fails
  FactorSize size = {};
};
// With the best packages, given the one that takes indefinite matrices and whether CHOLMOD may take definite ones.
FactorCosts predictFactorizations(const Shape &shape, const FactorSize &size, Package indefinite, bool cholmod,
                                  double memory);

// Lanczos on a factor

// The basis is restarted at so many columns for each wanted pair, plus some. Tuned on the structures: fewer cost
// solves, and more cost memory.
constexpr double columnsPerPair = 1.6;

struct Budget {
  double memory = 0;
  int sliceSize = 0;         // the eigenvalues that one shift is to find
  int extraColumns = 0;      // A larger basis saves solves, and is small beside a large factor.
  bool proofIsCheap = false; // A count by inertia adds little to a solve with one shift.
};
// `window` is the user's limit on the columns that are worked on at once, or 0.
Budget planSlices(const Shape &shape, const FactorCosts &factor, double modes, int window, double memory);
// The columns of a Lanczos block, for a run that is to find so many modes.
int blockWidth(const Shape &shape, double modes, Package package = Package::Cholmod);
// For so many modes, from the bottom of the spectrum or inside it.
Cost predictLanczos(const Shape &shape, const FactorCosts &factor, double modes, bool inside);
// The same with a slice for each of so many groups.
Cost predictSlices(const Shape &shape, const FactorCosts &factor, double modes, int groups, double memory);
// Its solves, counted as those of CHOLMOD's factor on whole panels.
double panelSolvesFor(const Shape &shape, double modes, bool inside);

// Lanczos on a polynomial

struct ProductShape : Shape {
  bool strips = false; // A product serves all columns of a strip at once.
  bool matrixFree = false;
  bool hasStandIn = false; // for a preconditioner
  bool noisy = false;      // Products have errors of single precision, which a polynomial would amplify.
};

// Estimates, for the lower end.
struct SpectrumEnd {
  double bottom = 0;
  double last = 0;   // the last wanted eigenvalue
  double cutoff = 0; // somewhat beyond it
  double top = 0;
  double norm = 0;
  double modes = 0;     // up to the last
  double dimension = 3; // of a mesh whose count would grow as this one does, by Weyl's law
};

struct ProductPlan : SpectrumEnd {
  int width = 0;
  int degree = 1;
  double steps = 0;
  Cost cost = {};
  bool folded = false; // It is for the square of A less a target.
};
// The width of the block is chosen unless it is given.
ProductPlan planProducts(const ProductShape &shape, const SpectrumEnd &end, int width = 0);
// The seconds of the best other strategy, before anything is known of the entries but their number.
double predictRivalOfProducts(const Shape &shape, const SpectrumEnd &end, bool mayFactor);

// The filter

// Dense work grows with the square of the window, while the convergence of its lower columns hardly gains beyond this.
constexpr int defaultWindow = 8 * panelWidth;
// The columns that this many eigenvalues and their guards take.
int withGuards(int count);
// Old interpolations serve while the rows have changed against each other by less than this factor. Tuned on sequences.
constexpr double mostDrift = 4;
// For about this many modes from the bottom of the spectrum, if multigrid suits the pencil.
Cost predictFilter(const Shape &shape, double modes, bool hasInterpolations = false, int groups = 1);
// The seconds until its rate shows whether it does.
double predictFilterTrial(const Shape &shape, double modes, bool hasInterpolations);
// The least that so many columns take, of which `window` are worked on at once.
double leastFilterBytes(const Shape &shape, double columns, double window);
// Those predictions assume that a step reduces the residuals by this factor, as it does on the solids of benchmarks/.
constexpr double nominalRate = 0.12;
// By how much longer steps of another rate take, with so many inner iterations per column.
double filterSlowdown(double rate, double innerIterations);

} // namespace slrf
