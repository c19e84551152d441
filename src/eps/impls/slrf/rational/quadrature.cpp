#include "quadrature.hpp"

#include <cmath>
#include <numbers>

namespace slrf {
namespace {

using std::numbers::pi;

// The first guess of a root has two correct digits, and each step doubles them.
constexpr int newtonSteps = 5;

struct ValueAndSlope {
  double value;
  double slope;
};

ValueAndSlope legendre(int degree, double x) {
  double previous = 1;
  double value = x;
  for (int k = 2; k <= degree; ++k) {
    const double next = ((2 * k - 1) * x * value - (k - 1) * previous) / k;
    previous = value;
    value = next;
  }
  return {value, degree * (previous - x * value) / (1 - x * x)};
}

} // namespace

QuadratureRule midpointRule(int nodes) {
  QuadratureRule rule(nodes);
  for (int k = 0; k < nodes; ++k) rule[k] = {(k + 0.5) / nodes, 1.0 / nodes};
  return rule;
}

QuadratureRule gaussLegendreRule(int nodes) {
  QuadratureRule rule(nodes);
  for (int k = 0; k < nodes; ++k) {
    double root = -std::cos(pi * (k + 0.75) / (nodes + 0.5));
    for (int step = 0; step < newtonSteps; ++step) {
      const auto [value, slope] = legendre(nodes, root);
      root -= value / slope;
    }
    const double slope = legendre(nodes, root).slope;
    rule[k] = {(1 + root) / 2, 1 / ((1 - root * root) * slope * slope)};
  }
  return rule;
}

QuadratureRule gaussChebyshevRule(int nodes) {
  QuadratureRule rule(nodes);
  for (int k = 0; k < nodes; ++k) {
    const double angle = pi * (k + 0.5) / nodes;
    rule[k] = {(1 - std::cos(angle)) / 2, pi * std::sin(angle) / (2 * nodes)};
  }
  return rule;
}

} // namespace slrf
