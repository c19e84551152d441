// What sparse and dense factorizations cost.
#include "costs.hpp"

#include <cmath>

namespace slrf {
namespace {

// These are fitted to runs on frames, shells, 2D meshes and solids.
constexpr double secondsPerFlop = 1.6e-11;
constexpr double factorSecondsPerEntry = 1.4e-8;
constexpr double solveSecondsPerEntry = 1.1e-9;
constexpr double copySecondsPerRow = 5e-7;
constexpr double copySecondsPerEntry = 3e-8;
constexpr Cost orderingPerGraphEntry = {4.5e-7, 48};
// Nested dissection leaves about these shares of the entries and flops of minimum degree; and at best a sixth.
constexpr FactorSize dissected = {0.8, 0.5};
constexpr double bestDissection = 6;
// That hope is worth this share of a rival's time. A dearer ordering must win with what is usual for a solid.
constexpr double cheapOrdering = 0.1;
constexpr double goodDissection = 2.5;

// Nested dissection of a grid leaves about these entries for each row and for each square of the first separator, and
// these flops for each cube of it.
constexpr double entriesPerRow = 35;
constexpr FactorSize ofSeparator = {6, 12};

// The first two are relative to CHOLMOD's.
struct Rates {
  double factor;
  double solve;
  double bytesPerFactorEntry;
  double secondsPerMatrixEntry; // for copies and for the package's own analysis
};
constexpr Rates cholmodRates = {1, 1, 10, 2e-8};
constexpr Rates mumpsRates = {1.3, mumpsSolveCost, 13, 5e-8};
// A solve with MUMPS also pays for each front, of which a mesh has about as many as it has nodes.
constexpr double mumpsSolveSecondsPerNode = 6e-7;
constexpr double unpivotedSecondsPerFlop = 8e-10;
constexpr Rates petscRates = {25, 30, 16, 5e-8};
// MUMPS gains about these powers of the number of ranks.
constexpr double factorScaling = 0.6;
constexpr double solveScaling = 0.25;
// The subtrees of a nested dissection gain about this one.
constexpr double treeScaling = 0.85;
constexpr double denseMatricesAtOnce = 8;

FactorCost costWith(Package package, const Shape &shape, const FactorSize &size) {
  const Rates &rates = package == Package::Petsc ? petscRates : package == Package::Mumps ? mumpsRates : cholmodRates;
  TreeShares shares = package == Package::Cholmod ? size.shares : TreeShares();
  double solve = rates.solve * size.flopCost * solveSecondsPerEntry * size.entries;
  double solveShare = shares.time;
  if (package == Package::Mumps) {
    solve += mumpsSolveSecondsPerNode * shape.size / shape.blockSize;
    shares = {std::pow(shape.ranks, -factorScaling), 1.0 / shape.ranks};
    solveShare = std::pow(shape.ranks, -solveScaling);
  }
  return {package, (rates.factor * size.seconds(0) + rates.secondsPerMatrixEntry * shape.entries()) * shares.time,
          solve * solveShare,
          (rates.bytesPerFactorEntry * size.entries + 2 * sizeof(double) * shape.entries()) * shares.memory};
}

} // namespace

TreeShares usualShares(int ranks) { return {std::pow(ranks, -treeScaling), std::pow(ranks, -treeScaling)}; }

double denseBytes(const Shape &shape) { return denseMatricesAtOnce * sizeof(double) * shape.size * shape.size; }

double predictCopy(const Shape &shape) {
  return shape.rows * (copySecondsPerRow + copySecondsPerEntry * shape.rowLength);
}

double FactorSize::seconds(double panelSolves) const {
  return flopCost * (secondsPerFlop * flops + panelSolves * solveSecondsPerEntry * entries) +
         factorSecondsPerEntry * entries;
}

bool dissectionPays(const FactorSize &size, double graphEntries, double panelSolves, int ranks) {
  const FactorSize likely{dissected.entries * size.entries, dissected.flops * size.flops, size.flopCost};
  return size.shares.time * size.seconds(panelSolves) - usualShares(ranks).time * likely.seconds(panelSolves) >=
         orderingPerGraphEntry.seconds * graphEntries;
}

bool dissectionCouldWin(const FactorSize &size, double graphEntries, double panelSolves, int ranks,
                        double rivalSeconds) {
  const double ordering = orderingPerGraphEntry.seconds * graphEntries;
  const double gain = ordering > cheapOrdering * rivalSeconds ? goodDissection : bestDissection;
  return usualShares(ranks).time * size.seconds(panelSolves) <= gain * (rivalSeconds - ordering);
}

FactorSize factorWithSeparator(const Shape &shape, double separator) {
  return {entriesPerRow * shape.size + ofSeparator.entries * separator * separator,
          ofSeparator.flops * std::pow(separator, 3), shape.flopCost, usualShares(shape.ranks)};
}

Cost predictOrdering(const Shape &shape) {
  const double graphEntries = shape.entries() / (shape.blockSize * shape.blockSize);
  return {orderingPerGraphEntry.seconds * graphEntries, orderingPerGraphEntry.bytes * graphEntries};
}

const char *nameOf(Package package) {
  if (package == Package::Unpivoted) return "CHOLMOD's LDL^T";
  return package == Package::Cholmod ? "CHOLMOD" : package == Package::Mumps ? "MUMPS" : "PETSc's own LDL^T";
}

FactorCosts predictFactorizations(const Shape &shape, const FactorSize &size, Package indefinite, bool cholmod,
                                  double memory) {
  const FactorCost other = costWith(indefinite, shape, size);
  // Complex arithmetic halves the entries and the flops of the real form.
  const FactorSize own{size.entries / shape.copies, size.flops / shape.copies, size.flopCost, size.shares};
  const FactorCost cholesky = costWith(Package::Cholmod, shape, own);
  FactorCost unpivoted = costWith(Package::Unpivoted, shape, own);
  unpivoted.factorSeconds += unpivotedSecondsPerFlop * own.flops;
  unpivoted.bytes *= 2;
  const auto seconds = [](const FactorCost &c) { return c.factorSeconds + usualPanelSolves * c.panelSolveSeconds; };
  const bool better =
      cholesky.bytes <= other.bytes || (seconds(cholesky) < seconds(other) && 2 * cholesky.bytes < memory);
  const bool light = seconds(unpivoted) < seconds(other) && 2 * unpivoted.bytes < memory;
  return {cholmod && better ? cholesky : other, other, cholmod && better && light ? unpivoted : other, size};
}

} // namespace slrf
