#include "catch2_compat.hpp"
#include "rational/filter.hpp"

#include <algorithm>
#include <cmath>

using namespace slrf;

namespace {

double weightSum(const Filter &filter) {
  double sum = 0;
  for (const Complex &weight : filter.weights) sum += std::abs(weight);
  return sum;
}

// The convergence factor of subspace iteration on the band [0, 1], if the first value left out is 1.13.
double separation(const Filter &filter) {
  const int samples = 500;
  double largest = 0;
  for (int k = 1; k <= samples; ++k) largest = std::max(largest, std::abs(filter(1.13 * samples / k)));
  return largest / filter.smallestOn(0, 1);
}

} // namespace

TEST_CASE("Shifted Laplace poles are evenly spaced on their ray", "[filter]") {
  CHECK(shiftedLaplaceFilter(1, -2, 6, 0.5, 0.01).poles == std::vector<Complex>{{2, 2}});
  CHECK(shiftedLaplaceFilter(4, -2, 6, 0.5, 0.01).poles == std::vector<Complex>{{0, 1}, {2, 2}, {4, 3}, {6, 4}});
}

// The expected values are from numpy.linalg.lstsq on the same integrals.
TEST_CASE("The fit of four poles agrees with an independent one", "[filter]") {
  const Filter filter = shiftedLaplaceFilter(4, 0, 1, 1, 0.01);
  CHECK(weightSum(filter) == Approx(3.052).margin(1e-3));
  CHECK(filter.smallestOn(0, 1) == Approx(0.081).margin(1e-3));
  CHECK(separation(filter) == Approx(0.212).margin(1e-3));
}

TEST_CASE("Many poles separate well with small weights", "[filter]") {
  const int poles = GENERATE(2, 3, 5, 8, 16, 33, 64);
  CAPTURE(poles);
  const Filter filter = shiftedLaplaceFilter(poles, 0, 1, 1, 0.01);
  CHECK(weightSum(filter) <= 4);
  CHECK(separation(filter) < 0.25);
}

TEST_CASE("The shifted Laplace filter is positive on its band for any alpha and beta", "[filter]") {
  const int poles = GENERATE(1, 2, 4, 16, 64);
  const double alpha = GENERATE(0.01, 0.1, 1.0, 100.0);
  const double beta = GENERATE(1e-8, 0.01, 100.0);
  CAPTURE(poles, alpha, beta);
  const Filter filter = shiftedLaplaceFilter(poles, 0, 1, alpha, beta);
  const int samples = 2000;
  double smallest = filter(0);
  for (int k = 1; k <= samples; ++k) smallest = std::min(smallest, filter(static_cast<double>(k) / samples));
  CHECK(smallest > 0);
  CHECK(weightSum(filter) <= 4);
}

TEST_CASE("The shifted Laplace filter does not depend on the units", "[filter]") {
  const double unit = GENERATE(1e-20, 1e20);
  const Filter reference = shiftedLaplaceFilter(16, -1, 3, 1, 0.01);
  const Filter scaled = shiftedLaplaceFilter(16, -unit, 3 * unit, 1, 0.01);
  for (const double lambda : {-1.0, 0.5, 3.0, 40.0}) CHECK(scaled(lambda * unit) == Approx(reference(lambda)));
}
