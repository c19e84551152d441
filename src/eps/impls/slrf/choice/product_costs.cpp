// What Lanczos on a polynomial costs, and the best of the other strategies as far as products can tell.
#include "costs.hpp"

#include <cmath>

namespace slrf {
namespace {

// Fitted to spin chains, graphs and stencils. For a strip, entries cost the first and a share for each column.
constexpr double secondsPerEntry = 5e-10;
constexpr double secondsPerEntryAndColumn = 8e-11;
constexpr double secondsPerRowAndColumn = 5e-10;
// The polynomial reaches cosh(x) at the last wanted eigenvalue. That leaves sqrt(tanh(x / 2) / (x / 2)) of the rate of
// plain Lanczos for each product, so x is smaller where products may be dear.
constexpr double usualReach = 3;
constexpr double reachIfDear = 1.5;
constexpr double dearProduct = 4; // times the rest of a step
// Its largest value is at most this, as rounding errors are relative to that.
constexpr double mostAmplification = 1e6;
// With the first reach, a run takes so many steps and so many columns for each mode.
constexpr double startingSteps = 20;
constexpr double columnsPerMode = 2.2;
// The filter's prediction assumes a pencil that suits multigrid, while that of products is measured.
constexpr double doubtOfFilter = 2;

ProductPlan planWith(const ProductShape &shape, const SpectrumEnd &end, int width) {
  ProductPlan plan{end, width};
  const double modes = end.modes / shape.copies;
  const double perEntry = shape.strips ? secondsPerEntry + width * secondsPerEntryAndColumn : width * secondsPerEntry;
  const double product = shape.rows * (shape.rowLength * perEntry + width * secondsPerRowAndColumn);
  const int columns = productColumns(static_cast<int>(modes), width);
  const double orthogonalization = orthogonalizationSeconds(shape, width, columns);
  const double reach = shape.strips && product < dearProduct * orthogonalization ? usualReach : reachIfDear;
  const auto angleAt = [&](double x) { return std::acosh(1 + 2 * (end.cutoff - x) / (end.top - end.cutoff)); };
  const double gap = angleAt(std::min(end.last, end.cutoff));
  const double best = gap > 0 && end.cutoff < end.top ? reach / gap : 1;
  const double most = end.cutoff < end.top ? std::acosh(mostAmplification) / angleAt(end.bottom) : 1;
  plan.degree = 2 * static_cast<int>(std::clamp(std::min(best, most), 1.0, shape.size) / 2) + 1;
  plan.steps = (startingSteps + columnsPerMode * modes / width) *
               std::sqrt(std::max(1.0, best / plan.degree) * usualReach / reach);
  plan.cost = {plan.steps * (plan.degree * product + orthogonalization), productBytes(shape, columns + 2 * end.modes)};
  return plan;
}

} // namespace

int productColumns(int modes, int width) { return static_cast<int>(columnsPerPair * modes) + panelWidth + 5 * width; }

double productBytes(const Shape &shape, double columns) {
  return sizeof(double) * shape.rows * (columns + 3 * panelWidth);
}

// Column by column, a block only serves to show copies.
ProductPlan planProducts(const ProductShape &shape, const SpectrumEnd &end) {
  const int width = blockWidth(shape, end.modes);
  return planWith(shape, end, shape.strips ? width : std::max(2, width / 4));
}

ProductPlan withHigherCutoff(const ProductShape &shape, const ProductPlan &plan) {
  SpectrumEnd end = plan;
  end.last = end.cutoff;
  end.cutoff += 2 * std::max(plan.cutoff - plan.last, (end.top - end.bottom) / (plan.degree * plan.degree));
  return planWith(shape, end, plan.width);
}

ProductPlan withWiderBlock(const ProductShape &shape, const ProductPlan &plan, int runs) {
  return planWith(shape, plan, std::min(panelWidth, runs > 1 ? 2 * plan.width : plan.width));
}

// A grid of n points in d dimensions has separators of n^(1 - 1/d), times the reach of its stencil.
double predictRivalOfProducts(const Shape &shape, const SpectrumEnd &end, bool mayFactor) {
  const double modes = std::max(1.0, end.modes);
  const double filter = doubtOfFilter * predictFilter(shape, modes).seconds;
  const double dimension = std::max(1.0, end.dimension);
  const double reach = std::max(1.0, std::pow(shape.rowLength / shape.copies, 1 / dimension) / 2);
  const double separator =
      std::min(shape.size / 2, shape.copies * reach * std::pow(shape.size / shape.copies, 1 - 1 / dimension));
  const FactorCosts costs = predictFactorizations(shape, factorWithSeparator(shape, separator), Package::Mumps, true,
                                                  std::numeric_limits<double>::infinity());
  const double factor = predictOrdering(shape).seconds + predictLanczos(shape, costs, modes, false).seconds;
  return predictCopy(shape) + (mayFactor ? std::min(filter, factor) : filter);
}

} // namespace slrf
