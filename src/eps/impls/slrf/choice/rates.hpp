// The table of the cost model. Its numbers steer the choice of a strategy and the sizes of its blocks and slices; no
// test of convergence or of completeness reads them.
//
// Times are seconds on one core with AVX-512, and serve only to compare strategies. They are fitted to runs on the
// models of benchmarks/, mostly within a quarter. "Scaling" is the power of the number of ranks by which a time falls.
#pragma once

namespace slrf {

struct Cost {
  double seconds = 0;
  double bytes = 0;
};

struct Rates {
  // Differences below this are not worth a risk or a missing proof, and those below ten times this not worth memory.
  double negligibleSeconds = 0.02;

  // Our own loops scale with the threads of a rank, and the set-up of multigrid with the second power.
  double threadScaling = 0.85;
  double setUpThreadScaling = 0.5;

  // Reading, scaling and checking the pencil
  double copyPerRow = 5e-7;
  double copyPerEntry = 3e-8;

  // Ordering. Nested dissection leaves these shares of the entries and flops that minimum degree does. It saves the
  // first factor of time on a usual solid, and the second at best.
  Cost orderingPerGraphEntry = {4.5e-7, 48};
  double dissectedEntries = 0.8;
  double dissectedFlops = 0.5;
  double goodDissection = 2.5;
  double bestDissection = 6;
  // Dissection by levels takes a sixth of the time of METIS, but only lattices gain as much by it. It breaks even where
  // METIS would at this share of its price.
  double priceOfLevels = 0.5;
  // On a grid it leaves so many entries for each row and for each square of the first separator, and so many flops for
  // each cube of that.
  double entriesPerRow = 35;
  double entriesPerSeparator = 6;
  double flopsPerSeparator = 12;

  // CHOLMOD, with our solves on a whole panel. The last is the share of a solve that reads the factor.
  double perFlop = 1.6e-11;
  double factorPerEntry = 1.4e-8;
  double solvePerEntry = 1.1e-9;
  double unpivotedPerFlop = 8e-10;
  double treeScaling = 0.85;
  double shareOfReading = 0.4;
  struct Package {
    double factor; // This and the next are relative to CHOLMOD.
    double solve;
    double bytesPerFactorEntry;
    double perMatrixEntry; // for copies and for the package's own analysis
  };
  Package cholmod = {1, 1, 10, 2e-8};
  Package mumps = {1.3, 5, 13, 5e-8};
  Package petsc = {25, 30, 16, 5e-8};
  double mumpsSolvePerNode = 6e-7; // It pays for each front, and a mesh has about one for each node.
  double mumpsFactorScaling = 0.6;
  double mumpsSolveScaling = 0.25;

  // Lanczos on a factor. A run takes some steps to start, and then a share of a step on a panel for each mode.
  double startingSolves = 10;
  double stepsPerMode = 0.21;
  double stepPerRow = 1e-7;
  double stepPerRowAndColumn = 1.6e-9;
  double stepPerEntry = 1e-9;
  double perCubedColumn = 1e-9; // for the small eigenproblems, which every rank solves
  // A wider block makes a column cheaper, and needs more columns. Up to so many modes, the narrower one is faster.
  double mostForQuarterPanel = 48;
  double mostForHalfPanel = 160;
  // Smaller slices waste steps on starting, and larger ones on the small eigenproblems.
  double smallestSlice = 100;
  double largestSlice = 400;
  double shareOfSpareColumns = 0.08; // of the memory of the factor

  // Lanczos on a polynomial. On a strip, each entry costs the first, and the second for each column.
  double productPerEntry = 5e-10;
  double productPerEntryAndColumn = 8e-11;
  double productPerRowAndColumn = 5e-10;
  double usualRowLength = 30; // of a matrix that does not tell
  double startingSteps = 20;
  double columnsPerMode = 2.2;

  // The filter, for each entry of A: its set-up, and its inner solves for one column.
  struct Multigrid {
    double setUp;
    double perColumn;
  };
  Multigrid onAggregates = {2.2e-7, 1e-8};
  Multigrid onCorners = {2.5e-7, 4.4e-9};
  double entriesLikeARow = 15; // What is done for each row, whatever its length, costs as much.
  double galerkinShare = 0.27; // of the set-up
  double setUpScaling = 0.65;
  double cycleScaling = 0.75;
  double densePerRowAndColumnSquared = 4e-9;
  double bytesPerEntry = 28;
  double workBytesPerRow = 850;
  // A nominal step takes so many inner iterations per column, and spends this share of its time on them. The last share
  // of all steps goes by before their rate is known.
  double nominalIterations = 4;
  double nominalInnerShare = 0.6;
  double trialShare = 0.3;
};
constexpr Rates rates;

} // namespace slrf
