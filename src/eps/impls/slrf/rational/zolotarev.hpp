// The filter of Guettel, Polizzi, Tang and Viaud, "Zolotarev quadrature rules and load balancing for the FEAST
// eigensolver".
#pragma once

#include "filter.hpp"

namespace slrf {

// The G for which the filter is the best one on |x| <= G and |x| >= 1/G.
double zolotarevGap(int poles);

// For the interval [-1, 1]. The best approximation has a constant term as large as its ripple, which is left out.
Filter zolotarevFilter(int poles);

} // namespace slrf
