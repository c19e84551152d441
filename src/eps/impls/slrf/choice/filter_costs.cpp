// What the filter costs.
#include "costs.hpp"

#include <cmath>

namespace slrf {
namespace {

// These are fitted to runs on solids, mostly within a quarter. The entries are those of A.
struct MultigridCost {
  double setUpSecondsPerEntry;
  double innerSecondsPerEntryAndColumn;
};
constexpr MultigridCost onAggregates = {2.2e-7, 1e-8};
constexpr MultigridCost onCorners = {2.5e-7, 4.4e-9};
// What is done for each row, whatever its length, costs as much as so many entries.
constexpr double entriesLikeARow = 15;
// So much of the steps goes by before their rate is known.
constexpr double trialShare = 0.3;
constexpr double galerkinShare = 0.27; // of the set-up
// The set-up and the cycles gain about these powers of the number of ranks.
constexpr double setUpScaling = 0.65;
constexpr double cycleScaling = 0.75;
constexpr double denseSecondsPerRowAndColumnSquared = 4e-9;
constexpr double bytesPerEntry = 28;
constexpr double workBytesPerRow = 850;
// A nominal step takes this many inner iterations per column, and spends this share of its time on them.
constexpr double nominalIterations = 4;
constexpr double nominalInnerShare = 0.6;
// The ratio of columns to eigenvalues is the paper's. A small count gets more guards than that.
constexpr double columnsPerEigenvalue = 1.2;
constexpr int fewestGuards = 6;

double setUpSeconds(const Shape &shape, bool hasInterpolations) {
  return shape.entries() / std::pow(shape.ranks, setUpScaling) * (hasInterpolations ? galerkinShare : 1) *
         (shape.quadratic ? onCorners : onAggregates).setUpSecondsPerEntry;
}

} // namespace

int withGuards(int count) {
  return std::max(count + fewestGuards, static_cast<int>(std::ceil(columnsPerEigenvalue * count)));
}

// A column exists in the basis and in the user's copy, and a column of the window has a direction and a previous step.
double leastFilterBytes(const Shape &shape, double columns, double window) {
  return shape.rows *
         (2 * sizeof(PetscScalar) * columns + 2 * sizeof(double) * std::min(window, columns) + workBytesPerRow);
}

double filterSlowdown(double rate, double innerIterations) {
  return std::log(nominalRate) / std::log(rate) *
         (1 - nominalInnerShare + nominalInnerShare * innerIterations / nominalIterations);
}

Cost predictFilter(const Shape &shape, double modes, bool hasInterpolations, int groups) {
  const MultigridCost multigrid = shape.quadratic ? onCorners : onAggregates;
  const double rows = shape.size / shape.ranks;
  const double entries = rows * shape.rowLength;
  const double columns = panelWidth * panelsFor(withGuards(static_cast<int>(modes / shape.copies)));
  const double window = std::min<double>(columns, defaultWindow);
  // The locked vectors take part in half of the dense products.
  const double width = (columns + window) / 2;
  // The window has directions and a previous step. They are freed before the user gets a copy of the basis.
  const double vectors = columns + std::max(2 * window, columns);
  return {setUpSeconds(shape, hasInterpolations) +
              columns * (shape.sparseCost() * (entries + entriesLikeARow * rows) *
                             multigrid.innerSecondsPerEntryAndColumn * std::pow(shape.ranks, 1 - cycleScaling) +
                         shape.flopCost * denseSecondsPerRowAndColumnSquared * rows * width * shape.copies),
          groups * (bytesPerEntry * entries + rows * workBytesPerRow) + rows * sizeof(double) * vectors};
}

double predictFilterTrial(const Shape &shape, double modes, bool hasInterpolations) {
  return std::lerp(setUpSeconds(shape, hasInterpolations), predictFilter(shape, modes, hasInterpolations).seconds,
                   trialShare);
}

} // namespace slrf
