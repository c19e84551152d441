#include "estimates.hpp"

#include "lanczos.hpp"

#include <cmath>

namespace slrf {
namespace {

// These steps find the rough modes below a shift; smooth ones show in the coarse pencil and in the Ritz values.
constexpr int definitenessSteps = 24;
// These take the largest node to within a thousandth of the range from the upper end.
constexpr int upperEndSteps = 100;
// Rigid modes of a matrix stored with 8 digits stay above this.
constexpr double mostNegative = -1e-7;
// A pencil that is still indefinite this far below its diagonal ratios is so at every shift.
constexpr double farthestShift = 1e5;
// Enough to resolve a hundredth of a percent of the spectral range.
constexpr int mostCountingSteps = 400;
// Beyond this multiple of the typical eigenvalue, every finite eigenvalue is below.
constexpr double beyondSpectrum = 1e12;

Lanczos shifted(const Problem &problem, double x) {
  std::vector<double> diagonal(problem.pencil->rows());
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    diagonal[i] = std::abs(problem.a.diagonal[i]) + std::abs(x * problem.b.diagonal[i]);
    if (diagonal[i] == 0) diagonal[i] = 1;
  }
  const auto multiply = [&problem, x](const double *v, double *y) {
    std::vector<double> bv = problem.pencil->zeroVector();
    problem.pencil->multiply(v, y, x != 0 ? bv.data() : nullptr);
    for (std::size_t i = 0; i < bv.size(); ++i) y[i] -= x * bv[i];
  };
  return {problem.pencil->layout(), multiply, diagonal};
}

} // namespace

double estimateLowerEnd(const Problem &problem, double scale) {
  const auto definiteAt = [&](double x) {
    return shifted(problem, x).advanceTo(definitenessSteps).nodes.front() >= mostNegative;
  };
  double lowestRatio = 0;
  for (std::size_t i = 0; i < problem.a.diagonal.size(); ++i)
    if (problem.b.diagonal[i] > 0) lowestRatio = std::min(lowestRatio, problem.a.diagonal[i] / problem.b.diagonal[i]);
  lowestRatio = problem.comm().min(lowestRatio);
  if (lowestRatio > mostNegative * problem.typicalEigenvalue && definiteAt(0)) return 0;

  const double limit = farthestShift * std::max(problem.typicalEigenvalue, -lowestRatio);
  double distance = std::clamp(scale, 1e-3 * problem.typicalEigenvalue, problem.typicalEigenvalue) / 4;
  while (!definiteAt(lowestRatio - distance)) {
    distance *= 2;
    if (distance > limit) refuseIndefinitePencil(problem.comm());
  }
  return lowestRatio - 1.25 * distance;
}

double estimateUpperEnd(const Problem &problem, double lower, double upper, double step) {
  const auto beyond = [&](double x) { return shifted(problem, x).advanceTo(upperEndSteps).nodes.back() < 0; };
  if (!beyond(upper)) return upper;
  while (lower + 2 * step < upper && !beyond(lower + step)) step *= 2;
  return std::min(upper, lower + 2 * step);
}

CountBounds estimateCountBelow(const Problem &problem, double x, double threshold) {
  Lanczos lanczos = shifted(problem, std::min(x, beyondSpectrum * problem.typicalEigenvalue));
  const auto size = static_cast<double>(problem.size());
  for (int steps = 6;; steps += steps / 2) {
    // Chebyshev-Markov-Stieltjes: the share below 0 lies between the weights up to the nodes on either side of it.
    const Lanczos::Rule rule = lanczos.advanceTo(steps);
    CountBounds bounds;
    for (std::size_t j = 0; j < rule.nodes.size(); ++j) {
      const bool nextIsNegative = j + 1 < rule.nodes.size() && rule.nodes[j + 1] < 0;
      const bool negative = rule.nodes[j] < 0;
      if (nextIsNegative || (negative && lanczos.exact())) bounds.lower += size * rule.weights[j];
      if (negative || !lanczos.exact()) bounds.upper += size * rule.weights[j];
      if (!negative) break;
    }
    const bool sharp = bounds.lower > threshold && bounds.upper < 1.2 * bounds.lower;
    if (sharp || bounds.upper < threshold || lanczos.exact() || steps >= mostCountingSteps) return bounds;
  }
}

void refuseIndefinitePencil(const Comm &comm) {
  throw Error(comm, PETSC_ERR_ARG_WRONG,
              "The pencil is not definite: A - s B is indefinite for every s. B must be positive semidefinite, and A "
              "positive where B vanishes. Eliminate Lagrange multipliers, or use -eps_type krylovschur");
}

} // namespace slrf
