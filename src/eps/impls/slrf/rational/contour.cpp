// Filters that discretise the Cauchy integral of 1 / (z - lambda) over a circle.
#include "filter.hpp"
#include "quadrature.hpp"
#include "zolotarev.hpp"

#include <numbers>

namespace slrf {
namespace {

// With z = exp(i pi s), the upper half of the unit circle contributes the integral of z / (2 (z - lambda)) over [0, 1].
Filter onUnitCircle(const QuadratureRule &rule) {
  Filter filter;
  for (const auto &[position, weight] : rule) {
    const Complex pole = std::polar(1.0, std::numbers::pi * position);
    filter.poles.push_back(pole);
    filter.weights.push_back(-weight / 2 * pole);
  }
  return filter;
}

Filter unitFilter(Quadrature rule, int poles) {
  switch (rule) {
  case Quadrature::Midpoint:
    return onUnitCircle(midpointRule(poles));
  case Quadrature::GaussLegendre:
    return onUnitCircle(gaussLegendreRule(poles));
  case Quadrature::GaussChebyshev:
    return onUnitCircle(gaussChebyshevRule(poles));
  case Quadrature::Zolotarev:
    break;
  }
  return zolotarevFilter(poles);
}

} // namespace

Filter contourFilter(Quadrature rule, int poles, double lower, double upper) {
  return unitFilter(rule, poles).mapped((lower + upper) / 2, (upper - lower) / 2);
}

} // namespace slrf
