// Requests at the limits of the arithmetic, of the spectrum and of the window.
#include "harness.hpp"

#include "catch2_compat.hpp"

#include <algorithm>
#include <numeric>

using namespace slrf;
using namespace slrf::test;

TEST_CASE("A tolerance below the rounding level converges to that level", "[extremes]") {
  solved(membraneModes(50), GENERATE(byMultigrid, byFactor) + "-eps_mpd 32 -eps_tol 1e-16",
         {.residual = 1e-11, .eigenvalue = 1e-12});
}

TEST_CASE("A loose tolerance loses nothing behind a moving window", "[extremes]") {
  solved(membraneModes(80), GENERATE(byMultigrid, byFactor) + "-eps_mpd 32 -eps_tol 1e-3",
         {.residual = 1e-3, .eigenvalue = 1e-3});
}

TEST_CASE("A window moves through an ill-conditioned spectrum", "[extremes]") {
  const Pencil bar = solid("bar", 1);
  solved(lowestModes(bar, denseSpectrum(bar), 120), GENERATE(byMultigrid, byFactor) + "-eps_mpd 48");
}

TEST_CASE("Deep intervals at a multiple eigenvalue and beyond the end of the spectrum", "[extremes]") {
  const Pencil square = laplacian({30, 30});
  const Spectrum spectrum = laplacianSpectrum({30, 30});
  const Interval interval = GENERATE(Interval{3.99, 4.01}, Interval{7.8, 1e300});
  const Solver solver = solved(slice(square, spectrum, interval), byMultigrid);
  CHECK(contains(solver.view(), "band-pass"));
  CHECK(solver.iterations() < 20);
  solved(slice(square, spectrum, interval), byFactor);
}

TEST_CASE("A B like a stiffness loses nothing at the top of the spectrum", "[extremes]") {
  // The eigenvalues of (I, A) are the reciprocals of A's.
  const Pencil swapped{diagonal(std::vector<PetscReal>(1200, 1)), laplacian({1200}).a};
  Spectrum spectrum = laplacianSpectrum({1200});
  for (PetscReal &value : spectrum) value = 1 / value;
  std::reverse(spectrum.begin(), spectrum.end());
  solved(slice(swapped, spectrum, {gapAfter(spectrum, 1190), GENERATE(1e6, 1e300)}), GENERATE(byFilter, byFactor));
}

TEST_CASE("With few masses or none, an unbounded interval has just as many eigenvalues", "[extremes]") {
  const int masses = GENERATE(0, 3);
  std::vector<PetscReal> entries(400);
  for (int k = 0; k < masses; ++k) entries[37 + 101 * k] = 1;
  const Pencil pencil{laplacian({20, 20}).a, diagonal(entries)};
  const Spectrum spectrum = masses > 0 ? denseSpectrum(pencil) : Spectrum();
  REQUIRE(static_cast<int>(spectrum.size()) == masses);
  solved({pencil, {0, 1e300}, spectrum}, GENERATE(directly, byMultigrid, byFactor));
}

TEST_CASE("A cluster wider than the window straddles the upper end", "[extremes]") {
  std::vector<PetscReal> values(500);
  std::iota(values.begin(), values.end(), 1);
  for (int k = 0; k < 100; ++k) values[10 + k] = 10.5 + 1e-4 * (k - 49.5);
  solved(slice({withSpectrum(values), {}}, values, {0, 10.5}), GENERATE(byMultigrid, byFactor) + "-eps_mpd 32");
}
