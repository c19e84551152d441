// Eigenvalues and frequencies: lambda = omega^2 = (2 pi f)^2.
#pragma once

#include <cmath>
#include <numbers>

namespace slrf::cli {

inline double eigenvalueOf(double hertz) { return std::pow(2 * std::numbers::pi * hertz, 2); }

// A negative eigenvalue, such as rounding gives to a rigid-body mode, has the frequency 0.
inline double hertzOf(double eigenvalue) { return eigenvalue > 0 ? std::sqrt(eigenvalue) / (2 * std::numbers::pi) : 0; }

} // namespace slrf::cli
