#include "user_selection.hpp"

#include <cmath>

namespace slrf {
namespace {

using Order = UserSelection::Order;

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
  return Part{{sign * signB, signB, false}, {range.lower, range.upper, wanted.count, wanted.most, target}};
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
  std::stable_sort(places.begin(), places.end(),
                   [&](int i, int j) { return distance(pairs[i].value) < distance(pairs[j].value); });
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
