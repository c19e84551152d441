#include "census.hpp"

#include <cmath>

namespace slrf {
namespace {

// Ends move out by twice the tolerance, and by a hundred times the rounding of the softest part.
constexpr double roundingPadding = 100 * std::numeric_limits<double>::epsilon();
// A point that cannot be factored moves in steps that grow by this factor, up to a quarter of its size. Without
// pivoting it must also keep clear of the eigenvalues of leading submatrices.
constexpr double nudgeGrowth = 8;

// These steer the search for the radius that holds a number of eigenvalues, and are tuned on the models of benchmarks/.
constexpr int mostSearchSteps = 80;
constexpr double firstRadius = 1e-4; // of the typical eigenvalue
constexpr double mostRadiusGrowth = 30;
constexpr double leastFraction = 0.15; // of the bracket, by which an interpolation cuts it

struct Probe {
  double radius = 0;
  Interval ends;
  PetscInt count = 0;
};

} // namespace

Census::Census(const Problem &problem, ShiftedFactor &factor, double tolerance)
    : problem_(problem), factor_(factor), tolerance_(std::max(resolvingTolerance(tolerance), roundingPadding)) {}

double Census::resolution(double x) const {
  return 2 * tolerance_ * std::abs(x) + roundingPadding * problem_.softestEigenvalue;
}

bool Census::factorBelowSpectrum(double shift) {
  if (!factor_.factorBelowSpectrum(shift)) return false;
  bottom_ = std::max(bottom_, shift);
  points_[shift] = 0;
  return true;
}

void Census::lowerBottom(double bottom) {
  points_.erase(std::exchange(bottom_, bottom));
  points_[bottom] = 0;
}

double Census::record(double x, int direction, bool forSolves) {
  const double farthest = std::abs(x) / 4 + 100 * firstRadius * problem_.typicalEigenvalue;
  double nudge = resolution(x);
  while (nudge < farthest) {
    if (const std::optional<PetscInt> count = forSolves ? factor_.factor(x) : factor_.count(x)) {
      points_[x] = *count;
      return x;
    }
    x += direction * nudge;
    nudge *= nudgeGrowth;
  }
  throw Error(
      problem_.comm(), PETSC_ERR_MAT_CH_ZRPVT,
      "A - s B is singular for every s: some motion has neither stiffness nor mass. Hold it, or give it a mass");
}

double Census::factorAt(double shift) { return record(factor_.clearOfSmallPivots(shift), -1, true); }

double Census::countAt(double x, int direction) {
  if (x <= bottom_) return bottom_;
  return points_.contains(x) ? x : record(x, direction, false);
}

Interval Census::padded(const Interval &interval) const { return padded({interval.lower, interval.upper}, interval); }

Interval Census::padded(const Selection &selection, const Interval &part) const {
  const auto finite = [&](double x) { return std::clamp(x, problem_.lowestFinite, problem_.highestFinite); };
  const double lower = finite(part.lower);
  const double upper = finite(part.upper);
  const double from = std::max(lower, bottom_); // An infinite one says nothing of the size of the eigenvalues.
  const double size = std::max(from > problem_.lowestFinite ? std::abs(from) : 0, std::abs(upper));
  // An end at zero moves out beyond the rigid modes of matrices that were stored with few digits; see isZero().
  const double zero = std::min(10 * zeroRounding * problem_.typicalEigenvalue, nearlyZero * size);
  // The user's own ends also allow for the errors of eigenvalues that were computed before.
  const auto reach = [&](double x, double end, int direction) {
    if (x != finite(end)) return resolution(x);
    const double beyondZero = direction * x >= 0 ? zero - std::abs(x) : 0;
    return std::max(resolution(x) + roundingPadding * problem_.typicalEigenvalue, beyondZero);
  };
  return {finite(lower - reach(lower, selection.lower, -1)), finite(upper + reach(upper, selection.upper, 1))};
}

Interval Census::measure(const Interval &ends) {
  const double upper = countAt(ends.upper, 1);
  return {ends.lower < upper ? countAt(ends.lower, -1) : upper, upper};
}

// Brackets the radius around the target, by extrapolation and then by interpolation of the counts.
Enclosure Census::enclose(const Selection &selection, std::span<const double> known) {
  const auto probe = [&](double radius) {
    const Interval ends = measure(padded(selection, selection.within(radius)));
    return Probe{radius, ends, between(ends)};
  };
  const auto whole = [](const Probe &p) { return Enclosure{p.ends, p.ends, p.count}; };
  if (selection.count == 0) return whole(probe(infinity));

  const Interval all{std::max({selection.lower, bottom_, problem_.lowestFinite}),
                     std::min(selection.upper, problem_.highestFinite)};
  if (all.lower >= all.upper) return whole(probe(infinity));
  const double centre = std::clamp(selection.anchor(), all.lower, all.upper);
  const auto radiusOf = [&](double value) { return selection.distance(std::clamp(value, all.lower, all.upper)); };
  const double least = radiusOf(centre);
  const double greatest = std::max(radiusOf(all.lower), radiusOf(all.upper));
  const PetscInt wanted = selection.count;
  // The search ends when the radius holds at most an eighth more, or a panel.
  const PetscInt enough = std::min<PetscInt>(selection.most, wanted + std::max<PetscInt>(panelWidth, wanted / 8));
  const double aim = static_cast<double>(wanted + enough) / 2;
  const auto grown = [&](double radius, PetscInt count) {
    const double growth = count > 0 ? aim / static_cast<double>(count) : mostRadiusGrowth;
    return std::min(greatest, least + (radius - least) * std::clamp(growth, 1 + smallShare, mostRadiusGrowth));
  };

  std::vector<double> values;
  std::ranges::copy_if(known, std::back_inserter(values),
                       [&](double value) { return value >= selection.lower && value <= selection.upper; });
  std::ranges::sort(values, [&](double x, double y) { return radiusOf(x) < radiusOf(y); });
  const double step = firstRadius * problem_.typicalEigenvalue + resolution(centre);
  const double usual = std::max(radiusOf(centre - step), radiusOf(centre + step));
  double radius = usual;
  if (std::ssize(values) >= wanted)
    radius = radiusOf(values[wanted - 1]);
  else if (!values.empty() && radiusOf(values.back()) > least)
    radius = grown(radiusOf(values.back()), static_cast<PetscInt>(values.size()));

  std::optional<Probe> inner;
  Probe outer = probe(radius);
  // After a step that adds nothing, a count of the whole range tells whether there are enough at all.
  while (outer.count < wanted && outer.radius < greatest) {
    const bool stuck = inner && inner->count == outer.count && outer.count > 0;
    if (stuck)
      if (const Probe everything = probe(greatest); everything.count <= outer.count) return whole(outer);
    inner = outer;
    const double next = stuck ? std::max(usual, grown(outer.radius, 0)) : grown(outer.radius, outer.count);
    outer = probe(outer.radius > least ? next : greatest);
  }

  // The radius just short of the ends that are free to move. Ties are judged at the size of the eigenvalues, so an end
  // that has passed none does not count: it may be far larger than the other.
  const auto justInside = [&](const Probe &p) {
    const Interval reach = selection.within(p.radius);
    const double lower = reach.lower + 4 * (reach.lower - padded(selection, reach).lower);
    const double upper = reach.upper - 4 * (padded(selection, reach).upper - reach.upper);
    const bool below = reach.lower > all.lower && (!inner || between({p.ends.lower, inner->ends.lower}) != 0);
    const bool above = reach.upper < all.upper && (!inner || between({inner->ends.upper, p.ends.upper}) != 0);
    return std::min(below ? radiusOf(std::min(lower, centre)) : p.radius,
                    above ? radiusOf(std::max(upper, centre)) : p.radius);
  };
  bool idle =
      false; // The last count added nothing, so the eigenvalues are not spread evenly and bisection does better.
  for (int steps = 0; outer.count > enough && steps < mostSearchSteps; ++steps) {
    const double from = inner ? inner->radius : least;
    const double limit = justInside(outer);
    if (limit <= from) return {inner ? inner->ends : Interval{outer.ends.lower, outer.ends.lower}, outer.ends, wanted};
    const double below = inner ? static_cast<double>(inner->count) : 0;
    const double fraction = idle ? 0.5 : (aim - below) / (static_cast<double>(outer.count) - below);
    radius = from + (outer.radius - from) * std::clamp(fraction, leastFraction, 1 - leastFraction);
    if (outer.radius - least > mostRadiusGrowth * (from - least) && from > least)
      radius = least + std::sqrt(outer.radius - least) * std::sqrt(from - least);
    // A known eigenvalue at the radius is likely to have more copies than are wanted.
    if (steps == 0 && std::ssize(values) >= wanted) radius = limit;
    const Probe next = probe(std::min(radius, limit));
    idle = next.count == (inner ? inner->count : 0);
    (next.count < wanted ? inner.emplace() : outer) = next;
  }
  return whole(outer);
}

PetscInt Census::countFor(const Selection &selection, std::span<const RitzPair> pairs) {
  const auto below = [&](double x, int direction) {
    return x <= problem_.lowestFinite ? 0 : points_.at(countAt(std::min(x, problem_.highestFinite), direction));
  };
  const auto countIn = [&](const Interval &ends) {
    return ends.lower < ends.upper ? below(ends.upper, 1) - below(ends.lower, -1) : 0;
  };
  // The counts are taken four margins of error away from the computed eigenvalues.
  const auto around = [](const RitzPair &pair) {
    const double doubt = 4 * std::max(pair.margin, pair.residual);
    return Interval{pair.value - doubt, pair.value + doubt};
  };
  Interval inner = selection.intervalAmong(pairs);
  Interval outer = inner;
  for (const RitzPair &pair : pairs)
    outer = {std::min(outer.lower, around(pair).lower), std::max(outer.upper, around(pair).upper)};
  if (const PetscInt count = countIn(outer); count <= std::ssize(pairs)) return count;

  for (Interval before{0, 0}; inner != before && inner.lower < inner.upper;) {
    before = inner;
    for (const RitzPair &pair : pairs) {
      const auto [lower, upper] = around(pair);
      if (lower < inner.lower && inner.lower < upper) inner.lower = upper;
      if (lower < inner.upper && inner.upper < upper) inner.upper = lower;
    }
  }
  const auto isBeyond = [&](const RitzPair &pair) { return pair.value < inner.lower || pair.value > inner.upper; };
  return countIn(inner) + static_cast<PetscInt>(std::ranges::count_if(pairs, isBeyond));
}

} // namespace slrf
