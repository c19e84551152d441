#include "catch2_compat.hpp"
#include "rational/filter.hpp"

using slrf::Filter;

TEST_CASE("A filter sums each pole and its conjugate", "[filter]") {
  const Filter bell{{{0, 1}}, {{0, -0.5}}};
  for (const double x : {-3.0, 0.0, 0.5}) CHECK(bell(x) == Approx(1 / (1 + x * x)));
  CHECK(bell.mapped(10, 4)(12) == Approx(bell(0.5)));
}

TEST_CASE("The smallest magnitude on an interval", "[filter]") {
  SECTION("is found at either end") {
    const Filter negativeBell{{{0, 1}}, {{0, 0.5}}};
    CHECK(negativeBell.smallestOn(-1, 2) == Approx(0.2));
    CHECK(negativeBell.smallestOn(-3, 2) == Approx(0.1));
    CHECK(negativeBell.smallestOn(1, 1) == Approx(0.5));
  }
  SECTION("is zero across a change of sign") {
    const Filter odd{{{0, 1}}, {{1, 0}}};
    CHECK(odd.smallestOn(-1, 2) == 0);
  }
  SECTION("is found in a narrow dip") {
    const double centre = 0.31234;
    const Filter notched{{{0, 1}, {centre, 1e-4}}, {{0, -0.5}, {0, 0.25e-4}}};
    CHECK(notched.smallestOn(0, 0.5) == Approx(notched(centre)).epsilon(1e-2));
  }
}
