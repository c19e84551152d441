// Cuts the spectrum into slices, from counts by inertia that all groups make at once.
#include "group_slices.hpp"

#include "pencil/estimates.hpp"

#include <cmath>

namespace slrf {
namespace {

// These are tuned on runs with up to 64 ranks. They decide the balance of the groups, and not the answer.
// Neighbours overlap by this share of the smaller one.
constexpr double overlap = 0.03;
// The parts are cut anew, up to so many times, while the largest exceeds the mean by more than a slice may stretch, and
// by more than a panel.
constexpr int mostBalancings = 6;
// Counts at geometrically growing distances start at this multiple of the typical eigenvalue, and end at four times it.
constexpr double nearestCount = 1e-6;
// The slices aim at this multiple of a wanted count, since too few cost another round.
constexpr double surplus = 1.06;

// The least point at which an ascending function reaches a value, or the upper end.
double pointWith(double value, Interval range, auto &&function) {
  for (int step = 0; step < std::numeric_limits<double>::digits; ++step) {
    const double middle = (range.lower + range.upper) / 2;
    (function(middle) < value ? range.lower : range.upper) = middle;
  }
  return range.upper;
}

// What all groups have counted.
class Counts {
public:
  Counts(const Groups &groups, Census &census) : groups_(groups), census_(census) {}

  // Each group counts where `place` says, and all learn the points and their counts. Returns those of each group.
  std::vector<double> addRound(auto &&place) {
    std::vector<double> table(2 * static_cast<std::size_t>(groups_.count()), -infinity);
    collectively(groups_.parent(), [&] {
      const double point = table[groups_.index()] = place();
      table[groups_.count() + groups_.index()] = static_cast<double>(census_.points().at(point));
    });
    groups_.parent().reduce(table.data(), table.size(), MPI_MAX);
    for (int group = 0; group < groups_.count(); ++group) points_[table[group]] = table[groups_.count() + group];
    return {table.begin() + groups_.count(), table.end()};
  }

  // From here on counts grow as a power of the distance, as Weyl's law has it. It has been counted.
  void setCentre(double centre) { centre_ = centre; }
  [[nodiscard]] Interval range() const { return {points_.begin()->first, points_.rbegin()->first}; }

  // Interpolated.
  [[nodiscard]] double below(double x) const {
    const auto next = points_.upper_bound(x);
    if (next == points_.begin() || next == points_.end())
      return (next == points_.end() ? std::prev(next) : next)->second;
    const auto [left, low] = *std::prev(next);
    const auto [right, high] = *next;
    const double base = centre_ ? points_.at(*centre_) : low;
    if (!centre_ || (low - base) * (high - base) <= 0) return std::lerp(low, high, (x - left) / (right - left));
    const double reach = left - *centre_;
    const double share = std::log((x - *centre_) / reach) / std::log((right - *centre_) / reach);
    return base + (low - base) * std::pow((high - base) / (low - base), share);
  }
  [[nodiscard]] double within(const Interval &interval) const { return below(interval.upper) - below(interval.lower); }

private:
  const Groups &groups_;
  Census &census_;
  std::map<double, double> points_;
  std::optional<double> centre_;
};

Cuts equalShares(const Counts &counts, const Interval &whole, int parts) {
  Cuts cuts{{whole.lower}};
  for (int part = 1; part < parts; ++part) {
    const double share = static_cast<double>(part) / parts;
    cuts.points.push_back(counts.within(whole) > 0 ? pointWith(share * counts.within(whole), whole,
                                                               [&](double x) {
                                                                 return counts.within({whole.lower, x});
                                                               })
                                                   : std::lerp(whole.lower, whole.upper, share));
  }
  cuts.points.push_back(whole.upper);
  return cuts;
}

// Every group counts at the upper end of its part, as it would have to anyway. `reach` gives the interval that the
// counts so far suggest. There are no cuts if it never holds the wanted number.
std::optional<Cuts> cutEvenly(const Groups &groups, Census &census, Counts &counts, Cuts cuts, int wanted,
                              auto &&reach) {
  for (int round = 1;; ++round) {
    double lower = 0;
    std::vector<double> below = counts.addRound([&] {
      const Interval ends = census.padded(cuts.partOf(groups.index(), census));
      const double upper = census.countAt(ends.upper, 1);
      lower = groups.index() == 0 ? census.countAt(ends.lower, -1) : upper;
      return upper;
    });
    below.insert(below.begin(), counts.addRound([&] { return lower; })[0]);
    const double total = below.back() - below.front();
    const double mean = (wanted > 0 ? wanted : total) / groups.count();
    std::adjacent_difference(below.begin(), below.end(), below.begin());
    const bool even =
        *std::max_element(below.begin() + 1, below.end()) <= std::max(sliceStretch * mean, mean + panelWidth);
    if (total >= wanted && (even || (wanted == 0 && round == mostBalancings))) return cuts;
    if (round == mostBalancings) return std::nullopt;
    cuts = equalShares(counts, reach(), groups.count());
  }
}

// Counts at growing distances from where a request for a number starts, on each side that has eigenvalues. Returns
// false if that does not enclose them.
bool countOutwards(const Groups &groups, const Problem &problem, const Selection &selection, Census &census,
                   Counts &counts) {
  const double typical = problem.typicalEigenvalue;
  const bool lowest = std::isinf(selection.anchor());
  const double centre =
      std::max(selection.lower, (lowest ? lowestQuotient(problem) : selection.anchor()) - nearestCount * typical / 10);
  for (const int side : {1, -1}) {
    const double below = counts.addRound([&] {
      const double step = static_cast<double>(groups.index() - 1) / (groups.count() - 2);
      if (groups.index() > 0)
        return census.countAt(centre + side * typical * nearestCount * std::pow(4 / nearestCount, step), side);
      return side > 0 && centre <= 0 && census.factorBelowSpectrum(centre) ? centre : census.countAt(centre, -1);
    })[0];
    if (side > 0) counts.setCentre(counts.range().lower);
    if (lowest && below > 0) return false;
    if (below == 0 || centre == selection.lower) break;
  }
  return true;
}

// A finite interval that holds the selection, and not much more. All groups find it, and the first one's counts.
Interval enclosingInterval(const Selection &selection, Slicer &slicer, double typical) {
  Census &census = slicer.census();
  if (selection.count > 0 ? std::isinf(selection.anchor()) : selection.lower < -typical) slicer.findBottom(0);
  Interval whole{std::max(selection.lower, census.bottom()), std::max(selection.upper, census.bottom())};
  if (selection.count == 0 && whole.upper <= typical) return whole;
  Selection nearest = selection;
  if (selection.count == 0) {
    nearest.count = static_cast<int>(census.between(census.measure(census.padded(whole))));
    nearest.target = whole.lower;
  }
  const Interval outer = nearest.count > 0 ? census.enclose(nearest, {}).outer : census.padded(whole);
  return {std::max(whole.lower, outer.lower), std::clamp(outer.upper, whole.lower, whole.upper)};
}

// One round of such counts places the cuts of a request for a number. It takes at least four groups.
std::optional<Cuts> cutByCountingOutwards(const Groups &groups, const Problem &problem, const Selection &selection,
                                          Census &census) {
  if (selection.count == 0 || groups.count() < 4 || problem.form.swapped || problem.kind != PencilKind::Definite)
    return std::nullopt;
  Counts counts(groups, census);
  if (!countOutwards(groups, problem, selection, census, counts)) return std::nullopt;
  const Interval counted = counts.range();
  const auto within = [&](double radius) {
    const Interval part = selection.within(radius);
    return Interval{counts.below(counted.lower) == 0 ? std::max(part.lower, counted.lower) : part.lower, part.upper};
  };
  const Interval radii{selection.distance(std::max(selection.anchor(), counted.lower)),
                       selection.distance(counted.upper)};
  const auto countWithin = [&](double radius) { return counts.within(within(radius)); };
  if (countWithin(radii.upper) < surplus * selection.count) return std::nullopt;
  const auto reach = [&] { return within(pointWith(surplus * selection.count, radii, countWithin)); };
  return cutEvenly(groups, census, counts, equalShares(counts, reach(), groups.count()), selection.count, reach);
}

} // namespace

Interval Cuts::partOf(int group, const Census &census) const {
  const auto reach = [&](int cut) {
    return overlap * std::min(points[cut] - points[cut - 1], points[cut + 1] - points[cut]) +
           2 * census.resolution(points[cut]);
  };
  const bool last = group + 2 == std::ssize(points);
  return {points[group] - (group > 0 ? reach(group) : 0), points[group + 1] + (last ? 0 : reach(group + 1))};
}

Cuts cutSpectrum(const Groups &groups, const Problem &problem, const Selection &selection, Slicer &slicer) {
  Census &census = slicer.census();
  if (std::optional<Cuts> cuts = cutByCountingOutwards(groups, problem, selection, census))
    return {std::move(cuts->points), true};
  std::vector<Interval> whole(1);
  collectively(groups.parent(), [&] { whole[0] = enclosingInterval(selection, slicer, problem.typicalEigenvalue); });
  groups.share(0, whole);
  Cuts cuts;
  for (int part = 0; part <= groups.count(); ++part)
    cuts.points.push_back(std::lerp(whole[0].lower, whole[0].upper, static_cast<double>(part) / groups.count()));
  if (whole[0].lower >= whole[0].upper) return cuts;
  Counts counts(groups, census);
  return cutEvenly(groups, census, counts, cuts, 0, [&] { return whole[0]; }).value_or(cuts);
}

} // namespace slrf
