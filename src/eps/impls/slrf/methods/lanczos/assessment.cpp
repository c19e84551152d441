#include "assessment.hpp"

namespace slrf {
namespace {

constexpr double precision = std::numeric_limits<double>::epsilon();
// The chance that is accepted for two independent random shares to be both too small. One has the root of this.
constexpr double mostChance = 1e-12;
// A residual below this share of a distance between eigenvalues resolves it: the vector mixes them by no more.
constexpr double resolvingShare = 1e-3;

// The residual for OP at which a pair has converged. The small eigenproblem leaves errors relative to the largest mu.
// Eigenvalues that rounding has split are not told apart, unless the split shows beside their distance from the pole.
double allowedResidual(double mu, double largest, const SpectralMap &map, const Accuracy &accuracy) {
  const double value = map.eigenvalue(mu);
  const double distance = std::abs(value - map.pole());
  const double size = std::max(std::abs(value), smallEigenvalue * accuracy.scale);
  const double ofPencil =
      std::max(accuracy.tolerance * std::min(size, distance), std::min(accuracy.rounding, resolvingShare * distance));
  return std::max(ofPencil / map.magnification(mu), precision * (map.degree == 0 ? std::abs(mu) : 8 * largest));
}

// Whether an eigenvector inside the range would have shown, given the residual of a guard, its gap to the range and its
// distance from the far end of the spectrum. To stay hidden, that eigenvector's share of every column of the block must
// be as small as residual / gap. Or else the Krylov space has amplified it, by the growth of the Chebyshev polynomial,
// from its share of about n^-1/2 in a random column to far above all that lie beyond the end.
bool certifies(double residual, double gap, double spread, int steps, const Accuracy &accuracy) {
  constexpr double enoughAmplification = 1e9;
  const double share = accuracy.randomShare * std::min(resolvingShare, std::pow(mostChance, 1.0 / accuracy.width));
  return residual <= share * gap || spread <= 0 ||
         2 * steps * std::asinh(std::sqrt(gap / spread)) >= std::log(2 * enoughAmplification / accuracy.randomShare);
}

// Whether about as many of these ascending pairs as the block has columns lie so close together that the convergence
// test cannot tell them apart. The last column or two of a block are slow to show their copy.
bool hasManyCopies(std::span<const double> mu, std::span<const double> allowed, std::span<const int> pairs, int width) {
  const std::size_t many = width == panelWidth ? width - 2 : std::max(2, width - 1);
  for (std::size_t k = many - 1; k < pairs.size(); ++k)
    if (mu[pairs[k]] - mu[pairs[k + 1 - many]] <= panelWidth * allowed[pairs[k]]) return true;
  return false;
}

// A further copy of one of these ascending pairs has a random share of each column of the block. That pair takes up
// one of those shares, and its nearest neighbours must take up the others, each at most its residual over its distance.
// The product of those bounds is the chance that the copy is hidden. It falls as the run goes on, unless there is one.
bool mayHideCopy(std::span<const double> mu, std::span<const double> residual, std::span<const int> pairs, int width) {
  const auto count = static_cast<int>(pairs.size());
  for (int k = 0; k < count && width <= count; ++k) {
    const auto distance = [&](int j) { return j < 0 || j >= count ? infinity : std::abs(mu[pairs[j]] - mu[pairs[k]]); };
    double chance = 1;
    for (int lower = k - 1, upper = k + 1; upper - lower <= width;) {
      const int j = distance(lower) < distance(upper) ? lower-- : upper++;
      if (residual[pairs[j]] < distance(j)) chance *= residual[pairs[j]] / distance(j);
    }
    if (chance * chance > mostChance) return true;
  }
  return false;
}

} // namespace

RunStatus assess(std::span<const double> mu, std::span<const double> residual, const SpectralMap &map,
                 const Quota &quota, const Accuracy &accuracy, int steps, bool exhausted) {
  // A single step cannot show an eigenvector that the start holds little of.
  constexpr int fewestSteps = 3;
  // Values of mu keep enough digits for the default tolerance down to this share of the largest. An inversion loses
  // two more in its solves, and a map of degree 1 has only absolute errors.
  constexpr double trustedShare = 1e-7;
  const auto size = static_cast<int>(mu.size());
  const double largest = size > 0 ? std::max(-mu.front(), mu.back()) : 0;
  const auto isTrusted = [&](double value) {
    return map.degree == 1 || std::abs(value) > (map.degree == 0 ? 100 : 1) * trustedShare * largest;
  };
  // Smaller values are those of columns that are zero, or of eigenvalues that an inversion cannot tell from infinity.
  const double zero = 2 * cancelled * largest;

  RunStatus result;
  std::vector<double> allowed(size);
  result.excess.assign(size, infinity);
  for (int j = 0; j < size; ++j) {
    if (!map.isInvertibleAt(mu[j]) || !isTrusted(mu[j]) || (residual[j] == 0 && std::abs(mu[j]) <= zero)) continue;
    allowed[j] = allowedResidual(mu[j], largest, map, accuracy);
    result.excess[j] = residual[j] / allowed[j];
  }
  const auto converged = [&](int j) { return result.excess[j] <= 1; };

  std::array<bool, 2> guarded = {true, true};
  std::array<bool, 2> filled = {true, true};
  std::array<bool, 2> trusted = {true, true};
  for (const Side side : {Below, Above}) {
    const double sign = side == Above ? 1 : -1;
    const double limit = side == Above ? quota.range.upper : quota.folded ? -quota.range.upper : quota.range.lower;
    if (!quota.folded && !(sign * (limit - map.pole()) > 0)) continue;
    const double end = std::max(sign * map.image(limit), map.degree == 0 || quota.folded ? zero : -infinity);
    const auto nth = [&](int k) { return side == Above ? size - 1 - k : k; };
    int k = 0;
    int inside = 0;
    int pending = 0;
    bool tie = false; // that can serve as the guard
    for (; k < size && sign * mu[nth(k)] >= end && !(tie && inside >= quota.room); ++k) {
      const int j = nth(k);
      if (residual[j] == 0 && std::abs(mu[j]) <= zero) continue;
      if (converged(j)) result.converged.push_back(j);
      tie = tie || (map.eigenvalue(mu[j]) >= quota.fullFrom && result.excess[j] <= accuracy.randomShare);
      if (inside++ >= quota.most[side]) continue;
      result.wanted.push_back(j);
      pending += converged(j) ? 0 : 1;
    }

    bool shown = exhausted;
    if (k < size && inside <= quota.most[side]) {
      const int guard = nth(k);
      const double spread = sign * (mu[guard] - mu[nth(size - 1)]) + residual[guard];
      result.guards.push_back(guard);
      shown = shown ||
              (steps >= fewestSteps && (result.excess[guard] <= accuracy.randomShare ||
                                        certifies(residual[guard], end - sign * mu[guard], spread, steps, accuracy)));
    }
    const bool resolved = map.degree == 0 || map.isInvertibleAt(end);
    trusted[side] = !resolved || isTrusted(map.image(limit));
    guarded[side] =
        ((shown && resolved && trusted[side]) || tie || size == 0) && inside <= quota.most[side] && pending == 0;
    filled[side] = pending == 0 && inside >= quota.most[side];
    result.pending += pending;
  }

  std::vector<int> found = result.converged;
  std::ranges::copy_if(result.guards, std::back_inserter(found), converged);
  std::erase_if(found, [&](int j) { return map.eigenvalue(mu[j]) >= quota.fullFrom; });
  std::ranges::sort(found);
  std::vector<int> inRange = found;
  std::erase_if(inRange, [&](int j) { return std::ranges::count(result.guards, j) > 0; });
  result.saturated = hasManyCopies(mu, allowed, inRange, accuracy.width);
  if (!result.saturated && guarded[Below] && guarded[Above] && mayHideCopy(mu, residual, found, accuracy.width)) {
    result.saturated = hasManyCopies(mu, allowed, found, accuracy.width);
    guarded[Above] = result.saturated;
  }

  const auto isDone = [&](Side side) { return guarded[side] || filled[side]; };
  result.closed = guarded[Below] && guarded[Above];
  result.done = isDone(Below) && isDone(Above);
  result.dominated = ((!isDone(Below) && !trusted[Below]) || (!isDone(Above) && !trusted[Above])) &&
                     std::ranges::none_of(result.excess, [](double excess) { return excess > 1 && excess < infinity; });
  return result;
}

} // namespace slrf
