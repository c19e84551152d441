// Requests as existing codes write them: targets, ends of the spectrum, problem types, and changes between solves.
#include "harness.hpp"

#include "catch2_compat.hpp"
#include "support/version.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <random>

using namespace slrf;
using namespace slrf::test;

namespace {

struct Ask {
  EPSWhich which = EPS_LARGEST_MAGNITUDE;
  PetscInt count = 1;
  PetscReal target = 0;

  // What SLEPc sorts by.
  [[nodiscard]] PetscReal rank(PetscReal value) const {
    if (which == EPS_SMALLEST_REAL) return value;
    if (which == EPS_LARGEST_REAL) return -value;
    if (which == EPS_LARGEST_MAGNITUDE) return -std::abs(value);
    return std::abs(value - (which == EPS_SMALLEST_MAGNITUDE ? 0 : target));
  }
  [[nodiscard]] Spectrum sorted(Spectrum values) const {
    std::sort(values.begin(), values.end(), [&](PetscReal x, PetscReal y) { return rank(x) < rank(y); });
    return values;
  }
  void setOn(EPS eps) const {
    check(EPSSetWhichEigenpairs(eps, which));
    check(EPSSetTarget(eps, target));
    check(EPSSetDimensions(eps, count, unsetValue, unsetValue));
  }
};

constexpr PetscReal closeness = 1e-7;

// The vectors are independent, have small residuals, and have the norm of the problem type.
void expectVectors(const Solver &solver, const Pencil &pencil) {
  const Spectrum values = solver.eigenvalues();
  const std::vector<Handle<Vec>> vectors = solver.eigenvectors();
  const auto product = [&](std::size_t i, std::size_t j) {
    PetscScalar dot = 0;
    check(VecDot(times(pencil.b, vectors[i]), vectors[j], &dot));
    return PetscAbsScalar(dot);
  };
  const bool byB = solver.get(EPSGetProblemType) == EPS_GHEP;
  for (std::size_t i = 0; i < values.size(); ++i) {
    CAPTURE(i);
    const Handle<Vec> bx = times(pencil.b, vectors[i]);
    const Handle<Vec> residual = times(pencil.a, vectors[i]);
    check(VecAXPY(residual, -values[i], bx));
    CHECK(norm(residual) <= closeness * std::abs(values[i]) * norm(bx));
    CHECK(std::abs((byB ? product(i, i) : norm(vectors[i])) - 1) <= closeness);
    PetscReal overlap = 0;
    for (std::size_t j = 0; j < i; ++j) overlap = std::max(overlap, product(i, j) / std::sqrt(product(j, j)));
    CHECK(overlap <= closeness * std::sqrt(product(i, i)));
  }
}

// Solves. The first `count` of the spectrum and those that tie with the last come in the order of the request.
void expectAnswer(Solver &solver, const Pencil &pencil, const Spectrum &spectrum, const Ask &ask) {
  solver.solve();
  Spectrum expected = ask.sorted(spectrum);
  const PetscReal last = expected[ask.count - 1];
  std::erase_if(expected, [&](PetscReal value) { return ask.rank(value) > ask.rank(last) + 1e-12 * std::abs(last); });
  Spectrum values = solver.eigenvalues();
  CAPTURE(ask.which, ask.count, ask.target, values, expected);
  INFO(solver.view());
  CHECK(solver.reason() == EPS_CONVERGED_TOL);
  if (!solver.intendedStrategy().empty()) CHECK(solver.strategy() == solver.intendedStrategy());
  CHECK(std::is_sorted(values.begin(), values.end(), [&](auto x, auto y) { return ask.rank(x) < ask.rank(y); }));
  REQUIRE(values.size() == expected.size());
  std::sort(values.begin(), values.end());
  std::sort(expected.begin(), expected.end());
  for (std::size_t k = 0; k < values.size(); ++k)
    CHECK(std::abs(values[k] - expected[k]) <= closeness * std::abs(expected[k]));
  expectVectors(solver, pencil);
}

// Neighbours differ in phase in a complex build, which makes the pencil truly complex.
Pencil withPhases(const Pencil &pencil) {
#if defined(PETSC_USE_COMPLEX)
  return congruent(pencil, [](PetscInt row) { return std::polar(1.0, 0.7 * static_cast<PetscReal>(row * row)); });
#else
  return pencil;
#endif
}

// P^T diag(d) P, for an upper bidiagonal P with a unit diagonal. Two of these with one P have the quotients of their d
// as eigenvalues.
Handle<Mat> coupled(const std::vector<PetscReal> &d, const std::vector<PetscReal> &beside) {
  Entries entries;
  const auto n = static_cast<PetscInt>(d.size());
  for (PetscInt i = 0; i < n; ++i) {
    entries.push_back({i, i, d[i]});
    const PetscReal p = beside[i];
    if (i + 1 < n && p != 0)
      entries.insert(entries.end(), {{i, i + 1, p * d[i]}, {i + 1, i, p * d[i]}, {i + 1, i + 1, p * p * d[i]}});
  }
  return assemble(n, entries);
}

// Eigenvalues on a grid of halves, so that targets often tie. Either A or B may be indefinite, or negated; some rows
// are decoupled.
std::pair<Pencil, Spectrum> randomPencil(std::mt19937 &random) {
  const auto below = [&](unsigned limit) { return static_cast<PetscReal>(random() % limit); };
  const auto signOf = [](bool negative) { return negative ? -1.0 : 1.0; };
  const auto n = static_cast<std::size_t>(210 + below(60));
  const PetscReal indefinite = below(3); // neither, A or B
  const PetscReal signA = signOf(below(3) == 0);
  const PetscReal signB = signOf(below(3) == 0);
  const PetscReal unit = std::pow(8.0, below(7) - 3);
  std::vector<PetscReal> a;
  std::vector<PetscReal> b;
  std::vector<PetscReal> beside;
  Spectrum spectrum;
  for (std::size_t i = 0; i < n; ++i) {
    const PetscReal mass = 1 + below(4);
    const bool flipped = below(3) == 0;
    a.push_back(signA * signOf(flipped && indefinite == 1) * mass * unit * (1 + below(400)) / 2);
    b.push_back(signB * signOf(flipped && indefinite == 2) * mass);
    beside.push_back(below(5) / 8);
    spectrum.push_back(a.back() / b.back());
  }
  return {withPhases({coupled(a, beside), coupled(b, beside)}), spectrum};
}

Spectrum byKrylovSchur(const Pencil &pencil, const std::string &options) {
  Solver solver(pencil, options + " -eps_type krylovschur");
  solver.solve();
  REQUIRE(solver.reason() > 0);
  return solver.eigenvalues();
}

void expectSameStart(const Spectrum &values, const Spectrum &reference, std::size_t count) {
  CAPTURE(values, reference);
  REQUIRE(values.size() >= count);
  REQUIRE(reference.size() >= count);
  for (std::size_t k = 0; k < count; ++k)
    CHECK(std::abs(values[k] - reference[k]) <= closeness * std::abs(reference[k]));
}

// PETSc by itself factors only on one rank.
Pencil serialMembrane() { return membrane(23, 19, PETSC_COMM_SELF); }

} // namespace

TEST_CASE("Each request gets the eigenvalues of Krylov-Schur, in its order", "[requests][kernels-differ]") {
  const std::string request =
      GENERATE("", "-eps_largest_real", "-eps_smallest_real", "-eps_smallest_magnitude", "-st_type sinvert",
               "-st_type sinvert -eps_target 0", "-st_type sinvert -eps_target -3", "-st_type sinvert -eps_target 0.21",
               "-st_type sinvert -eps_target 7.3 -eps_target_real", "-st_type sinvert -eps_target 30",
               "-st_type cayley -eps_target 0.21 -st_cayley_antishift 1", "-st_shift 2 -eps_largest_real");
  const Spectrum reference = byKrylovSchur(serialMembrane(), request + " -eps_nev 6 -eps_ncv 60");
  for (const std::string &route : {std::string(), directly, byMultigrid}) {
    if (route == byMultigrid && contains(request, "7.3")) continue; // The filter is slow that deep.
    CAPTURE(request, route);
    const Pencil pencil = withPhases(membrane());
    Solver solver(pencil, route + request + " -eps_nev 6");
    solver.solve();
    CHECK(solver.reason() == EPS_CONVERGED_TOL);
    if (!route.empty()) CHECK(solver.strategy() == solver.intendedStrategy());
    expectSameStart(solver.eigenvalues(), reference, 6);
    expectVectors(solver, pencil);
  }
}

TEST_CASE("Any request on a pencil with any signs is answered, ties included", "[requests]") {
  const auto seed = GENERATE(range(0U, 120U));
  CAPTURE(seed);
  std::mt19937 random(seed);
  const auto pick = [&](auto list) { return list[random() % list.size()]; };
  const auto [pencil, spectrum] = randomPencil(random);
  const Ask ask{pick(std::array{EPS_LARGEST_MAGNITUDE, EPS_SMALLEST_MAGNITUDE, EPS_LARGEST_REAL, EPS_SMALLEST_REAL,
                                EPS_TARGET_MAGNITUDE, EPS_TARGET_MAGNITUDE, EPS_TARGET_REAL}),
                static_cast<PetscInt>(1 + random() % 14),
                pick(spectrum) * pick(std::array{1.0, 1.0, 1.013, -1.0, 4.0})};
  Solver solver(pencil, pick(std::array<std::string, 4>{"", "", byFactor, directly}));
  check(EPSSetProblemType(solver, pick(std::array{EPS_GHEP, EPS_GNHEP, EPS_GHIEP, EPS_PGNHEP})));
  ask.setOn(solver);
  expectAnswer(solver, pencil, spectrum, ask);
}

TEST_CASE("Eigenvalues that tie on both sides of a target or of zero are all returned", "[requests][kernels-differ]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  CAPTURE(route);
  // The spectrum is symmetric about 0 after this shift, and most of it is double.
  const Pencil pencil = withPhases(laplacian({10, 10, 2}));
  check(MatShift(pencil.a, -6));
  Spectrum spectrum = laplacianSpectrum({10, 10, 2});
  for (PetscReal &value : spectrum) value -= 6;
  for (const Ask &ask : {Ask{EPS_LARGEST_MAGNITUDE, 3}, Ask{EPS_TARGET_MAGNITUDE, 1, (spectrum[0] + spectrum[1]) / 2},
                         Ask{EPS_SMALLEST_MAGNITUDE, 1}}) {
    Solver solver(pencil, route);
    ask.setOn(solver);
    expectAnswer(solver, pencil, spectrum, ask);
  }
}

TEST_CASE("The largest magnitudes may be the whole spectrum", "[requests]") {
  const Spectrum spectrum{-5, -2, -1, 1, 2, 3, 4, 7};
  const Pencil pencil{withSpectrum(spectrum), {}};
  const Ask ask{EPS_LARGEST_MAGNITUDE, GENERATE(5, 7, 8)};
  Solver solver(pencil, GENERATE(directly, byFactor));
  ask.setOn(solver);
  expectAnswer(solver, pencil, spectrum, ask);
}

TEST_CASE("A problem type that is unset or non-Hermitian gives vectors of length 1", "[requests]") {
  const Pencil pencil = membrane();
  Handle<EPS> eps;
  check(EPSSLRFRegister());
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, pencil.a, pencil.b));
  if (GENERATE(false, true)) check(EPSSetProblemType(eps, EPS_GNHEP));
  check(EPSSetType(eps, EPSSLRF));
  Ask{EPS_TARGET_MAGNITUDE, 3, 0}.setOn(eps);
  check(EPSSolve(eps));
  const Handle<Vec> x = vectorLike(pencil.a, [](PetscInt) { return 0; });
  for (PetscInt k = 0; k < 3; ++k) {
    PetscScalar value = 0;
    check(EPSGetEigenpair(eps, k, &value, nullptr, x, nullptr));
    CHECK(PetscAbsScalar(value - membraneSpectrum()[k]) <= 1e-9);
    CHECK(std::abs(norm(x) - 1) <= 1e-12);
  }
}

TEST_CASE("Each problem type scales the vectors as Krylov-Schur does", "[requests]") {
  const char *type =
      GENERATE("-eps_gen_hermitian", "-eps_gen_non_hermitian", "-eps_pos_gen_non_hermitian", "-eps_gen_indefinite");
  CAPTURE(type);
  const Pencil pencil = serialMembrane();
  check(MatScale(pencil.b, 9));
  const auto length = [&](const char *method) {
    Solver solver(pencil, text(type, " -st_type sinvert -eps_target 0 -eps_type ", method));
    solver.solve();
    return norm(solver.eigenvectors().at(0));
  };
  CHECK(std::abs(length("slrf") - length("krylovschur")) <= 1e-6);
}

TEST_CASE("An interval prevails over what is set for the same solve, however often", "[requests]") {
  const Problem problem = membraneModes(7);
  // A region keeps the order of the highest eigenvalues, so it is not paired with that.
  const auto [which, region] = GENERATE(table<EPSWhich, bool>({{EPS_TARGET_MAGNITUDE, false},
                                                               {EPS_TARGET_MAGNITUDE, true},
                                                               {EPS_SMALLEST_REAL, false},
                                                               {EPS_SMALLEST_REAL, true},
                                                               {EPS_LARGEST_REAL, false}}));
  const Ask ask{which, 2, 5};
  const bool byRegion = region;
  CAPTURE(ask.which, byRegion);
  Solver solver(problem.pencil,
                byRegion ? text("-rg_type interval -rg_interval_endpoints 0,", problem.interval.upper) : "");
  for (int solves = 0; solves < 3; ++solves) {
    ask.setOn(solver);
    if (!byRegion) check(EPSSetInterval(solver, problem.interval.lower, problem.interval.upper));
    solver.solve();
    expectSolution(solver, problem);
  }
}

TEST_CASE("A request that is changed between solves is the new request", "[requests][leaks]") {
  const Problem problem = membraneModes(7);
  const Spectrum spectrum = membraneSpectrum();
  Solver solver(problem.pencil, GENERATE(byMultigrid, byFactor));
  if (GENERATE(false, true)) check(EPSSetWhichEigenpairs(solver, EPS_ALL));
  check(EPSSetInterval(solver, problem.interval.lower, problem.interval.upper));
  solver.solve();
  expectSolution(solver, problem);

  check(EPSSetTarget(solver, 0.4));
  check(EPSSetDimensions(solver, 3, unsetValue, unsetValue));
  expectAnswer(solver, problem.pencil, spectrum, {EPS_TARGET_MAGNITUDE, 3, 0.4});
  check(EPSSetDimensions(solver, 5, unsetValue, unsetValue));
  solver.setUp();
  check(EPSSetTarget(solver, 0.2));
  expectAnswer(solver, problem.pencil, spectrum, {EPS_TARGET_MAGNITUDE, 5, 0.2});
  check(EPSSetWhichEigenpairs(solver, EPS_LARGEST_REAL));
  expectAnswer(solver, problem.pencil, spectrum, {EPS_LARGEST_REAL, 5});

  check(EPSSetWhichEigenpairs(solver, EPS_ALL));
  solver.solve();
  expectSolution(solver, problem);
  // As after spectrum slicing, nev is now the count in the interval.
  PetscInt count = 0;
  check(EPSGetDimensions(solver, &count, nullptr, nullptr));
  REQUIRE(count == std::ssize(problem.expected));
  check(EPSSetWhichEigenpairs(solver, EPS_SMALLEST_REAL));
  expectAnswer(solver, problem.pencil, spectrum, {EPS_SMALLEST_REAL, count});
  check(EPSSetInterval(solver, 0.1, 0.3));
  solver.solve();
  expectSolution(solver, slice(problem.pencil, spectrum, {0.1, 0.3}));
}

TEST_CASE("Limits that suit Krylov-Schur under shift-and-invert do no harm", "[requests]") {
  const PetscReal stiffness = GENERATE(1.0, 1e12);
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  CAPTURE(stiffness, route);
  const std::string request = "-st_type sinvert -eps_target 0 -eps_nev 10 -eps_max_it 20 -eps_conv_abs -eps_tol 1e-10";
  const Pencil pencil = membrane();
  check(MatScale(pencil.a, stiffness));
  Spectrum spectrum = membraneSpectrum();
  for (PetscReal &value : spectrum) value *= stiffness;
  Solver solver(pencil, route + request);
  expectAnswer(solver, pencil, spectrum, {EPS_TARGET_MAGNITUDE, 10, 0});
}

TEST_CASE("A small limit on iterations does not cut short an interval under shift-and-invert", "[requests]") {
  solved(membraneModes(90), GENERATE(byMultigrid, byFactor) + "-st_type sinvert -eps_max_it 10 -eps_mpd 32");
}

TEST_CASE("A threshold gives what Krylov-Schur finds before it passes the threshold", "[requests]") {
  if (!SLEPC_VERSION_GE(3, 23, 0)) return skip("thresholds came with SLEPc 3.23");
  const Spectrum spectrum = membraneSpectrum();
  const PetscReal low = gapAfter(spectrum, 9);
  const PetscReal high = gapAfter(spectrum, spectrum.size() - 9);
  const std::size_t fromBelow = within(spectrum, {0, low}).size();
  const std::size_t fromAbove = within(spectrum, {high, PETSC_MAX_REAL}).size();
  const auto threshold = [](const char *kind, PetscReal value) {
    return text(std::setprecision(17), " -eps_threshold_", kind, " ", value);
  };
  const std::vector<std::pair<std::string, std::size_t>> cases{
      {"-eps_smallest_real" + threshold("absolute", low), fromBelow},
      {"-eps_smallest_real -eps_nev 4" + threshold("absolute", low), 4},
      {"-eps_smallest_real -eps_nev 25" + threshold("absolute", low), fromBelow},
      {"-eps_smallest_magnitude" + threshold("absolute", low), fromBelow},
      {"-eps_largest_real" + threshold("absolute", high), fromAbove},
      {threshold("absolute", high), fromAbove},
      {threshold("relative", high / spectrum.back()), fromAbove},
      {"-st_type sinvert -eps_target 0" + threshold("absolute", low), fromBelow},
      {"-st_type sinvert -eps_target -0.1" + threshold("absolute", low), fromBelow},
      {"-st_type sinvert -eps_target -0.1" + threshold("relative", low / spectrum.front()), fromBelow},
      {"-st_type sinvert -eps_target 25" + threshold("relative", high / spectrum.back()), fromAbove}};
  for (const auto &[request, count] : cases) {
    const Spectrum reference = byKrylovSchur(serialMembrane(), request + " -eps_ncv 60");
    for (const std::string &route : {byFactor, directly, byMultigrid}) {
      INFO(route + request);
      Solver solver(membrane(), route + request);
      solver.solve();
      CHECK(solver.reason() == EPS_CONVERGED_TOL);
      CHECK(solver.eigenvalues().size() == count);
      expectSameStart(solver.eigenvalues(), reference, count);
    }
  }
  expectError("threshold", [&] { Solver(membraneModes(), threshold("absolute", low)).solve(); });
}
