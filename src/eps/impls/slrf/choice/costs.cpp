#include "costs.hpp"

#include <cmath>

namespace slrf {
namespace {

// The spare columns of a Lanczos basis, and the panels that a run works with.
constexpr double extraColumns = 6 * panelWidth;

double threadGain(const Shape &shape) { return std::pow(shape.threads, rates.threadScaling); }

FactorCost costWith(Package package, const Shape &shape, const FactorSize &size) {
  const Rates::Package &own = package == Package::Petsc   ? rates.petsc
                              : package == Package::Mumps ? rates.mumps
                                                          : rates.cholmod;
  TreeShares shares = package == Package::Cholmod ? size.shares : TreeShares();
  double solve = own.solve * size.flopCost * rates.solvePerEntry * size.entries;
  double solveShare = shares.time;
  if (package == Package::Mumps) {
    solve += rates.mumpsSolvePerNode * shape.size / shape.blockSize;
    shares = {std::pow(shape.ranks, -rates.mumpsFactorScaling), 1.0 / shape.ranks};
    solveShare = std::pow(shape.ranks, -rates.mumpsSolveScaling);
  }
  return {package, (own.factor * size.seconds(0) + own.perMatrixEntry * shape.entries()) * shares.time,
          solve * solveShare,
          (own.bytesPerFactorEntry * size.entries + 2 * sizeof(double) * shape.entries()) * shares.memory};
}

double predictCopy(const Shape &shape) {
  return shape.rows * (rates.copyPerRow + rates.copyPerEntry * shape.rowLength);
}

double basisBytes(const Shape &shape, double slice) {
  return sizeof(double) * shape.rows * (columnsPerPair * slice + extraColumns);
}

double stepsFor(double modes, int width) {
  return rates.startingSolves + rates.stepsPerMode * modes * panelWidth / width;
}

// Of the time of a solve on a whole panel.
double solveShare(int width) { return std::lerp(rates.shareOfReading, 1.0, static_cast<double>(width) / panelWidth); }

// Of a Lanczos step, with a basis that is restarted at so many columns and is two thirds full on average. A narrow
// block is bound by memory, like one of half a panel.
double orthogonalizationSeconds(const Shape &shape, int width, double columns) {
  const double perColumn = shape.flopCost * shape.copies * rates.stepPerRowAndColumn * std::max(width, panelWidth / 2);
  return shape.rows * (rates.stepPerRow * width + perColumn * columns * 2 / 3) / panelWidth / threadGain(shape);
}

double runSeconds(const Shape &shape, const FactorCost &factor, double modes) {
  const int width = blockWidth(shape, modes, factor.package);
  const double columns = columnsPerPair * modes + extraColumns * width / panelWidth;
  const double step = solveShare(width) * (factor.panelSolveSeconds +
                                           rates.stepPerEntry * shape.rows * shape.rowLength / threadGain(shape)) +
                      orthogonalizationSeconds(shape, width, columns);
  return factor.factorSeconds + stepsFor(modes, width) * step + rates.perCubedColumn * std::pow(columns, 3);
}

// The size at which a further shift costs as much as the orthogonalization that it saves.
double bestSlice(const Shape &shape, const FactorCost &factor) {
  const double perShift = factor.factorSeconds + rates.startingSolves * factor.panelSolveSeconds;
  const double perSquare =
      rates.stepsPerMode * columnsPerPair * rates.stepPerRowAndColumn * shape.rows / threadGain(shape);
  return std::clamp(std::sqrt(perShift / perSquare) / shape.copies, rates.smallestSlice, rates.largestSlice);
}

double setUpSeconds(const Shape &shape, bool hasInterpolations) {
  return shape.entries() / std::pow(shape.ranks, rates.setUpScaling) /
         std::pow(shape.threads, rates.setUpThreadScaling) * (hasInterpolations ? rates.galerkinShare : 1) *
         (shape.quadratic ? rates.onCorners : rates.onAggregates).setUp;
}

} // namespace

// Sparse factorizations

TreeShares usualShares(int ranks, int threads) {
  return {std::pow(ranks * threads, -rates.treeScaling), std::pow(ranks, -rates.treeScaling)};
}

double FactorSize::seconds(double panelSolves) const {
  return flopCost * (rates.perFlop * flops + panelSolves * rates.solvePerEntry * entries) +
         rates.factorPerEntry * entries;
}

// The ordering counts as if the threads shared it. So they get the factor of one thread, and not a larger one.
bool dissectionPays(const FactorSize &size, double graphEntries, double panelSolves, int ranks, int threads) {
  const FactorSize likely{rates.dissectedEntries * size.entries, rates.dissectedFlops * size.flops, size.flopCost};
  return size.shares.time * size.seconds(panelSolves) -
             usualShares(ranks, threads).time * likely.seconds(panelSolves) >=
         rates.orderingPerGraphEntry.seconds * graphEntries / threads;
}

// A cheap ordering is tried in the hope of the best gain. A dear one must win with the usual gain.
bool dissectionCouldWin(const FactorSize &size, double graphEntries, double panelSolves, int ranks,
                        double rivalSeconds) {
  const double ordering = rates.orderingPerGraphEntry.seconds * graphEntries;
  const double gain = ordering > smallShare * rivalSeconds ? rates.goodDissection : rates.bestDissection;
  return usualShares(ranks).time * size.seconds(panelSolves) <= gain * (rivalSeconds - ordering);
}

FactorSize factorWithSeparator(const Shape &shape, double separator) {
  return {rates.entriesPerRow * shape.size + rates.entriesPerSeparator * separator * separator,
          rates.flopsPerSeparator * std::pow(separator, 3), shape.flopCost, usualShares(shape.ranks, shape.threads)};
}

Cost predictOrdering(const Shape &shape) {
  const double graphEntries = shape.entries() / (shape.blockSize * shape.blockSize);
  return {rates.orderingPerGraphEntry.seconds * graphEntries, rates.orderingPerGraphEntry.bytes * graphEntries};
}

const char *nameOf(Package package) {
  return std::array{"CHOLMOD", "CHOLMOD's LDL^T", "MUMPS", "PETSc's own LDL^T"}[static_cast<int>(package)];
}

FactorCosts predictFactorizations(const Shape &shape, const FactorSize &size, Package indefinite, bool cholmod,
                                  double memory) {
  const FactorCost other = costWith(indefinite, shape, size);
  // Complex arithmetic halves the entries and the flops of the real form.
  const FactorSize own{size.entries / shape.copies, size.flops / shape.copies, size.flopCost, size.shares};
  const FactorCost cholesky = costWith(Package::Cholmod, shape, own);
  FactorCost unpivoted = costWith(Package::Unpivoted, shape, own);
  unpivoted.factorSeconds += rates.unpivotedPerFlop * own.flops;
  unpivoted.bytes *= 2;

  const auto beatsOther = [&](const FactorCost &cost) {
    return cost.factorSeconds - other.factorSeconds <
               usualPanelSolves * (other.panelSolveSeconds - cost.panelSolveSeconds) &&
           2 * cost.bytes < memory;
  };
  cholmod = cholmod && (cholesky.bytes <= other.bytes || beatsOther(cholesky));
  return {cholmod ? cholesky : other, other, cholmod && beatsOther(unpivoted) ? unpivoted : other, size};
}

// Lanczos on a factor

Budget planSlices(const Shape &shape, const FactorCosts &factor, double modes, int window, double memory) {
  double slice = bestSlice(shape, factor.indefinite);
  if (window > 0) slice = std::min<double>(slice, std::max(window, 2 * panelWidth));
  while (slice >= 4 * panelWidth && factor.definite.bytes + 2 * basisBytes(shape, slice) > memory) slice /= 2;
  const double first = std::min(modes, slice);
  const double spare = rates.shareOfSpareColumns * factor.definite.bytes / (sizeof(double) * shape.rows);
  return {memory, static_cast<int>(slice), static_cast<int>(std::min(spare, columnsPerPair * first)),
          factor.indefinite.factorSeconds <=
              std::max(rates.negligibleSeconds, smallShare * runSeconds(shape, factor.definite, first))};
}

// The symmetries of a solid give up to six copies of an eigenvalue, for which a quarter of a panel would need a second
// run. Much of a solve by MUMPS is spent on each front, whatever the columns.
int blockWidth(const Shape &shape, double modes, Package package) {
  if (modes > (package == Package::Mumps ? rates.mostForQuarterPanel : rates.mostForHalfPanel)) return panelWidth;
  return shape.blockSize > shape.copies || modes > rates.mostForQuarterPanel ? panelWidth / 2 : panelWidth / 4;
}

double panelSolvesFor(const Shape &shape, double modes, bool inside) {
  const int width = blockWidth(shape, modes);
  return stepsFor(modes, width) * solveShare(width) * (inside ? rates.mumps.solve : 1);
}

Cost predictLanczos(const Shape &shape, const FactorCosts &factor, double modes, bool inside) {
  const double slice = std::min(modes, bestSlice(shape, factor.indefinite));
  const FactorCost &first = inside ? factor.inside : factor.definite;
  Cost cost{runSeconds(shape, first, slice), first.bytes + basisBytes(shape, slice)};
  if (modes <= slice) return cost;
  cost.seconds += factor.indefinite.factorSeconds + (modes / slice - 1) * runSeconds(shape, factor.indefinite, slice);
  cost.bytes = factor.indefinite.bytes + basisBytes(shape, slice) + sizeof(double) * shape.rows * modes;
  return cost;
}

// A group counts about three times beside its shifts, and may get a quarter more than its share of the modes.
Cost predictSlices(const Shape &shape, const FactorCosts &factor, double modes, int groups, double memory) {
  constexpr double largestShare = 1.25;
  Shape own = shape;
  own.ranks = shape.ranks / groups;
  own.rows = shape.size / own.ranks;
  FactorSize size = factor.size;
  size.shares = usualShares(own.ranks, own.threads);
  const FactorCosts costs =
      predictFactorizations(own, size, factor.indefinite.package, factor.definite.package == Package::Cholmod, memory);
  const Cost slice = predictLanczos(own, costs, largestShare * modes / groups, true);
  return {predictCopy(own) + predictOrdering(own).seconds + 3 * costs.indefinite.factorSeconds + slice.seconds,
          std::max(slice.bytes, costs.indefinite.bytes) + bytesOfPairs(own, modes / groups) +
              bytesOfPairs(shape, modes)};
}

// Lanczos on a polynomial

// The polynomial reaches cosh(x) at the last wanted eigenvalue. That leaves sqrt(tanh(x / 2) / (x / 2)) of the rate of
// plain Lanczos for each product: 0.78 for x = 3. Where products cost over four times the rest of a step, or go column
// by column, x is halved, which leaves 0.92. In the second case a block only serves to show multiple eigenvalues.
ProductPlan planProducts(const ProductShape &shape, const SpectrumEnd &end, int width) {
  constexpr double usualReach = 3;
  // Rounding errors are relative to the largest value of the polynomial. This leaves ten digits.
  constexpr double mostAmplification = 1e6;
  if (width == 0) width = shape.strips ? blockWidth(shape, end.modes) : std::max(2, blockWidth(shape, end.modes) / 4);
  const double perEntry =
      shape.strips ? rates.productPerEntry + width * rates.productPerEntryAndColumn : width * rates.productPerEntry;
  const double product = shape.rows * (shape.rowLength * perEntry + width * rates.productPerRowAndColumn) /
                         (shape.strips ? threadGain(shape) : 1);
  const double columns = std::floor(columnsPerPair * std::floor(end.modes)) + panelWidth + 5 * width;
  const double orthogonalization = orthogonalizationSeconds(shape, width, columns);
  const double reach = shape.strips && product < 4 * orthogonalization ? usualReach : usualReach / 2;

  const auto angleAt = [&](double x) { return std::acosh(1 + 2 * (end.cutoff - x) / (end.top - end.cutoff)); };
  const double gap = angleAt(std::min(end.last, end.cutoff));
  const double best = gap > 0 && end.cutoff < end.top ? reach / gap : 1;
  const double most = end.cutoff < end.top && !shape.noisy ? std::acosh(mostAmplification) / angleAt(end.bottom) : 1;
  ProductPlan plan{end, width, 2 * static_cast<int>(std::clamp(std::min(best, most), 1.0, shape.size) / 2) + 1};
  plan.steps = (rates.startingSteps + rates.columnsPerMode * end.modes / width) *
               std::sqrt(std::max(1.0, best / plan.degree) * usualReach / reach);
  plan.cost = {plan.steps * (plan.degree * product + orthogonalization),
               sizeof(double) * shape.rows * (columns + 2 * end.modes + 3 * panelWidth)};
  return plan;
}

// A grid of n points in d dimensions has separators of n^(1 - 1/d), times the reach of its stencil. The filter's time
// is doubled, since its prediction assumes a pencil that suits multigrid, while that of products is measured.
double predictRivalOfProducts(const Shape &shape, const SpectrumEnd &end, bool mayFactor) {
  const double modes = std::max(1.0, end.modes);
  const double filter = 2 * predictFilter(shape, modes).seconds;
  const double dimension = std::max(1.0, end.dimension);
  const double reach = std::max(1.0, std::pow(shape.rowLength / shape.copies, 1 / dimension) / 2);
  const double separator = std::min(shape.size / 2, shape.copies * reach * std::pow(shape.order(), 1 - 1 / dimension));
  const FactorCosts costs = predictFactorizations(shape, factorWithSeparator(shape, separator), Package::Mumps, true,
                                                  std::numeric_limits<double>::infinity());
  const double factor = predictOrdering(shape).seconds + predictLanczos(shape, costs, modes, false).seconds;
  return predictCopy(shape) + (mayFactor ? std::min(filter, factor) : filter);
}

// The filter

int withGuards(int count) {
  constexpr double columnsPerEigenvalue = 1.2; // as in the paper
  constexpr int fewestGuards = 6;              // the most copies that the symmetries of a solid give an eigenvalue
  return std::max(count + fewestGuards, static_cast<int>(std::ceil(columnsPerEigenvalue * count)));
}

// A column exists in the basis and in the user's copy, and a column of the window has a direction and a previous step.
double leastFilterBytes(const Shape &shape, double columns, double window) {
  return shape.rows *
         (2 * sizeof(PetscScalar) * columns + 2 * sizeof(double) * std::min(window, columns) + rates.workBytesPerRow);
}

double filterSlowdown(double rate, double innerIterations) {
  return std::log(nominalRate) / std::log(rate) *
         std::lerp(1.0, innerIterations / rates.nominalIterations, rates.nominalInnerShare);
}

Cost predictFilter(const Shape &shape, double modes, bool hasInterpolations, int groups) {
  const double rows = shape.size / shape.ranks;
  const double entries = rows * shape.rowLength;
  const double columns = panelWidth * panelsFor(withGuards(static_cast<int>(modes)));
  const double window = std::min<double>(columns, defaultWindow);
  const double inner = shape.sparseCost() * (entries + rates.entriesLikeARow * rows) *
                       (shape.quadratic ? rates.onCorners : rates.onAggregates).perColumn *
                       std::pow(shape.ranks, 1 - rates.cycleScaling);
  // The locked vectors take part in half of the dense products.
  const double dense =
      shape.flopCost * rates.densePerRowAndColumnSquared * rows * (columns + window) / 2 * shape.copies;
  // The window has directions and a previous step. They are freed before the user gets a copy of the basis.
  const double vectors = columns + std::max(2 * window, columns);
  return {setUpSeconds(shape, hasInterpolations) + columns * (inner + dense) / threadGain(shape),
          groups * (rates.bytesPerEntry * entries + rows * rates.workBytesPerRow) + rows * sizeof(double) * vectors};
}

double predictFilterTrial(const Shape &shape, double modes, bool hasInterpolations) {
  return std::lerp(setUpSeconds(shape, hasInterpolations), predictFilter(shape, modes, hasInterpolations).seconds,
                   rates.trialShare);
}

} // namespace slrf
