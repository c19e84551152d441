// Which eigenvalues a request selects.
#include "request/selection.hpp"

#include "catch2_compat.hpp"
#include "ritz_pairs.hpp"
#include "support/random.hpp"

#include <algorithm>
#include <cmath>

using namespace slrf;
using namespace slrf::test;

namespace {

std::vector<double> selected(const Selection &selection, const std::vector<RitzPair> &pairs) {
  const Interval interval = selection.intervalAmong(pairs);
  std::vector<double> values;
  for (const RitzPair &pair : pairs)
    if (isInside(pair, interval)) values.push_back(pair.value);
  return values;
}

} // namespace

TEST_CASE("An interval selects what lies in it, its ends included", "[selection]") {
  const std::vector<RitzPair> pairs = exact({1, 2 - 1e-10, 3, 4 + 1e-10, 4 + 1e-6});
  CHECK(selected({.lower = 2, .upper = 4}, pairs) == std::vector{2 - 1e-10, 3.0, 4 + 1e-10});
  CHECK_FALSE(isInside(rough(1.9, 0.5), {2, 4}));
  RitzPair rigid = exact(-1e-7);
  CHECK_FALSE(isInside(rigid, {0, 1}));
  rigid.zero = true;
  CHECK(isInside(rigid, {0, 1}));
}

TEST_CASE("A count selects the lowest within its bounds, with the ties of the last", "[selection]") {
  const std::vector<RitzPair> pairs = exact({-1, 2, 3, 3, 5});
  CHECK(selected({.count = 2}, pairs) == std::vector{-1.0, 2.0});
  CHECK(selected({.count = 3}, pairs) == std::vector{-1.0, 2.0, 3.0, 3.0});
  CHECK(selected({.lower = 0, .count = 1}, pairs) == std::vector{2.0});
  CHECK(selected({.upper = 2.5, .count = 4}, pairs) == std::vector{-1.0, 2.0});
  CHECK(Selection{.count = 6}.intervalAmong(pairs) == Interval{});
}

TEST_CASE("The anchor is the point of the interval that is nearest the target", "[selection]") {
  CHECK(Selection{.count = 1}.anchor() == -infinity);
  CHECK(Selection{.lower = 2, .upper = 5, .count = 1}.anchor() == 2);
  CHECK(Selection{.lower = 2, .upper = 5, .count = 1, .target = 3}.anchor() == 3);
  CHECK(Selection{.lower = 2, .upper = 5, .count = 1, .target = 9}.anchor() == 5);
  CHECK(Selection{.upper = 0, .count = 1, .target = 4, .reciprocal = true}.anchor() == -0.25);
}

TEST_CASE("A target selects what sorting by distance would", "[selection]") {
  const bool reciprocal = GENERATE(false, true);
  for (int seed = 0; seed < 50; ++seed) {
    CAPTURE(reciprocal, seed);
    const auto coordinateOf = [&](double value) { return reciprocal ? -1 / value : value; };
    std::vector<double> values(20);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = -std::exp(2 * randomAt(seed, k));
    std::sort(values.begin(), values.end());
    std::vector<RitzPair> pairs;
    pairs.reserve(values.size());
    for (const double value : values) pairs.push_back(exact(value));
    const double target = coordinateOf(-std::exp(3 * randomAt(seed, values.size())));
    const int count = 1 + seed % 20;

    std::sort(values.begin(), values.end(), [&](double x, double y) {
      return std::abs(coordinateOf(x) - target) < std::abs(coordinateOf(y) - target);
    });
    values.resize(count);
    std::sort(values.begin(), values.end());
    CHECK(selected({.upper = 0, .count = count, .target = target, .reciprocal = reciprocal}, pairs) == values);
  }
}
