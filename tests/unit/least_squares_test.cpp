#include "catch2_compat.hpp"
#include "rational/least_squares.hpp"

using slrf::LeastSquares;

TEST_CASE("Least squares gives the regression line", "[least-squares]") {
  LeastSquares fit(2);
  fit.addEquation({1, 0}, 0);
  fit.addEquation({1, 1}, 2);
  fit.addEquation({1, 2}, 1);
  const auto line = fit.solve(0);
  CHECK(line[0] == Approx(0.5));
  CHECK(line[1] == Approx(0.5));
}

TEST_CASE("Damping shares the solution among dependent columns and shrinks it", "[least-squares]") {
  const double damping = GENERATE(1e-8, 1.0, 3.0);
  LeastSquares fit(2);
  fit.addEquation({1, 1}, 2);
  for (const double unknown : fit.solve(damping)) CHECK(unknown == Approx(2 / (2 + damping * damping)));
}

TEST_CASE("Least squares solves what the normal equations round to singular", "[least-squares]") {
  const double tiny = 1e-10;
  LeastSquares fit(2);
  fit.addEquation({1, 1}, 3);
  fit.addEquation({tiny, 0}, tiny);
  fit.addEquation({0, tiny}, 2 * tiny);
  const auto solution = fit.solve(0);
  CHECK(solution[0] == Approx(1));
  CHECK(solution[1] == Approx(2));
}
