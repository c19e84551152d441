#include "wish.hpp"

#include <cmath>

namespace slrf {
namespace {

using Order = Wish::Order;

// The values of sign times lambda that the interval and the radius allow. For Largest they are the negative ones.
Interval rangeOf(const Wish &wish, int sign) {
  Interval reach;
  if (wish.order == Order::Lowest) reach.upper = wish.radius;
  if (wish.order == Order::Highest) reach.lower = -wish.radius;
  if (wish.order == Order::Nearest) reach = {wish.target - wish.radius, wish.target + wish.radius};
  const double lower = std::max(reach.lower, wish.interval.lower);
  const double upper = std::min(reach.upper, wish.interval.upper);
  return sign > 0 ? Interval{lower, upper} : Interval{-upper, -lower};
}

// The solver's eigenvalues are sign times lambda.
std::optional<Part> directPart(const Wish &wish, int signB, int sign) {
  Interval range = rangeOf(wish, sign);
  if (wish.order == Order::Largest) range.upper = std::min(range.upper, wish.radius);
  if (range.lower > range.upper) return std::nullopt;
  const double target = wish.order == Order::Nearest && wish.count > 0 ? sign * wish.target : -infinity;
  return Part{{sign * signB, signB, false}, {range.lower, range.upper, wish.count, wish.most, target}};
}

// For the eigenvalues with c = sign times lambda positive. The solver's are -1 / c, which ascend with c.
std::optional<Part> swappedPart(const Wish &wish, int signA, int sign) {
  Interval range = rangeOf(wish, sign);
  if (wish.order == Order::Largest) range.lower = std::max(range.lower, -wish.radius);
  if (range.upper <= 0 || range.lower > range.upper) return std::nullopt;
  Selection selection{range.lower > 0 ? -1 / range.lower : -infinity, -1 / range.upper, wish.count, wish.most};
  if (wish.order == Order::Largest || wish.order == (sign > 0 ? Order::Highest : Order::Lowest)) selection.target = 0;
  if (wish.order == Order::Nearest && sign * wish.target > 0) {
    selection.target = sign * wish.target;
    selection.reciprocal = true;
  }
  if (wish.count == 0) selection = {selection.lower, selection.upper};
  return Part{{-sign * signA, signA, true}, selection};
}

} // namespace

double Wish::distance(double value) const {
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

bool Wish::admits(const RitzPair &pair) const {
  return isInside(pair, interval) && distance(pair.value) - pair.margin <= radius;
}

std::vector<int> Wish::among(std::span<const RitzPair> pairs) const {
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

std::array<std::optional<Part>, 2> partsOf(const Wish &wish, const Signs &signs, const Interval &quotients,
                                           bool swapped) {
  if (swapped) {
    const int first = wish.order == Order::Lowest || (wish.order == Order::Nearest && wish.target < 0) ? -1 : 1;
    return {swappedPart(wish, signs.a, first), swappedPart(wish, signs.a, -first)};
  }
  // Where either direction will do, the solver's A is the positive one, as multigrid needs it.
  const int natural = signs.a * signs.b < 0 ? -1 : 1;
  switch (wish.order) {
  case Order::Highest:
    return {directPart(wish, signs.b, -1)};
  case Order::Nearest:
    if (natural > 0 ? wish.target > quotients.upper : wish.target < quotients.lower)
      return {directPart(wish, signs.b, -natural)};
    return {directPart(wish, signs.b, natural)};
  case Order::Largest:
    return {directPart(wish, signs.b, -natural), directPart(wish, signs.b, natural)};
  case Order::Lowest:
    break;
  }
  return {directPart(wish, signs.b, wish.count == 0 && signs.b < 0 ? natural : 1)};
}

} // namespace slrf
