// Zolotarev's best approximation of sign(t) on 1 <= |t| <= R is, with N poles in the upper half plane,
//   s(t) = D t prod_{j<N} (t^2 + c_{2j}) / prod_{j<=N} (t^2 + c_{2j-1}),   c_j = sc^2(j K / 2N),
// for the complementary modulus 1/R. The filter is (1 + s(t)) / 2 at t = sqrt(R) (1 + x) / (1 - x).
#include "zolotarev.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

namespace slrf {
namespace {

// Nearer to 1 the edge of the filter is sharper, but its poles approach the real axis. 4 poles can afford this value.
constexpr double largestGap = 0.98;
// Leaving out the constant term doubles the ripple in the stop band, which must stay well below the 1/2 at the edge.
constexpr double largestRipple = 0.05;

// Jacobi's sc = sn / cn at the given fraction of the quarter period K, by the arithmetic-geometric mean.
double jacobiSc(double fraction, double complementaryModulus) {
  std::vector<double> moduli;
  double arithmetic = 1;
  double geometric = complementaryModulus;
  double amplitude = fraction * std::numbers::pi / 2;
  while (arithmetic - geometric > 2 * std::numeric_limits<double>::epsilon() * arithmetic) {
    moduli.push_back((arithmetic - geometric) / (arithmetic + geometric));
    const double mean = (arithmetic + geometric) / 2;
    geometric = std::sqrt(arithmetic * geometric);
    arithmetic = mean;
    amplitude *= 2;
  }
  for (; !moduli.empty(); moduli.pop_back()) {
    amplitude = (amplitude + std::asin(moduli.back() * std::sin(amplitude))) / 2;
  }
  return std::tan(amplitude);
}

// The a_j of s(t) / D = sum_j a_j t / (t^2 + odd_j). Factors are paired so that the products cannot overflow.
std::vector<double> partialFractions(const std::vector<double> &odd, const std::vector<double> &even) {
  std::vector<double> residues(odd.size(), 1);
  for (std::size_t j = 0; j < odd.size(); ++j) {
    for (std::size_t k = 0; k < even.size(); ++k) residues[j] *= (even[k] - odd[j]) / (odd[k < j ? k : k + 1] - odd[j]);
  }
  return residues;
}

} // namespace

// The ripple is close to 2 exp(-pi^2 N / log 4R), and sqrt(R) = (1 + G) / (1 - G).
double zolotarevGap(int poles) {
  const double logOfFourRanges = std::numbers::pi * std::numbers::pi * poles / std::log(2 / largestRipple);
  return std::min(largestGap, 1 - 2 / (std::exp(logOfFourRanges / 2) / 2 + 1));
}

Filter zolotarevFilter(int poles) {
  const double gap = zolotarevGap(poles);
  const double rootOfRange = (1 + gap) / (1 - gap);
  const double range = rootOfRange * rootOfRange;

  std::vector<double> odd;
  std::vector<double> even;
  for (int j = 1; j < 2 * poles; ++j) {
    const double sc = jacobiSc(0.5 * j / poles, 1 / range);
    (j % 2 == 1 ? odd : even).push_back(sc * sc);
  }
  const std::vector<double> residues = partialFractions(odd, even);

  // D centres the ripple on 1: s has a minimum at t = 1 and the next maximum at t = 1 / dn(K / 2N).
  const auto unscaled = [&](double t) {
    double sum = 0;
    for (int j = 0; j < poles; ++j) sum += residues[j] * t / (t * t + odd[j]);
    return sum;
  };
  const double firstMaximum = std::sqrt((1 + odd.front()) / (1 + odd.front() / (range * range)));
  const double scale = 2 / (unscaled(1) + unscaled(firstMaximum));

  Filter filter;
  for (int j = 0; j < poles; ++j) {
    const Complex t(0, std::sqrt(odd[j]));
    const Complex pole = (t - rootOfRange) / (t + rootOfRange);
    const Complex slope = 2 * rootOfRange / ((1.0 - pole) * (1.0 - pole)); // dt/dx
    filter.poles.push_back(pole);
    filter.weights.push_back(scale * residues[j] / (4.0 * slope));
  }
  return filter;
}

} // namespace slrf
