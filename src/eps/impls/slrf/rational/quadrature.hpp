// Quadrature rules for the integral over [0, 1], with ascending nodes.
#pragma once

#include <vector>

namespace slrf {

struct QuadratureNode {
  double position;
  double weight;
};
using QuadratureRule = std::vector<QuadratureNode>;

QuadratureRule midpointRule(int nodes);
QuadratureRule gaussLegendreRule(int nodes);
// Of the first kind, with its weight function divided out. The weights add up to 1 only in the limit.
QuadratureRule gaussChebyshevRule(int nodes);

} // namespace slrf
