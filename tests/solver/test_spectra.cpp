// Where the interval lies, and what the spectrum in it looks like.
#include "harness.hpp"

#include "catch2_compat.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <limits>
#include <numeric>

using namespace slrf;
using namespace slrf::test;

namespace {

Problem shiftedMembrane(PetscReal shift, Interval interval) {
  const Pencil pencil = membrane();
  check(MatAXPY(pencil.a, shift, pencil.b, SAME_NONZERO_PATTERN));
  Spectrum spectrum = membraneSpectrum();
  for (PetscReal &value : spectrum) value += shift;
  return slice(pencil, spectrum, interval);
}

// The membrane with uncoupled rows after it, as a code that keeps its Dirichlet unknowns assembles it.
Pencil withDirichletRows(PetscInt count, PetscReal stiffness, PetscReal mass) {
  const auto extended = [count](Mat matrix, PetscReal value) {
    Entries entries = entriesOf(matrix);
    const PetscInt n = order(matrix);
    for (PetscInt row = n; row < n + count; ++row) entries.push_back({row, row, value});
    return assemble(n + count, entries);
  };
  const Pencil pencil = membrane();
  return {extended(pencil.a, stiffness), extended(pencil.b, mass)};
}

} // namespace

TEST_CASE("Standard and generalized problems match their closed forms", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  solved(membraneModes(25), route);
  solved(lowestModes(laplacian({500}), laplacianSpectrum({500}), 12), route);
  solved(lowestModes(laplacian({8, 8, 8}), laplacianSpectrum({8, 8, 8}), 26), route);
}

TEST_CASE("The interval is closed", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  const Pencil pencil = membrane();
  const Spectrum spectrum = membraneSpectrum();
  SECTION("eigenvalues on the ends are inside") { solved(slice(pencil, spectrum, {spectrum[2], spectrum[9]}), route); }
  SECTION("so are all copies of a multiple one") {
    const Spectrum cube = laplacianSpectrum({8, 8, 8});
    solved({laplacian({8, 8, 8}), {cube[1], cube[16]}, {cube.begin() + 1, cube.begin() + 17}}, route);
  }
  SECTION("eigenvalues just beyond the ends are outside") {
    solved(slice(pencil, spectrum, {spectrum[2] * (1 + 1e-6), spectrum[9] * (1 - 1e-6)}), route);
  }
  SECTION("a narrow interval finds its one eigenvalue") {
    solved(slice(pencil, spectrum, {spectrum[5] * (1 - 1e-6), spectrum[5] * (1 + 1e-6)}), route);
  }
}

TEST_CASE("An empty interval is a success", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  const Spectrum spectrum = membraneSpectrum();
  const PetscReal gap = spectrum[6] - spectrum[5];
  const Pencil pencil = membrane();
  solved({pencil, {0, spectrum.front() / 2}, {}}, route);
  solved({pencil, {-3, -1}, {}}, route);
  solved({pencil, {spectrum[5] + gap / 3, spectrum[6] - gap / 3}, {}}, route);
  solved({pencil, {2 * spectrum.back(), 3 * spectrum.back()}, {}}, route);
}

TEST_CASE("An interval may hold the whole spectrum", "[spectra]") {
  const PetscReal upper = GENERATE(25.0, 1e6);
  solved(slice(membrane(13, 11), membraneSpectrum(13, 11), {0, upper}), GENERATE(directly, byMultigrid, byFactor));
}

TEST_CASE("A pencil may have fewer rows than there are ranks", "[spectra][leaks]") {
  const std::string options = GENERATE(directly, byFactor);
  solved({{diagonal({6}), diagonal({2})}, {0, 4}, {3}}, options);
  solved({{diagonal({6}), diagonal({2})}, {4, 5}, {}}, options);
  solved({{diagonal({0}), {}}, {0, 1}, {0}}, options);
  solved({laplacian({2}), {0, 4}, {1, 3}}, options);
}

TEST_CASE("The basis may fill the whole space", "[spectra]") {
  const PetscInt n = GENERATE(2, 3, 15, 16, 17, 40);
  const Spectrum spectrum = membraneSpectrum(n, 1);
  const std::string filtered = byFilter + "-eps_slrf_coarse_size 1";
  for (const std::string &route : {byFactor, filtered, filtered + " -eps_slrf_variant basic"}) {
    solved(slice(membrane(n, 1), spectrum, {0, 1e3}), route);
    solved(lowestModes(membrane(n, 1), spectrum, n - 1), route);
  }
}

TEST_CASE("The lower end may be minus infinity", "[spectra]") {
  const PetscReal lower = GENERATE(PETSC_MIN_REAL, -std::numeric_limits<PetscReal>::infinity());
  const Problem problem = shiftedMembrane(GENERATE(0.0, -0.2), {lower, 0.25});
  Solver solver(problem.pencil, GENERATE(directly, byMultigrid, byFactor));
  check(EPSSetInterval(solver, lower, problem.interval.upper));
  solver.solve();
  expectSolution(solver, problem);
}

TEST_CASE("Multiplicities are complete", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  SECTION("200 Dirichlet rows with 1 on both diagonals") {
    Problem problem = slice(withDirichletRows(200, 1, 1), membraneSpectrum(), {0, 1.1});
    problem.expected.insert(std::lower_bound(problem.expected.begin(), problem.expected.end(), 1), 200, 1);
    solved(problem, route);
  }
  SECTION("40 identical parts, with far too small a subspace") {
    const Pencil pencil = repeated(membrane(4, 3), 40);
    const Spectrum part = membraneSpectrum(4, 3);
    Spectrum expected(40, part[0]);
    expected.insert(expected.end(), 40, part[1]);
    solved({pencil, {0, gapAfter(part, 2)}, expected}, route + "-eps_nev 2 -eps_ncv 4");
  }
  SECTION("a cluster of 60 within a millionth") {
    const Pencil pencil = repeated(membrane(3, 3), 60);
    const Handle<Vec> stiffening =
        vectorLike(pencil.a, [](PetscInt row) { return 1e-9 * static_cast<PetscReal>(row); });
    check(MatDiagonalSet(pencil.a, stiffening, ADD_VALUES));
    solved(lowestModes(pencil, denseSpectrum(pencil), 60), route, {.eigenvalue = 1e-9});
  }
}

TEST_CASE("nev and ncv are only hints", "[spectra]") {
  const std::string hint =
      GENERATE("-eps_nev 1", "-eps_nev 100", "-eps_ncv 2", "-eps_ncv 150", "-eps_nev 30 -eps_ncv 30");
  solved(membraneModes(30), GENERATE(directly, byMultigrid, byFactor) + hint);
}

TEST_CASE("A singular B gives the finite eigenvalues", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  const auto withMassOnEvery = [](std::size_t step) {
    Pencil pencil = membrane();
    std::vector<PetscReal> masses(order(pencil.a));
    for (std::size_t row = 0; row < masses.size(); row += step) masses[row] = 1;
    pencil.b = diagonal(masses);
    return pencil;
  };
  SECTION("half of the unknowns are massless") {
    const Pencil pencil = withMassOnEvery(2);
    solved(lowestModes(pencil, denseSpectrum(pencil), 15), route);
  }
  SECTION("the interval holds all the finite eigenvalues") {
    const Pencil pencil = withMassOnEvery(40);
    const Spectrum spectrum = denseSpectrum(pencil);
    REQUIRE(spectrum.size() == 11);
    solved(slice(pencil, spectrum, {0, 100}), route);
  }
  SECTION("Dirichlet rows have no mass, or next to none") {
    const PetscReal mass = GENERATE(0.0, 1e-12, 1e-30);
    solved(lowestModes(withDirichletRows(80, 1, mass), membraneSpectrum(), 15), route);
  }
  SECTION("Dirichlet rows have a penalty on the diagonal") {
    solved(lowestModes(withDirichletRows(80, 1e30, 1), membraneSpectrum(), 15), route);
  }
}

TEST_CASE("Units change only the scale of the eigenvalues", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  const auto [stiffness, mass] = GENERATE(table<PetscReal, PetscReal>(
      {{1e20, 1}, {1e-20, 1}, {1, 1e20}, {1, 1e-20}, {1e20, 1e20}, {1e-20, 1e-20}, {1e20, 1e-20}, {1e-20, 1e20}}));
  CAPTURE(stiffness, mass);
  Problem problem = membraneModes();
  const PetscInt unscaled = solved(problem, route).iterations();
  check(MatScale(problem.pencil.a, stiffness));
  check(MatScale(problem.pencil.b, mass));
  problem.interval.upper *= stiffness / mass;
  for (PetscReal &value : problem.expected) value *= stiffness / mass;
  CHECK(std::abs(solved(problem, route).iterations() - unscaled) <= 2);
}

TEST_CASE("Rows may differ widely in scale", "[spectra]") {
  Problem problem = membraneModes();
  problem.pencil = congruent(problem.pencil, [](PetscInt row) { return std::pow(10.0, 7 * row % 9 - 4); });
  solved(problem, GENERATE(directly, byMultigrid, byFactor));
}

TEST_CASE("The spectrum need not start near zero", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  SECTION("the interval straddles zero") { solved(shiftedMembrane(-0.2, {-1, 0.2}), route); }
  SECTION("it starts at zero, with eigenvalues below") { solved(shiftedMembrane(-0.2, {0, 0.2}), route); }
  SECTION("it ends at zero") { solved(shiftedMembrane(-0.4, {-1, 0}), route); }
  SECTION("A is negative definite") { solved(shiftedMembrane(-50, {-50, -49.6}), route); }
  SECTION("the spectrum is far above zero") { solved(shiftedMembrane(1000, {0, 1000.4}), route); }
}

TEST_CASE("Interior intervals", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  const Pencil pencil = membrane();
  const Spectrum spectrum = membraneSpectrum();
  SECTION("shallow") { CHECK_FALSE(contains(solved(between(pencil, spectrum, 4, 16), route).view(), "band-pass")); }
  SECTION("deep") { solved(between(pencil, spectrum, 200, 210), route); }
  SECTION("at the top") { solved(slice(pencil, spectrum, {gapAfter(spectrum, 427), 30}), route); }
}

TEST_CASE("A deep interval does not compute what lies below it", "[spectra]") {
  const std::string route = GENERATE(byFilter, byFactor);
  const Solver solver = solved(between(membrane(47, 41), membraneSpectrum(47, 41), 800, 810), route);
  if (route == byFilter) CHECK(contains(solver.view(), "band-pass"));
  PetscInt columns = 0;
  check(BVGetSizes(solver.get(EPSGetBV), nullptr, nullptr, &columns));
  CHECK(columns < 200);
}

TEST_CASE("The lowest k modes need no interval", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  const auto expectLowest = [&](const Problem &problem, int k) {
    Solver solver(problem.pencil, text(route, "-eps_smallest_real -eps_nev ", k));
    solver.solve();
    const std::size_t count = solver.eigenvalues().size();
    REQUIRE(count >= static_cast<std::size_t>(k));
    REQUIRE(count <= problem.expected.size());
    Problem lowest = problem;
    lowest.expected.resize(count);
    lowest.interval = {PETSC_MIN_REAL, lowest.expected.back()};
    expectSolution(solver, lowest);
    return count;
  };
  const Interval everything{PETSC_MIN_REAL, PETSC_MAX_REAL};
  expectLowest(shiftedMembrane(0, everything), 1);
  expectLowest(shiftedMembrane(0, everything), 20);
  expectLowest(shiftedMembrane(-0.2, everything), 12);
  const std::size_t withTies = expectLowest(slice(laplacian({8, 8, 8}), laplacianSpectrum({8, 8, 8}), everything), 12);
  CHECK(withTies >= 17);
}

TEST_CASE("The filter reaches a shallow target from the bottom, and refuses a deep one", "[spectra]") {
  const Pencil pencil = membrane();
  const Spectrum spectrum = membraneSpectrum();
  const auto nearest = [&](PetscReal target) {
    return Solver(pencil, text(byMultigrid, "-eps_nev 6 -st_type sinvert -eps_target ", std::setprecision(17), target));
  };
  for (const PetscReal target : {-1.0, spectrum[0], 1.1 * spectrum[2], spectrum[30], 1.01 * spectrum[90]}) {
    CAPTURE(target);
    Solver solver = nearest(target);
    solver.solve();
    CHECK(solver.strategy() == "filter");
    CHECK(solver.reason() == EPS_CONVERGED_TOL);
    Spectrum expected = spectrum;
    std::sort(expected.begin(), expected.end(),
              [&](PetscReal x, PetscReal y) { return std::abs(x - target) < std::abs(y - target); });
    const Spectrum values = solver.eigenvalues();
    REQUIRE(values.size() == 6);
    for (std::size_t k = 0; k < values.size(); ++k) CHECK(values[k] == Approx(expected[k]).epsilon(1e-8));
  }
  const std::string deep = text(byFilter, "-eps_nev 6 -eps_target ", membraneSpectrum(47, 41)[900]);
  expectError("target lies inside the spectrum", [&] { Solver(membrane(47, 41), deep).solve(); });
}

#if defined(PETSC_USE_COMPLEX)
TEST_CASE("Complex Hermitian pencils", "[spectra]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  SECTION("the membrane, with a phase on each unknown") {
    Problem problem = membraneModes();
    problem.pencil = congruent(problem.pencil, [](PetscInt row) { return std::polar(1.0, 0.7 * row * row); });
    solved(problem, route);
  }
  SECTION("a lattice in a magnetic field, which no phases make real") {
    constexpr PetscInt width = 21;
    Entries entries = entriesOf(laplacian({width, 20}).a);
    for (Entry &entry : entries) {
      const PetscInt step = (entry.column - entry.row) / width;
      entry.value *= std::polar(1.0, 0.05 * static_cast<PetscReal>(step * (entry.row % width)));
    }
    const Pencil pencil{assemble(width * 20, entries), {}};
    const Spectrum spectrum = denseSpectrum(pencil);
    solved(lowestModes(pencil, spectrum, 12), route);
    solved(between(pencil, spectrum, 150, 160), route);
  }
}
#endif

TEST_CASE("The inertia confirms a complete answer", "[spectra]") {
  const std::string options = GENERATE(directly, byMultigrid, byFactor) + "-eps_slrf_verify";
  const Pencil pencil = membrane();
  const Spectrum spectrum = membraneSpectrum();
  solved(membraneModes(), options);
  solved(between(pencil, spectrum, 4, 16), options);
  solved(slice(pencil, spectrum, {spectrum[2], spectrum[9]}), options);
  solved(shiftedMembrane(-0.2, {-1, 0.2}), options);
  solved(lowestModes(withDirichletRows(80, 1, 0), spectrum, 15), options);
  solved({pencil, {-3, -1}, {}}, options);
}

TEST_CASE("The inertia counts the eigenvalues that a deflation space leaves", "[spectra]") {
  // The first unknown mixes the first and the last eigenvector, so deflating it takes the first eigenvalue away.
  std::vector<PetscReal> values(200);
  std::iota(values.begin(), values.end(), 1);
  const Problem problem{{withSpectrum(values), {}}, {0, 10.5}, within(values, {2, 10})};
  const Handle<Vec> mixture = vectorLike(problem.pencil.a, [](PetscInt row) { return row == 0 ? 1.0 : 0.0; });
  Solver solver(problem, GENERATE(directly, byMultigrid, byFactor) + "-eps_slrf_verify");
  Vec deflated = mixture;
  check(EPSSetDeflationSpace(solver, 1, &deflated));
  solver.solve();
  expectSolution(solver, problem);
  CHECK(contains(solver.view(), "9 eigenvalues in the interval, as found"));
}

TEST_CASE("The inertia exposes an incomplete answer", "[spectra]") {
  // The preconditioner is blind to the second of two equal parts, whose modes the filter then never sees.
  const auto firstHalf = [](PC pc, Vec x, Vec y) {
    return guarded([&] {
      Mat shifted = nullptr;
      check(PCGetOperators(pc, &shifted, nullptr));
      const PetscInt half = order(shifted) / 2;
      check(VecPointwiseMult(y, x, vectorLike(shifted, [&](PetscInt row) { return row < half ? 1.0 : 0.0; })));
    });
  };
  const Problem problem{repeated(membrane(13, 11), 2), {0, gapAfter(membraneSpectrum(13, 11), 3)}, {}};
  Solver solver(problem, byMultigrid + "-eps_slrf_verify -eps_slrf_ksp_type preonly -eps_slrf_pc_type shell");
  for (KSP ksp : solver.linearSolvers()) {
    PC pc = nullptr;
    check(KSPGetPC(ksp, &pc));
    check(PCShellSetApply(pc, firstHalf));
  }
  solver.solve();
  CHECK(solver.eigenvalues().size() == 3);
  CHECK(solver.reason() == EPS_DIVERGED_BREAKDOWN);
  CHECK(contains(solver.view(), "6 eigenvalues in the interval, NOT the number found"));
}
