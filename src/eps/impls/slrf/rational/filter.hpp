// Rational filters Phi(lambda) = sum_j 2 Re(w_j / (lambda - sigma_j)). Pure mathematics: no PETSc, no MPI.
#pragma once

#include <complex>
#include <vector>

namespace slrf {

using Complex = std::complex<double>;

struct Filter {
  std::vector<Complex> poles; // in the upper half plane
  std::vector<Complex> weights;

  bool operator==(const Filter &) const = default;
  [[nodiscard]] double operator()(double lambda) const;
  // The smallest |Phi| on [lower, upper], from samples that include both ends; 0 if Phi changes sign there.
  [[nodiscard]] double smallestOn(double lower, double upper) const;
  // The filter that has at origin + scale x the value that this one has at x. The scale is positive.
  [[nodiscard]] Filter mapped(double origin, double scale) const;
};

enum class Quadrature { Midpoint, GaussLegendre, GaussChebyshev, Zolotarev };

// The contour integral over the circle with diameter [lower, upper]: near 1 inside, near 0 outside.
Filter contourFilter(Quadrature rule, int poles, double lower, double upper);

// Poles on the ray origin + x (1 + i alpha), and weights fitted to 1 on [origin, upper] and 0 above.
Filter shiftedLaplaceFilter(int poles, double origin, double upper, double alpha, double beta);

} // namespace slrf
