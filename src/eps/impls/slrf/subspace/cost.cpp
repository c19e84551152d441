// What the filter is predicted to cost.
#include "filter_strategy.hpp"
#include "plan.hpp"

#include <cmath>

namespace slrf {
namespace {

// Fitted to the solids of docs/performance.md. The entries are those of A.
constexpr double setUpSecondsPerEntry = 6e-7;
constexpr double innerSecondsPerEntryAndColumn = 1.2e-8;
constexpr double denseSecondsPerRowAndColumnSquared = 3.5e-9;
constexpr double bytesPerEntry = 50;
constexpr double bytesPerRowAndColumn = 24;
constexpr double widestWindow = 128;

} // namespace

Cost predictFilter(const Problem &problem, double modes) {
  const double rows = static_cast<double>(problem.size()) / problem.comm().size();
  const double entries = rows * problem.entries->meanRowLength();
  const double columns = panelWidth * panelsFor(withGuards(static_cast<int>(modes)));
  // The locked vectors take part in half of the dense products.
  const double width = std::min(columns, (columns + widestWindow) / 2);
  return {entries * (setUpSecondsPerEntry + innerSecondsPerEntryAndColumn * columns) +
              denseSecondsPerRowAndColumnSquared * rows * columns * width,
          bytesPerEntry * entries + bytesPerRowAndColumn * rows * width};
}

} // namespace slrf
