#include "selection.hpp"

#include <cmath>

namespace slrf {
namespace {

// The increasing map between negative values and the positive coordinate -1 / value, and its inverse.
double toCoordinate(double value) { return value < 0 ? -1 / value : infinity; }
double toValue(double coordinate) { return coordinate > 0 ? -1 / coordinate : -infinity; }

using Order = UserSelection::Order;

RitzPair foldedIf(bool folded, RitzPair pair) {
  if (folded) pair.value = -std::abs(pair.value);
  return pair;
}

// The values of sign times lambda that the interval and the radius allow. For Largest they are the negative ones.
Interval rangeOf(const UserSelection &wanted, int sign) {
  Interval reach;
  if (wanted.order == Order::Lowest) reach.upper = wanted.radius;
  if (wanted.order == Order::Highest) reach.lower = -wanted.radius;
  if (wanted.order == Order::Nearest) reach = {wanted.target - wanted.radius, wanted.target + wanted.radius};
  const double lower = std::max(reach.lower, wanted.interval.lower);
  const double upper = std::min(reach.upper, wanted.interval.upper);
  return sign > 0 ? Interval{lower, upper} : Interval{-upper, -lower};
}

// The solver's eigenvalues are sign times lambda.
std::optional<Part> directPart(const UserSelection &wanted, int signB, int sign) {
  Interval range = rangeOf(wanted, sign);
  if (wanted.order == Order::Largest) range.upper = std::min(range.upper, wanted.radius);
  if (range.lower > range.upper) return std::nullopt;
  const double target = wanted.order == Order::Nearest && wanted.count > 0 ? sign * wanted.target : -infinity;
  return Part{{sign * signB, signB, false},
              {range.lower, range.upper, wanted.count, wanted.most, target, false, wanted.fullFrom}};
}

// For the eigenvalues with c = sign times lambda positive. The solver's are -1 / c, which ascend with c.
std::optional<Part> swappedPart(const UserSelection &wanted, int signA, int sign) {
  Interval range = rangeOf(wanted, sign);
  if (wanted.order == Order::Largest) range.lower = std::max(range.lower, -wanted.radius);
  if (range.upper <= 0 || range.lower > range.upper) return std::nullopt;
  Selection selection{range.lower > 0 ? -1 / range.lower : -infinity, -1 / range.upper, wanted.count, wanted.most};
  if (wanted.order == Order::Largest || wanted.order == (sign > 0 ? Order::Highest : Order::Lowest))
    selection.target = 0;
  if (wanted.order == Order::Nearest && sign * wanted.target > 0) {
    selection.target = sign * wanted.target;
    selection.reciprocal = true;
  }
  if (wanted.count == 0) selection = {selection.lower, selection.upper};
  return Part{{-sign * signA, signA, true}, selection};
}

} // namespace

double Selection::anchor() const { return std::max(lower, std::min(reciprocal ? toValue(target) : target, upper)); }

double Selection::distance(double value) const {
  const double coordinate = reciprocal ? toCoordinate(value) : folded ? -std::abs(value) : value;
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
    if (count > 0 && isInside(foldedIf(folded, pair), whole))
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
  std::erase_if(places, [&](int j) { return !isInside(foldedIf(folded, pairs[j]), interval); });
  keepNearest(pairs, places);
  return places;
}

void Selection::keepNearest(std::span<const RitzPair> pairs, std::vector<int> &places) const {
  if (std::ssize(places) <= most) return;
  std::ranges::stable_sort(places, [&](int i, int j) { return distance(pairs[i].value) < distance(pairs[j].value); });
  places.resize(most);
  std::ranges::sort(places);
}

bool startsWith(std::span<const RitzPair> pairs, double lower) {
  return std::ranges::all_of(pairs, [&](const RitzPair &pair) { return reachesUpTo(pair, lower); });
}

bool isInside(const RitzPair &pair, const Interval &interval) {
  return !pair.infinite && reachesDownTo(pair, interval.upper) &&
         (pair.value >= interval.lower || ((pair.accurate || pair.converged) && reachesUpTo(pair, interval.lower)));
}

double UserSelection::distance(double value) const {
  switch (order) {
  case Order::Highest:
    return -value;
  case Order::Nearest:
    return std::abs(value - target);
  case Order::Largest:
    return -std::abs(value);
  case Order::Lowest:
    break;
  }
  return value;
}

bool UserSelection::admits(const RitzPair &pair) const {
  return isInside(pair, interval) && distance(pair.value) - pair.margin <= radius;
}

std::vector<int> UserSelection::among(std::span<const RitzPair> pairs) const {
  std::vector<int> places = indices(0, static_cast<int>(pairs.size()));
  std::ranges::stable_sort(places, [&](int i, int j) { return distance(pairs[i].value) < distance(pairs[j].value); });
  if (count == 0 || std::ssize(places) <= count) return places;
  const RitzPair &last = pairs[places[count - 1]];
  const auto ties = [&](int j) {
    return distance(pairs[j].value) - pairs[j].margin <= distance(last.value) + last.margin ||
           (pairs[j].zero && last.zero);
  };
  places.erase(std::find_if_not(places.begin() + count, places.end(), ties), places.end());
  places.resize(std::min<std::size_t>(places.size(), most));
  return places;
}

std::array<std::optional<Part>, 2> partsOf(const UserSelection &wanted, const Signs &signs, const Interval &quotients,
                                           bool swapped) {
  if (swapped) {
    const int first = wanted.order == Order::Lowest || (wanted.order == Order::Nearest && wanted.target < 0) ? -1 : 1;
    return {swappedPart(wanted, signs.a, first), swappedPart(wanted, signs.a, -first)};
  }
  // Where either direction will do, the solver's A is the positive one, as multigrid needs it.
  const int natural = signs.a * signs.b < 0 ? -1 : 1;
  switch (wanted.order) {
  case Order::Highest:
    return {directPart(wanted, signs.b, -1)};
  case Order::Nearest:
    if (natural > 0 ? wanted.target > quotients.upper : wanted.target < quotients.lower)
      return {directPart(wanted, signs.b, -natural)};
    return {directPart(wanted, signs.b, natural)};
  case Order::Largest:
    return {directPart(wanted, signs.b, -natural), directPart(wanted, signs.b, natural)};
  case Order::Lowest:
    break;
  }
  return {directPart(wanted, signs.b, wanted.count == 0 && signs.b < 0 ? natural : 1)};
}

} // namespace slrf
