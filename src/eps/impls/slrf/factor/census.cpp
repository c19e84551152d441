#include "census.hpp"

#include <cmath>

namespace slrf {
namespace {

// Ends move out by ten times the default tolerance, and by a hundred times the rounding of a typical eigenvalue.
constexpr double relativePadding = 1e-7;
constexpr double roundingPadding = 2e-14;
// An end at zero moves out beyond the rigid modes of matrices that were stored with few digits.
constexpr double zeroPadding = 1e-8;     // of the typical eigenvalue
constexpr double mostZeroPadding = 1e-3; // of the interval
// A point that cannot be factored moves in growing steps, until those pass this share of it and the second share of the
// typical eigenvalue. Without pivoting it must also keep clear of the eigenvalues of leading submatrices.
constexpr double nudgeGrowth = 8;
constexpr double farthestNudge = 0.25;
constexpr double farthestNudgeFromZero = 1e-2;

// A search for the radius that holds a number of eigenvalues ends when it holds at most an eighth more, or 16.
constexpr int surplusDivisor = 8;
constexpr int allowedSurplus = 16;
constexpr int mostSearchSteps = 80;
constexpr double firstRadius = 1e-4; // of the typical eigenvalue
constexpr double leastGrowth = 1.1;
constexpr double mostGrowth = 30;
constexpr double leastFraction = 0.15; // of the bracket, by which an interpolation cuts it

// Eigenvalues beyond these multiples of the typical one count as infinite, unless the diagonals reach further. Softened
// constraints have spurious eigenvalues just beyond the second.
constexpr double finiteRange = 1e14;
constexpr double constrainedRange = 1e10;
constexpr double beyondDiagonals = 1e3;

double largestFiniteEigenvalue(const Problem &problem) {
  if (problem.kind == PencilKind::Constrained) return constrainedRange * problem.typicalEigenvalue;
  double largest = finiteRange * problem.typicalEigenvalue;
  for (std::size_t i = 0; i < problem.a.diagonal.size(); ++i)
    if (problem.b.diagonal[i] > 0)
      largest = std::max(largest, beyondDiagonals * problem.a.absoluteSum[i] / problem.b.diagonal[i]);
  return problem.comm().max(largest);
}

struct Probe {
  double radius = 0;
  Interval ends;
  PetscInt count = 0;
};

} // namespace

Census::Census(const Problem &problem, ShiftedFactor &factor)
    : problem_(problem), factor_(factor), finiteUpTo_(largestFiniteEigenvalue(problem)) {}

double Census::resolution(double x) const {
  return relativePadding * std::abs(x) + roundingPadding * problem_.typicalEigenvalue;
}

bool Census::factorBelowSpectrum(double shift) {
  if (!factor_.factorBelowSpectrum(shift)) return false;
  bottom_ = std::max(bottom_, shift);
  points_[shift] = 0;
  return true;
}

double Census::record(double x, int direction, bool forSolves) {
  const double farthest = farthestNudge * std::abs(x) + farthestNudgeFromZero * problem_.typicalEigenvalue;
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

double Census::factorAt(double shift) { return record(shift, -1, true); }

double Census::countAt(double x, int direction) {
  if (x <= bottom_) return bottom_;
  return points_.contains(x) ? x : record(x, direction, false);
}

Interval Census::padded(const Interval &interval) const {
  const double lower = std::clamp(interval.lower, -finiteUpTo_, finiteUpTo_);
  const double upper = std::clamp(interval.upper, -finiteUpTo_, finiteUpTo_);
  const double size = std::max(std::abs(std::max(lower, bottom_)), std::abs(upper));
  const double zero = std::min(zeroPadding * problem_.typicalEigenvalue, mostZeroPadding * size);
  return {std::min(lower - resolution(lower), lower <= 0 ? -zero : infinity),
          std::max(upper + resolution(upper), upper >= 0 ? zero : -infinity)};
}

Interval Census::measure(const Interval &interval) {
  const Interval ends = padded(interval);
  const double upper = countAt(ends.upper, 1);
  return {ends.lower < upper ? countAt(ends.lower, -1) : upper, upper};
}

// Brackets the radius around the target, by extrapolation and then by interpolation of the counts.
Enclosure Census::enclose(const Selection &selection, std::span<const double> known) {
  const auto probe = [&](double radius) {
    const Interval ends = measure(selection.within(radius));
    return Probe{radius, ends, between(ends)};
  };
  const auto whole = [](const Probe &p) { return Enclosure{p.ends, p.ends, p.count}; };
  if (selection.count == 0) return whole(probe(infinity));

  const Interval all{std::max({selection.lower, bottom_, -finiteUpTo_}), std::min(selection.upper, finiteUpTo_)};
  if (all.lower >= all.upper) return whole(probe(infinity));
  const double centre = std::clamp(selection.anchor(), all.lower, all.upper);
  const auto radiusOf = [&](double value) { return selection.distance(std::clamp(value, all.lower, all.upper)); };
  const double least = radiusOf(centre);
  const double greatest = std::max(radiusOf(all.lower), radiusOf(all.upper));
  const PetscInt wanted = selection.count;
  const PetscInt enough =
      std::min<PetscInt>(selection.most, wanted + std::max<PetscInt>(allowedSurplus, wanted / surplusDivisor));
  const double aim = static_cast<double>(wanted + enough) / 2;
  const auto grown = [&](double radius, PetscInt count) {
    const double growth = count > 0 ? aim / static_cast<double>(count) : mostGrowth;
    return std::min(greatest, least + (radius - least) * std::clamp(growth, leastGrowth, mostGrowth));
  };

  std::vector<double> values;
  std::copy_if(known.begin(), known.end(), std::back_inserter(values),
               [&](double value) { return value >= selection.lower && value <= selection.upper; });
  std::sort(values.begin(), values.end(), [&](double x, double y) { return radiusOf(x) < radiusOf(y); });
  const double step = firstRadius * problem_.typicalEigenvalue + resolution(centre);
  double radius = std::max(radiusOf(centre - step), radiusOf(centre + step));
  if (std::ssize(values) >= wanted)
    radius = radiusOf(values[wanted - 1]);
  else if (!values.empty() && radiusOf(values.back()) > least)
    radius = grown(radiusOf(values.back()), static_cast<PetscInt>(values.size()));

  std::optional<Probe> inner;
  Probe outer = probe(radius);
  while (outer.count < wanted && outer.radius < greatest) {
    inner = outer;
    outer = probe(outer.radius > least ? grown(outer.radius, outer.count) : greatest);
  }
  // The radius just short of the ends that are free to move.
  const auto justInside = [&](const Probe &p) {
    const Interval reach = selection.within(p.radius);
    const double lower = reach.lower + 4 * (reach.lower - padded(reach).lower);
    const double upper = reach.upper - 4 * (padded(reach).upper - reach.upper);
    const double fromBelow = reach.lower > all.lower ? radiusOf(std::min(lower, centre)) : p.radius;
    return std::min(fromBelow, reach.upper < all.upper ? radiusOf(std::max(upper, centre)) : p.radius);
  };
  for (int steps = 0; outer.count > enough && steps < mostSearchSteps; ++steps) {
    const double from = inner ? inner->radius : least;
    const double limit = justInside(outer);
    if (limit <= from) return {inner ? inner->ends : Interval{outer.ends.lower, outer.ends.lower}, outer.ends, wanted};
    const double below = inner ? static_cast<double>(inner->count) : 0;
    const double fraction = (aim - below) / (static_cast<double>(outer.count) - below);
    radius = from + (outer.radius - from) * std::clamp(fraction, leastFraction, 1 - leastFraction);
    if (outer.radius - least > mostGrowth * (from - least) && from > least)
      radius = least + std::sqrt(outer.radius - least) * std::sqrt(from - least);
    // A known eigenvalue at the radius is likely to have more copies than are wanted.
    if (steps == 0 && std::ssize(values) >= wanted) radius = limit;
    const Probe next = probe(std::min(radius, limit));
    if (next.count < wanted)
      inner = next;
    else
      outer = next;
  }
  return whole(outer);
}

} // namespace slrf
