#include "estimates.hpp"

#include "density.hpp"

#include <cmath>

namespace slrf {
namespace {

// Rigid modes of a matrix stored with 8 digits stay above this.
constexpr double mostNegative = -1e-7;
// The search for the lower end starts at a quarter of the wanted eigenvalues' size, but at no less than this share of
// the typical one. The result lies a quarter further down than the shift that seemed definite.
constexpr double leastSearchScale = 1e-3;
constexpr double firstSearchShare = 0.25;
constexpr double searchMargin = 1.25;
// Where B is singular and A is not positive, the scaled A - x B has a negative eigenvalue that shrinks like 1 / x. From
// this many typical eigenvalues on, the test for it shrinks likewise, and takes more steps.
constexpr double distantShift = 1e5;
// This many steps resolve a hundredth of a percent of the range of the spectrum, or bound it to a few thousandths.
constexpr int mostSteps = 400;
// A count whose two ends are within this factor is not refined further.
constexpr double sharpCount = 1.2;
constexpr double powerOfSolids = 1.5; // in Weyl's law
// A bound fails with the probability exp(-confidence).
constexpr double confidence = 23.1;
// The nodes of an exact rule are eigenvalues of the scaled matrix up to this error.
constexpr double exactNodeError = 1e-8;

Density shifted(const Problem &problem, double x) {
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

// Kuczynski and Wozniakowski (SIAM J. Matrix Anal. Appl. 13, 1992): after m steps from a random vector, the last node
// falls short of the largest eigenvalue by a share e of the range with probability below
// 1.648 sqrt(n) exp(-sqrt(e) (2 m - 1)). A negative last node alone shows nothing: if B is ill-conditioned, the
// eigenvalues above x are tiny beside that range.
bool isAboveSpectrum(const Problem &problem, double x) {
  const double exponent = confidence + std::log(1.648 * std::sqrt(static_cast<double>(problem.size())));
  Density density = shifted(problem, x);
  for (int steps = mostSteps / 16; steps <= mostSteps; steps *= 2) {
    const std::vector<double> nodes = density.advanceTo(steps).nodes;
    if (density.exact()) return nodes.back() < -exactNodeError;
    const auto showsIt = [&](int m) {
      const double share = std::pow(exponent / (2 * m - 1), 2);
      return nodes.back() + 2 * share * (nodes.back() - nodes.front()) < 0; // The range itself may be twice as wide.
    };
    if (showsIt(steps)) return true;
    if (!showsIt(mostSteps)) return false; // The last node only rises.
  }
  return false;
}

} // namespace

double lowestQuotient(const Problem &problem) {
  double lowest = 0;
  for (std::size_t i = 0; i < problem.a.diagonal.size(); ++i)
    if (problem.b.diagonal[i] > 0) lowest = std::min(lowest, problem.a.diagonal[i] / problem.b.diagonal[i]);
  return problem.comm().min(lowest);
}

bool isBuckling(const Problem &problem, double upper) {
  return problem.form.swapped || (problem.illConditionedB && (upper < 0 || lowestQuotient(problem) < 0));
}

double estimateLowerEnd(const Problem &problem, double scale) {
  const double typical = problem.typicalEigenvalue;
  const double lowestRatio = lowestQuotient(problem);
  const double size = std::max(typical, -lowestRatio);
  const auto seemsDefiniteAt = [&](double x) {
    const double beyond = std::max(1.0, -x / (distantShift * size));
    const int steps = (beyond > 1 ? 4 : 1) * Density::roughSteps;
    return shifted(problem, x).advanceTo(steps).nodes.front() >= mostNegative / beyond;
  };
  if (lowestRatio > mostNegative * typical && seemsDefiniteAt(0)) return 0;

  // A negative node proves that the shift is too high, so the refusal rests on no estimate.
  double distance = firstSearchShare * std::clamp(scale, leastSearchScale * typical, typical);
  while (!seemsDefiniteAt(lowestRatio - distance)) {
    distance *= 2;
    if (-distance < problem.lowestFinite) refuseIndefinitePencil(problem.comm());
  }
  return lowestRatio - searchMargin * distance;
}

double boundUpperEnd(const Problem &problem, double lower, double upper, double step) {
  if (upper <= lower + step || !isAboveSpectrum(problem, upper)) return upper;
  while (lower + step < upper && !isAboveSpectrum(problem, lower + step)) step *= 2;
  return std::min(upper, lower + step);
}

// The sample of a count k is about a chi-squared variable with k degrees of freedom. Laurent and Massart (Ann. Statist.
// 28, 2000) bound it by k - 2 sqrt(c k) and k + 2 sqrt(c k) + 2 c, with c the confidence. These solve for k.
double CountBounds::surelyAtLeast() const {
  const double root = std::sqrt(std::max(lower - confidence, 0.0)) - std::sqrt(confidence);
  return root > 0 ? root * root : 0;
}

double CountBounds::surelyAtMost() const { return std::pow(std::sqrt(upper + confidence) + std::sqrt(confidence), 2); }

CountBounds estimateCountBelow(const Problem &problem, double x, double threshold, bool sharpens) {
  Density density = shifted(problem, std::min(x, problem.highestFinite));
  const auto size = static_cast<double>(problem.order());
  for (int steps = Density::roughSteps / 4;; steps += steps / 2) {
    // By Chebyshev, Markov and Stieltjes, the share below 0 lies between the weights up to the nodes on either side.
    const Density::Rule rule = density.advanceTo(steps);
    CountBounds bounds;
    for (std::size_t j = 0; j < rule.nodes.size(); ++j) {
      const bool nextIsNegative = j + 1 < rule.nodes.size() && rule.nodes[j + 1] < 0;
      const bool negative = rule.nodes[j] < 0;
      if (nextIsNegative || (negative && density.exact())) bounds.lower += size * rule.weights[j];
      if (negative || !density.exact()) bounds.upper += size * rule.weights[j];
      if (!negative) break;
    }
    const bool sharp = bounds.lower > threshold && (!sharpens || bounds.upper < sharpCount * bounds.lower);
    if (sharp || bounds.upper < threshold || density.exact() || steps >= mostSteps) return bounds;
  }
}

// By Weyl's law the count is a power of the eigenvalue. The first nodes for A give the power, and the scaled A has the
// eigenvalues of smooth modes times their mass.
double extrapolateCountBelow(const Problem &problem, double x) {
  const auto size = static_cast<double>(problem.order());
  double mass = 0;
  for (std::size_t i = 0; i < problem.a.diagonal.size(); ++i)
    if (problem.a.diagonal[i] > 0) mass += problem.b.absoluteSum[i] / problem.a.diagonal[i];
  const double point = x * problem.comm().sum(mass) / static_cast<double>(problem.size());
  const Density::Rule rule = shifted(problem, 0).advanceTo(Density::roughSteps);
  if (rule.nodes.size() < 3 || rule.nodes[0] <= 0) {
    const CountBounds bounds = estimateCountBelow(problem, x, 0);
    return (bounds.lower + bounds.upper) / 2;
  }
  if (point <= 0 || point >= rule.nodes[1]) return size * rule.shareBelow(point);
  const double share = rule.shareBelow(rule.nodes[1]);
  const double power = std::log(rule.shareBelow(rule.nodes[2]) / share) / std::log(rule.nodes[2] / rule.nodes[1]);
  return size * share * std::pow(point / rule.nodes[1], std::min(power, powerOfSolids));
}

void refuseIndefinitePencil(const Comm &comm) {
  throw Error(
      comm, PETSC_ERR_ARG_WRONG,
      "No shift below the spectrum was found. The pencil is too ill conditioned for double precision, or singular",
      Defect::NoDefiniteShift);
}

} // namespace slrf
