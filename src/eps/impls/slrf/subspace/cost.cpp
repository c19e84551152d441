// What the filter is predicted to cost.
#include "filter_strategy.hpp"
#include "plan.hpp"

#include <cmath>

namespace slrf {
namespace {

// These are fitted to the solids of docs/performance.md, mostly within a quarter. The entries are those of A.
struct MultigridCost {
  double setUpSecondsPerEntry;
  double innerSecondsPerEntryAndColumn;
};
constexpr MultigridCost onAggregates = {5e-7, 9e-9};
constexpr MultigridCost onCorners = {2.5e-7, 4.4e-9};
constexpr double denseSecondsPerRowAndColumnSquared = 4e-9;
constexpr double bytesPerEntry = 28;
constexpr double workBytesPerRow = 850;
constexpr double widestWindow = 128;
// A seventh of the rows or more belong to corners, where the elements are quadratic.
constexpr double leastCornerShare = 0.05;

// The rows of a consistent mass matrix have negative sums at the corners of quadratic elements, and nowhere else.
bool looksQuadratic(const Problem &problem) {
  std::vector<double> ones = problem.entries->zeroVector();
  std::vector<double> sums = problem.entries->zeroVector();
  for (std::size_t i = 0; i < ones.size(); ++i) ones[i] = 1 / problem.embedding.scale()[i];
  problem.entries->multiply(ones.data(), nullptr, sums.data());
  const auto negative = std::count_if(sums.begin(), sums.end(), [](double sum) { return sum < 0; });
  return problem.entries->blockSize() <= 3 * problem.embedding.copies() &&
         problem.comm().sum(static_cast<double>(negative)) > leastCornerShare * static_cast<double>(problem.size());
}

} // namespace

Cost predictFilter(const Problem &problem, double modes) {
  const MultigridCost multigrid = looksQuadratic(problem) ? onCorners : onAggregates;
  const double rows = static_cast<double>(problem.size()) / problem.comm().size();
  const double entries = rows * problem.entries->meanRowLength();
  const double columns = panelWidth * panelsFor(withGuards(static_cast<int>(modes)));
  const double window = std::min(columns, widestWindow);
  // The locked vectors take part in half of the dense products.
  const double width = (columns + window) / 2;
  // The window has directions and a previous step. They are freed before the user gets a copy of the basis.
  const double vectors = columns + std::max(2 * window, columns);
  return {entries * (multigrid.setUpSecondsPerEntry + multigrid.innerSecondsPerEntryAndColumn * columns) +
              denseSecondsPerRowAndColumnSquared * rows * columns * width,
          bytesPerEntry * entries + rows * (workBytesPerRow + sizeof(double) * vectors)};
}

} // namespace slrf
