// The shifted Laplace filter. It is built for the band [0, 1], where its weights minimise
//   beta int_0^1 (Phi - 1)^2 + int_1^inf Phi^2 + damping^2 sum_j |w_j|^2.
#include "filter.hpp"
#include "least_squares.hpp"
#include "quadrature.hpp"

#include <cmath>
#include <numbers>

namespace slrf {
namespace {

// A lone pole at the end of the band would be far from its lower half. From the middle it serves both ends.
constexpr double lonePolePosition = 0.5;
// Gauss-Legendre nodes in each of the two integrals: three for each of 64 poles.
constexpr int nodesPerBand = 192;
// Errors of inner solves enter in proportion to sum |w_j|. With the default alpha and beta, 4 poles need 3.1 and so are
// left alone; 16 would take 1e8, and separate no worse under this bound.
constexpr double largestWeightSum = 4;
// Changes the default weights of up to 4 poles by less than one percent.
constexpr double smallestDamping = 1e-3;
// Finds the least sufficient damping to within this factor.
constexpr double dampingGrowth = 1.5;
// A fit that changes sign is moved towards a positive filter in this many steps.
constexpr int blendSteps = 16;

std::vector<Complex> polesOnRay(int count, double alpha) {
  std::vector<Complex> poles(count);
  for (int j = 0; j < count; ++j) poles[j] = (count == 1 ? lonePolePosition : (j + 1.0) / count) * Complex(1, alpha);
  return poles;
}

// The unknowns are Re w_1, Im w_1, Re w_2, ...
LeastSquares stepFunctionFit(const std::vector<Complex> &poles, double beta) {
  LeastSquares fit(2 * poles.size());
  const auto addSample = [&](double lambda, double target, double importance) {
    const double scale = std::sqrt(importance);
    std::vector<double> row;
    for (const Complex &pole : poles) {
      const Complex term = 2 * scale / (lambda - pole);
      row.insert(row.end(), {term.real(), -term.imag()});
    }
    fit.addEquation(row, scale * target);
  };
  for (const auto &[position, weight] : gaussLegendreRule(nodesPerBand)) {
    addSample(position, 1, beta * weight);
    addSample(1 / position, 0, weight / (position * position)); // lambda = 1 / s maps the stop band to (0, 1]
  }
  return fit;
}

std::vector<Complex> boundedWeights(const LeastSquares &fit) {
  double damping = smallestDamping;
  while (true) {
    const std::vector<double> parts = fit.solve(damping);
    std::vector<Complex> weights;
    double sum = 0;
    for (std::size_t k = 0; k < parts.size(); k += 2) sum += std::abs(weights.emplace_back(parts[k], parts[k + 1]));
    if (!(sum > largestWeightSum)) return weights;
    damping *= dampingGrowth;
  }
}

// A zero of Phi in the band would hide an eigenvalue, and the fit has some when the poles are far closer to the axis
// than to each other. Weights -i / (2 pi N) make Phi a mean of Poisson kernels, which is positive everywhere.
Filter positiveOnBand(const Filter &fitted) {
  const Complex poisson(0, -1 / (2 * std::numbers::pi * static_cast<double>(fitted.poles.size())));
  Filter filter = fitted;
  for (int step = 1; step <= blendSteps && (filter(1) <= 0 || filter.smallestOn(0, 1) == 0); ++step) {
    const double share = static_cast<double>(step) / blendSteps;
    for (std::size_t j = 0; j < filter.weights.size(); ++j) {
      filter.weights[j] = (1 - share) * fitted.weights[j] + share * poisson;
    }
  }
  return filter;
}

} // namespace

Filter shiftedLaplaceFilter(int poles, double origin, double upper, double alpha, double beta) {
  Filter filter;
  filter.poles = polesOnRay(poles, alpha);
  filter.weights = boundedWeights(stepFunctionFit(filter.poles, beta));
  return positiveOnBand(filter).mapped(origin, upper - origin);
}

} // namespace slrf
