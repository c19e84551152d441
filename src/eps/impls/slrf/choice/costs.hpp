// What each strategy is predicted to cost, and the sizes that follow. Seconds are those of one
// machine, and serve only to compare. Bytes are those of the rank that holds most.
#pragma once

#include "pencil/shape.hpp"

namespace slrf {

struct Cost {
  double seconds = 0;
  double bytes = 0;
};

double denseBytes(const Shape &shape);
// The seconds to read, scale and check the pencil.
double predictCopy(const Shape &shape);
// Nobody notices so few.
constexpr double cheapSeconds = 0.02;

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
TreeShares usualShares(int ranks);
// The same, for a mesh whose first separator has so many unknowns.
FactorSize factorWithSeparator(const Shape &shape, double separator);
// What a slice of about a hundred modes takes.
constexpr double usualPanelSolves = 30;
// Whether nested dissection promises to pay for itself after minimum degree has given this size, and whether it could
// bring the time below a rival's. Its own time is that of one rank.
bool dissectionPays(const FactorSize &size, double graphEntries, double panelSolves, int ranks);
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
// How much longer MUMPS takes for a solve.
constexpr double mumpsSolveCost = 5;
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
// Of a Lanczos step, with a basis that is restarted at so many columns.
double orthogonalizationSeconds(const Shape &shape, int width, double columns);
// The columns of a Lanczos block, for a run that is to find so many modes.
int blockWidth(const Shape &shape, double modes, Package package = Package::Cholmod);
// For so many modes, from the bottom of the spectrum or inside it.
Cost predictLanczos(const Shape &shape, const FactorCosts &factor, double modes, bool inside);
// The same with a slice for each of so many groups.
Cost predictSlices(const Shape &shape, const FactorCosts &factor, double modes, int groups, double memory);
// Its solves, counted as those of CHOLMOD's factor on whole panels.
double panelSolvesFor(const Shape &shape, double modes, bool inside);
// Of so many eigenvectors, with the user's copies.
inline double bytesOfPairs(const Shape &shape, double count) {
  return (sizeof(double) + sizeof(PetscScalar)) * shape.rows * count;
}

// Products alone

// A matrix that does not tell is taken to have so many entries in a row.
constexpr double usualRowLength = 30;

struct ProductShape : Shape {
  bool strips = false; // A product serves all columns of a strip at once.
  bool matrixFree = false;
  bool hasStandIn = false; // for a preconditioner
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
};
ProductPlan planProducts(const ProductShape &shape, const SpectrumEnd &end);
// For the next run, if the cutoff has proved too low, or if so many runs have not shown all copies of an eigenvalue.
ProductPlan withHigherCutoff(const ProductShape &shape, const ProductPlan &plan);
ProductPlan withWiderBlock(const ProductShape &shape, const ProductPlan &plan, int runs);
// Where the basis is restarted.
int productColumns(int modes, int width);
double productBytes(const Shape &shape, double columns);
// The seconds of the best other strategy, before anything is known of the entries but their number.
double predictRivalOfProducts(const Shape &shape, const SpectrumEnd &end, bool mayFactor);

// The filter

// Dense work grows with the square of the window, while the convergence of its lower columns hardly gains beyond this.
constexpr int defaultWindow = 128;
// The columns that this many eigenvalues and their guards take.
int withGuards(int count);
// Old interpolations serve while the rows have changed against each other by less than this factor.
constexpr double mostDrift = 4;
// For about this many modes from the bottom of the spectrum, if multigrid suits the pencil.
Cost predictFilter(const Shape &shape, double modes, bool hasInterpolations = false, int groups = 1);
// The seconds until its rate shows whether it does.
double predictFilterTrial(const Shape &shape, double modes, bool hasInterpolations);
// The least that so many columns take, of which `window` are worked on at once.
double leastFilterBytes(const Shape &shape, double columns, double window);
// With an old factor in the place of multigrid. `rate` is that of conjugate gradients with that factor.
Cost predictOnOldFactor(const Shape &shape, const FactorCost &factor, double modes, double rate);
// Those predictions assume steps of this rate, if the solves are good.
constexpr double nominalRate = 0.12;
// By how much longer steps of another rate take, with so many inner iterations per column.
double filterSlowdown(double rate, double innerIterations);

} // namespace slrf
