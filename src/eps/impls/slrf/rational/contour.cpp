// Filters that discretise the Cauchy integral of 1 / (z - lambda) over a circle, and their close relatives.
#include "filter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

namespace slrf {
namespace {

using std::numbers::pi;

// Nearer to 1 the edge of the filter is sharper, but its poles approach the real axis. 4 poles can afford this value.
constexpr double largestGap = 0.98;
// Leaving out the constant term doubles the ripple in the stop band, which must stay well below the 1/2 at the edge.
constexpr double largestRipple = 0.05;

// The Legendre polynomial of this degree and its derivative, by the three-term recurrence.
std::pair<double, double> legendre(int degree, double x) {
  double previous = 1;
  double value = x;
  for (int k = 2; k <= degree; ++k) previous = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * previous) / k);
  return {value, degree * (previous - x * value) / (1 - x * x)};
}

// Newton's method from the asymptotic root, until rounding errors keep its steps from shrinking.
QuadratureNode gaussLegendreNode(int k, int nodes) {
  double root = -std::cos(pi * (k + 0.75) / (nodes + 0.5));
  for (double step = 1;; root -= step) {
    const auto [value, slope] = legendre(nodes, root);
    if (!(std::abs(value / slope) < std::abs(step) / 2))
      return {(1 + root) / 2, 1 / ((1 - root * root) * slope * slope)};
    step = value / slope;
  }
}

// Jacobi's sc = sn / cn at the given fraction of the quarter period K, by the arithmetic-geometric mean.
double jacobiSc(double fraction, double complementaryModulus) {
  std::vector<double> moduli;
  double arithmetic = 1;
  double geometric = complementaryModulus;
  double amplitude = fraction * pi / 2;
  while (arithmetic - geometric > 2 * std::numeric_limits<double>::epsilon() * arithmetic) {
    moduli.push_back((arithmetic - geometric) / (arithmetic + geometric));
    const double mean = (arithmetic + geometric) / 2;
    geometric = std::sqrt(arithmetic * geometric);
    arithmetic = mean;
    amplitude *= 2;
  }
  for (; !moduli.empty(); moduli.pop_back())
    amplitude = (amplitude + std::asin(moduli.back() * std::sin(amplitude))) / 2;
  return std::tan(amplitude);
}

// The filter of Guettel, Polizzi, Tang and Viaud, "Zolotarev quadrature rules and load balancing for the FEAST
// eigensolver", for [-1, 1]. The best approximation has a constant term as large as its ripple, which is left out.
//
// Zolotarev's best approximation of sign(t) on 1 <= |t| <= R is, with N poles in the upper half plane,
//   s(t) = D t prod_{j<N} (t^2 + c_{2j}) / prod_{j<=N} (t^2 + c_{2j-1}),   c_j = sc^2(j K / 2N),
// for the complementary modulus 1/R. The filter is (1 + s(t)) / 2 at t = sqrt(R) (1 + x) / (1 - x).
Filter zolotarevFilter(int poles) {
  const double gap = zolotarevGap(poles);
  const double rootOfRange = (1 + gap) / (1 - gap);
  const double range = rootOfRange * rootOfRange;

  std::vector<double> odd, even;
  for (int j = 1; j < 2 * poles; ++j) {
    const double sc = jacobiSc(0.5 * j / poles, 1 / range);
    (j % 2 == 1 ? odd : even).push_back(sc * sc);
  }
  // The a_j of s(t) / D = sum_j a_j t / (t^2 + odd_j). Factors are paired so that the products cannot overflow.
  std::vector<double> residues(poles, 1);
  for (int j = 0; j < poles; ++j)
    for (int k = 0; k + 1 < poles; ++k) residues[j] *= (even[k] - odd[j]) / (odd[k < j ? k : k + 1] - odd[j]);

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

} // namespace

// The ripple is close to 2 exp(-pi^2 N / log 4R), and sqrt(R) = (1 + G) / (1 - G).
double zolotarevGap(int poles) {
  const double logOfFourRanges = pi * pi * poles / std::log(2 / largestRipple);
  return std::min(largestGap, 1 - 2 / (std::exp(logOfFourRanges / 2) / 2 + 1));
}

std::vector<QuadratureNode> quadratureRule(Quadrature rule, int nodes) {
  std::vector<QuadratureNode> list(nodes);
  for (int k = 0; k < nodes; ++k) {
    const double middle = (k + 0.5) / nodes;
    if (rule == Quadrature::GaussLegendre)
      list[k] = gaussLegendreNode(k, nodes);
    else if (rule == Quadrature::GaussChebyshev)
      list[k] = {(1 - std::cos(pi * middle)) / 2, pi * std::sin(pi * middle) / (2 * nodes)};
    else
      list[k] = {middle, 1.0 / nodes};
  }
  return list;
}

// With z = exp(i pi s), the upper half of the unit circle contributes the integral of z / (2 (z - lambda)) over [0, 1].
Filter contourFilter(Quadrature rule, int poles, double lower, double upper) {
  Filter filter;
  if (rule == Quadrature::Zolotarev)
    filter = zolotarevFilter(poles);
  else
    for (const auto &[position, weight] : quadratureRule(rule, poles))
      filter.weights.push_back(-weight / 2 * filter.poles.emplace_back(std::polar(1.0, pi * position)));
  return filter.mapped((lower + upper) / 2, (upper - lower) / 2);
}

// The poles are the roots of z^2m = -1 and z^2n = -1, scaled to the two ends, and each weight is the residue there.
Filter wideBandFilter(int poles, double origin, double depth, double span) {
  const int n = poles / 2;
  const int m = poles - n;
  Filter filter;
  for (int j = 0; j < m; ++j) {
    const Complex pole = filter.poles.emplace_back(std::polar(depth, pi * (j + 0.5) / m));
    filter.weights.push_back(pole / (2.0 * m) / (1.0 + std::pow(pole / span, 2 * n)));
  }
  for (int j = 0; j < n; ++j) {
    const Complex pole = filter.poles.emplace_back(std::polar(span, pi * (j + 0.5) / n));
    filter.weights.push_back(-pole / (2.0 * n) / (1.0 + std::pow(depth / pole, 2 * m)));
  }
  return filter.mapped(origin, 1);
}

} // namespace slrf
