#include "selection.hpp"

#include <cmath>

namespace slrf {
namespace {

// The increasing map between negative values and the positive coordinate -1 / value, and its inverse.
double toCoordinate(double value) { return value < 0 ? -1 / value : infinity; }
double toValue(double coordinate) { return coordinate > 0 ? -1 / coordinate : -infinity; }

} // namespace

double Selection::anchor() const { return std::max(lower, std::min(reciprocal ? toValue(target) : target, upper)); }

double Selection::distance(double value) const {
  const double coordinate = reciprocal ? toCoordinate(value) : value;
  return std::isinf(target) ? coordinate : std::abs(coordinate - target);
}

Interval Selection::within(double radius) const {
  Interval reach = std::isinf(target) ? Interval{-infinity, radius} : Interval{target - radius, target + radius};
  if (reciprocal) reach = {toValue(reach.lower), toValue(reach.upper)};
  return {std::max(lower, reach.lower), std::min(upper, reach.upper)};
}

Interval Selection::intervalAmong(std::span<const RitzPair> pairs) const {
  const Interval whole{lower, upper};
  std::vector<double> distances;
  for (const RitzPair &pair : pairs) {
    const double margin = pair.accurate ? pair.margin : 0;
    if (count > 0 && isInside(pair, whole))
      distances.push_back(std::max(distance(pair.value - margin), distance(pair.value + margin)));
  }
  if (count == 0 || static_cast<int>(distances.size()) < count) return whole;
  std::nth_element(distances.begin(), distances.begin() + count - 1, distances.end());
  // The way back from a distance to the ends must not round the last pair out.
  const double radius = distances[count - 1];
  const double size = std::abs(radius) + (std::isinf(target) ? 0 : std::abs(target));
  return within(radius + (std::isinf(target) && !reciprocal ? 0 : 4 * std::numeric_limits<double>::epsilon() * size));
}

std::vector<int> Selection::among(std::span<const RitzPair> pairs) const {
  const Interval interval = intervalAmong(pairs);
  std::vector<int> places = indices(0, static_cast<int>(pairs.size()));
  std::erase_if(places, [&](int j) { return !isInside(pairs[j], interval); });
  keepNearest(pairs, places);
  return places;
}

void Selection::keepNearest(std::span<const RitzPair> pairs, std::vector<int> &places) const {
  if (std::ssize(places) <= most) return;
  std::stable_sort(places.begin(), places.end(),
                   [&](int i, int j) { return distance(pairs[i].value) < distance(pairs[j].value); });
  places.resize(most);
  std::sort(places.begin(), places.end());
}

bool startsWith(std::span<const RitzPair> pairs, double lower) {
  return std::all_of(pairs.begin(), pairs.end(), [&](const RitzPair &pair) { return reachesUpTo(pair, lower); });
}

bool isInside(const RitzPair &pair, const Interval &interval) {
  return !pair.infinite && reachesDownTo(pair, interval.upper) &&
         (pair.value >= interval.lower || ((pair.accurate || pair.converged) && reachesUpTo(pair, interval.lower)));
}

} // namespace slrf
