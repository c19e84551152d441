// Weights fitted to one Ritz value.
#pragma once

#include "filter.hpp"

namespace slrf {

// Factors c_j with which g(lambda) = Re sum_j c_j / (lambda - sigma_j) is near 1 / (lambda - theta) from `stop` on.
// Then 1 - (lambda - theta) g(lambda) is a filter with these poles that is 1 at theta and small on the stop band.
std::vector<Complex> fitCorrection(const std::vector<Complex> &poles, double theta, double stop);

} // namespace slrf
