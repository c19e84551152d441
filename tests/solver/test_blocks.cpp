// Narrow blocks, complex arithmetic, factors without pivoting, and the factor of a stiffness.
#include "harness.hpp"

#include "catch2_compat.hpp"
#include "dice.hpp"

#include <algorithm>
#include <cmath>

using namespace slrf;
using namespace slrf::test;

namespace {

// Large enough that a count by inertia is not made in passing.
const std::vector<PetscInt> sheet = {260, 220};

// PETSc lists it under either name.
bool hasCholmod() { return hasPackage("cholmod") || hasPackage("suitesparse"); }

Pencil withRandomPhases(const Pencil &pencil) {
  Dice dice(2);
  std::vector<PetscScalar> phases(order(pencil.a));
  for (PetscScalar &phase : phases) phase = dice.phase();
  return congruent(pencil, [&](PetscInt i) { return phases[i]; });
}

// As exp(i pi) comes out.
PetscScalar nearlyReal(PetscReal x) {
#ifdef PETSC_USE_COMPLEX
  return x < 0 ? PetscCMPLX(x, 1.2e-16) : x;
#else
  return x;
#endif
}

} // namespace

TEST_CASE("A narrow block hides no copy, even where no count follows", "[blocks]") {
  const int copies = GENERATE(2, 3, 4, 5, 9);
  const std::vector<PetscInt> points = {300 / copies, 170};
  const Spectrum one = laplacianSpectrum(points);
  Solver solver(withRandomPhases(repeated(laplacian(points), copies)),
                text(byFactor, "-eps_target 0 -eps_nev ", copies + 1));
  solver.solve();
  Spectrum expected(copies, one[0]);
  expected.insert(expected.end(), copies, one[1]);
  expectValues(solver, expected);
  if (Comm(PETSC_COMM_WORLD).size() == 1) CHECK(solver.get(EPSSLRFGetCountProved) == PETSC_FALSE);
}

TEST_CASE("Vectors that have left the filter's projected problem stay orthogonal to the later ones", "[blocks]") {
  Problem problem = lowestModes(membrane(40, 31), membraneSpectrum(40, 31), 200);
  const auto [tolerance, window, mass] =
      GENERATE(table<PetscReal, int, PetscReal>({{1e-4, 64, 1}, {1e-8, 48, 1}, {1e-8, 16, 1e-40}, {1e-10, 32, 1e40}}));
  CAPTURE(tolerance, window, mass);
  check(MatScale(problem.pencil.b, mass));
  problem.interval.upper /= mass;
  for (PetscReal &value : problem.expected) value /= mass;
  solved({withRandomPhases(problem.pencil), problem.interval, problem.expected},
         text(byMultigrid, "-eps_mpd ", window, " -eps_tol ", tolerance),
         {.residual = tolerance, .eigenvalue = tolerance});
}

TEST_CASE("A solve tells that nothing lies below its answer only if that is so", "[blocks]") {
  const std::string route = GENERATE(byFactor, byMultigrid, byProducts);
  const Pencil pencil = laplacian({21, 19});
  const Spectrum spectrum = laplacianSpectrum({21, 19});
  CAPTURE(route);
  CHECK(solved(lowestModes(pencil, spectrum, 6), route).get(EPSSLRFGetNoneBelow) == PETSC_TRUE);
  CHECK(solved(between(pencil, spectrum, 1, 6), route).get(EPSSLRFGetNoneBelow) == PETSC_FALSE);
  for (const PetscReal lowest : {-1e-3, -1.0}) {
    const Pencil unstable = laplacian({21, 19});
    check(MatShift(unstable.a, lowest - spectrum[0]));
    Spectrum shifted = spectrum;
    for (PetscReal &value : shifted) value += lowest - spectrum[0];
    CHECK(solved(slice(unstable, shifted, {0, 0.3}), route).get(EPSSLRFGetNoneBelow) == PETSC_FALSE);
  }
}

TEST_CASE("A complex pencil takes the solves of a real one", "[blocks]") {
  const Problem real = lowestModes(membrane(60, 50), membraneSpectrum(60, 50), 10);
  const Problem complex{withRandomPhases(real.pencil), real.interval, real.expected};
  const Solver solver = solved(complex, byFactor + "-eps_nev 10");
  CHECK(contains(solver.view(), "solved in complex arithmetic") != std::is_same_v<PetscScalar, PetscReal>);
  CHECK(solver.innerIterations() <= solved(real, byFactor + "-eps_nev 10").innerIterations() * 5 / 4);

  for (const char *filter : {"-eps_slrf_filter real", "-eps_slrf_filter slrf", "-eps_slrf_variant enhanced"}) {
    CAPTURE(filter);
    const Solver filtered = solved(complex, byFilter + filter);
    CHECK(contains(filtered.view(), "solved in complex arithmetic") != std::is_same_v<PetscScalar, PetscReal>);
    CHECK(filtered.get(EPSSLRFGetFilterInUse) == filtered.get(EPSSLRFGetFilter));
  }
  expectError("whose strategy is the filter", [&] { static_cast<void>(solver.get(EPSSLRFGetFilterInUse)); });

  const Pencil rounded = congruent(real.pencil, [](PetscInt i) { return nearlyReal(i % 2 == 0 ? 1 : -1); });
  CHECK_FALSE(contains(solved({rounded, real.interval, real.expected}, byFactor).view(), "complex pencil"));
}

TEST_CASE("A light factor inside the spectrum does without pivoting, unless it needs that", "[blocks]") {
  if (!hasCholmod() || !hasPackage("mumps")) return skip("it needs CHOLMOD and MUMPS");
  const Pencil pencil = withRandomPhases(laplacian(sheet));
  // At the last two, the whole diagonal is zero. A tiny move of the shift mends that, unless the target is zero too.
  const auto choice = GENERATE(std::pair(1.37, 0.0), std::pair(4.0, 0.0), std::pair(0.0, -4.0));
  const PetscReal target = choice.first;
  check(MatShift(pencil.a, choice.second));
  Spectrum nearest = laplacianSpectrum(sheet);
  for (PetscReal &value : nearest) value += choice.second;
  std::sort(nearest.begin(), nearest.end(),
            [&](PetscReal x, PetscReal y) { return std::abs(x - target) < std::abs(y - target); });
  nearest.resize(6);
  std::sort(nearest.begin(), nearest.end());
  Solver solver(pencil, text(byFactor, "-eps_nev 6 -eps_target ", target));
  solver.solve();
  expectValues(solver, nearest);
  if (Comm(PETSC_COMM_WORLD).size() == 1) CHECK(contains(solver.view(), "MUMPS") == (target == 0));
}

TEST_CASE("Buckling under tension and compression takes one factorization", "[blocks]") {
  if (!hasCholmod()) return skip("it needs CHOLMOD");
  // Programs for Krylov-Schur mostly ask for the largest reciprocals.
  const bool reciprocals = GENERATE(false, true);
  Pencil pencil{laplacian(sheet).a, {}};
  const Spectrum stiffness = laplacianSpectrum(sheet);
  // G = I - c K has the load factors 1 / (1 / k - c), and two more unknowns under tension have negative ones.
  const PetscReal c = reciprocals ? 0.2 : 0.4;
  const PetscInt size = order(pencil.a);
  Entries k = entriesOf(pencil.a);
  Entries g;
  for (const Entry &entry : k)
    g.push_back({entry.row, entry.column, (entry.row == entry.column ? 1.0 : 0.0) - c * entry.value});
  k.insert(k.end(), {{size, size, 2}, {size, size + 1, -1}, {size + 1, size, -1}, {size + 1, size + 1, 2}});
  g.insert(g.end(), {{size, size, -1600}, {size + 1, size + 1, -1600}});
  pencil = {assemble(size + 2, k), assemble(size + 2, g)};
  Spectrum factors = {-1.0 / 1600, -3.0 / 1600};
  for (int j = 0; j < 4; ++j) factors.push_back(1 / (1 / stiffness[j] - c));
  std::sort(factors.begin(), factors.end(), [](PetscReal x, PetscReal y) { return std::abs(x) < std::abs(y); });
  factors.resize(4);
  std::sort(factors.begin(), factors.end());
  REQUIRE(factors.front() < 0);

  if (reciprocals) {
    std::swap(pencil.a, pencil.b);
    for (PetscReal &factor : factors) factor = 1 / factor;
    std::sort(factors.begin(), factors.end());
  }
  const int before = eventCount("SLRFFactor");
  Solver solver(pencil, reciprocals ? "-eps_nev 4 -eps_largest_magnitude" : "-eps_nev 4 -eps_target 0");
  if (!reciprocals) check(EPSSetProblemType(solver, EPS_GHIEP));
  solver.solve();
  expectValues(solver, factors);
  CHECK(eventCount("SLRFFactor") == before + 1);
}

TEST_CASE("One run finds the load factors of both signs, however they interleave or tie", "[blocks]") {
  if (!hasCholmod()) return skip("it needs CHOLMOD");
  const Entries ofSheet = entriesOf(laplacian(sheet).a);
  const Spectrum stiffness = firstOf(laplacianSpectrum(sheet), 60);
  int inOneRun = 0;
  const std::vector<unsigned> all = seeds(8);
  for (const unsigned seed : all) {
    // The sheet is under one load, and some pairs of springs are under loads of their own.
    Dice dice(seed);
    const PetscReal sign = dice.among({-1, 1});
    Entries k = ofSheet;
    Entries g;
    for (PetscInt i = 0; i < sheet[0] * sheet[1]; ++i) g.push_back({i, i, sign});
    Spectrum factors = mapped(stiffness, [&](PetscReal value) { return sign * value; });
    for (PetscInt pairs = 1 + dice.below(8); pairs > 0; --pairs) {
      const PetscReal size = dice.oneIn(3) ? stiffness[dice.below(6)] : stiffness[0] * dice.decades(-0.5, 1.5);
      const PetscReal factor = size * (pairs == 1 || !dice.oneIn(3) ? -sign : sign);
      for (PetscInt copies = dice.among({1, 1, 2, 3}); copies > 0; --copies) {
        const auto i = static_cast<PetscInt>(g.size());
        k.insert(k.end(), {{i, i, 2}, {i, i + 1, -1}, {i + 1, i, -1}, {i + 1, i + 1, 2}});
        g.insert(g.end(), {{i, i, 1 / factor}, {i + 1, i + 1, 1 / factor}});
        factors.insert(factors.end(), {factor, 3 * factor});
      }
    }
    Spectrum sizes = mapped(factors, [](PetscReal value) { return std::abs(value); });
    std::sort(sizes.begin(), sizes.end());
    const PetscReal radius = gapAfter(sizes, 1 + dice.below(12));
    std::sort(factors.begin(), factors.end());
    factors = within(factors, {-radius, radius});

    const auto order = static_cast<PetscInt>(g.size());
    Pencil pencil{assemble(order, k), assemble(order, g)};
    std::string request = dice.oneIn(3) ? intervalOption({-radius, radius}) : targetOption(0, factors.size());
    const bool reciprocals = dice.oneIn(3);
    if (reciprocals) {
      std::swap(pencil.a, pencil.b);
      factors = mapped(factors, [](PetscReal value) { return 1 / value; });
      request = text("-eps_largest_magnitude -eps_nev ", factors.size());
    }
    std::sort(factors.begin(), factors.end());
    CAPTURE(seed, request);
    Solver solver(pencil, request);
    if (!reciprocals) check(EPSSetProblemType(solver, EPS_GHIEP));
    solver.solve();
    expectValues(solver, factors);
    const std::string view = solver.view();
    inOneRun += view.find("strategy in use") == view.rfind("strategy in use") ? 1 : 0;
  }
  CHECK(2 * inOneRun >= std::ssize(all));
}
