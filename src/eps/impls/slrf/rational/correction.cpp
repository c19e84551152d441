#include "correction.hpp"

#include "least_squares.hpp"

#include <algorithm>

namespace slrf {
namespace {

constexpr int samples = 24;
// Keeps the factors near 1, since errors of the inner solves enter in proportion to them.
constexpr double damping = 0.1;

} // namespace

std::vector<Complex> fitCorrection(const std::vector<Complex> &poles, double theta, double stop) {
  double reach = 0;
  for (const Complex &pole : poles) reach = std::max(reach, std::abs(stop - pole));
  LeastSquares fit(2 * poles.size());
  for (int k = 0; k < samples; ++k) {
    const double s = (k + 0.5) / samples; // maps the stop band to (0, 1)
    const double lambda = std::max(stop, theta) + reach * s / (1 - s);
    std::vector<double> row;
    for (const Complex &pole : poles) {
      const Complex term = (lambda - theta) / (lambda - pole);
      row.insert(row.end(), {term.real(), -term.imag()});
    }
    fit.addEquation(row, 1);
  }
  const std::vector<double> parts = fit.solve(damping);
  std::vector<Complex> factors;
  for (std::size_t k = 0; k < parts.size(); k += 2) factors.emplace_back(parts[k], parts[k + 1]);
  return factors;
}

} // namespace slrf
