// Options, setters and getters, and the parts of SLEPc's interface that report on a solve.
#include "harness.hpp"

#include "catch2_compat.hpp"

#include <algorithm>

using namespace slrf;
using namespace slrf::test;

namespace {

// PETSc prints the help once for each prefix.
const std::string &help() {
  static const std::string printed = printedBy([] { const Solver solver(laplacian({8}), "-help", "manual_"); });
  return printed;
}

// The option and the setter both reach the getter and the view, and the option is in the help.
template <class Value>
void expectSetting(const std::string &option, const std::string &argument, PetscErrorCode (*setter)(EPS, Value),
                   PetscErrorCode (*getter)(EPS, Value *), std::type_identity_t<Value> value) {
  CAPTURE(option, argument);
  const Pencil pencil = laplacian({8});
  Solver solver(pencil, "");
  const std::string defaultView = solver.view();
  check(setter(solver, value));
  CHECK(solver.get(getter) == value);
  CHECK(solver.view() != defaultView);
  CHECK(Solver(pencil, text(option, " ", argument)).get(getter) == value);
  CHECK(Solver(pencil, text("-my_", option.substr(1), " ", argument), "my_").get(getter) == value);
  const std::string prefixed = "-manual_" + option.substr(1);
  CHECK((contains(help(), prefixed + " ") || contains(help(), prefixed + ":")));
  solver.configure("");
  CHECK(solver.get(getter) == value);
}

struct Progress {
  std::vector<PetscInt> iterations;
  PetscInt converged = 0;
  PetscInt estimates = 0;
};

PetscErrorCode recordProgress(EPS, PetscInt iteration, PetscInt converged, PetscScalar *, PetscScalar *, PetscReal *,
                              PetscInt estimates, void *context) {
  return guarded([&] {
    auto &progress = *static_cast<Progress *>(context);
    progress.iterations.push_back(iteration);
    progress.converged = converged;
    progress.estimates = estimates;
  });
}

} // namespace

TEST_CASE("Registering twice is harmless, and the API alone sets up a solve", "[interface][leaks]") {
  const Problem problem = membraneModes(4);
  check(EPSSLRFRegister());
  check(EPSSLRFRegister());
  Handle<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, problem.pencil.a, problem.pencil.b));
  check(EPSSetProblemType(eps, EPS_GHEP));
  check(EPSSetType(eps, EPSSLRF));
  check(EPSSetInterval(eps, problem.interval.lower, problem.interval.upper));
  check(EPSSolve(eps));
  PetscInt count = 0;
  check(EPSGetConverged(eps, &count));
  REQUIRE(count == 4);
  for (PetscInt i = 0; i < count; ++i) {
    PetscScalar value = 0;
    PetscReal error = 1;
    check(EPSGetEigenvalue(eps, i, &value, nullptr));
    check(EPSComputeError(eps, i, EPS_ERROR_RELATIVE, &error));
    CHECK(PetscAbsScalar(value - problem.expected[i]) <= 1e-8 * problem.expected[i]);
    CHECK(error <= 2e-8);
  }
}

TEST_CASE("Every setting has an option, a setter, a getter, and a line in the help and the view", "[interface]") {
  expectSetting("-eps_slrf_strategy", "filter", EPSSLRFSetStrategy, EPSSLRFGetStrategy, EPS_SLRF_STRATEGY_FILTER);
  expectSetting("-eps_slrf_strategy", "factor", EPSSLRFSetStrategy, EPSSLRFGetStrategy, EPS_SLRF_STRATEGY_FACTOR);
  expectSetting("-eps_slrf_variant", "basic", EPSSLRFSetVariant, EPSSLRFGetVariant, EPS_SLRF_VARIANT_BASIC);
  expectSetting("-eps_slrf_variant", "enhanced", EPSSLRFSetVariant, EPSSLRFGetVariant, EPS_SLRF_VARIANT_ENHANCED);
  for (const auto &[name, filter] : {std::pair{"midpoint", EPS_SLRF_FILTER_MIDPOINT},
                                     {"gauss_legendre", EPS_SLRF_FILTER_GAUSS_LEGENDRE},
                                     {"gauss_chebyshev", EPS_SLRF_FILTER_GAUSS_CHEBYSHEV},
                                     {"zolotarev", EPS_SLRF_FILTER_ZOLOTAREV}})
    expectSetting("-eps_slrf_filter", name, EPSSLRFSetFilter, EPSSLRFGetFilter, filter);
  expectSetting("-eps_slrf_npoles", "7", EPSSLRFSetNumPoles, EPSSLRFGetNumPoles, 7);
  expectSetting("-eps_slrf_alpha", "0.5", EPSSLRFSetAlpha, EPSSLRFGetAlpha, 0.5);
  expectSetting("-eps_slrf_beta", "0.25", EPSSLRFSetBeta, EPSSLRFGetBeta, 0.25);
  expectSetting("-eps_slrf_locking", "0", EPSSLRFSetLocking, EPSSLRFGetLocking, PETSC_FALSE);
  expectSetting("-eps_slrf_ritz_guess", "0", EPSSLRFSetRitzGuess, EPSSLRFGetRitzGuess, PETSC_FALSE);
  expectSetting("-eps_slrf_ksp_max_it", "13", EPSSLRFSetInnerCap, EPSSLRFGetInnerCap, 13);
  expectSetting("-eps_slrf_precision", "double", EPSSLRFSetPrecision, EPSSLRFGetPrecision, EPS_SLRF_PRECISION_DOUBLE);
  expectSetting("-eps_slrf_coarse_size", "77", EPSSLRFSetCoarseSize, EPSSLRFGetCoarseSize, 77);
  expectSetting("-eps_slrf_allow_factorization", "0", EPSSLRFSetAllowFactorization, EPSSLRFGetAllowFactorization,
                PETSC_FALSE);
  expectSetting("-eps_slrf_max_memory", "123", EPSSLRFSetMaxMemory, EPSSLRFGetMaxMemory, 123);
  expectSetting("-eps_slrf_verify", "1", EPSSLRFSetVerify, EPSSLRFGetVerify, PETSC_TRUE);
  expectSetting("-eps_slrf_statistics", "1", EPSSLRFSetPrintStatistics, EPSSLRFGetPrintStatistics, PETSC_TRUE);
  if (hasPackage("hypre"))
    expectSetting("-eps_slrf_hierarchy", "hypre", EPSSLRFSetHierarchy, EPSSLRFGetHierarchy, EPS_SLRF_HIERARCHY_HYPRE);
  if (Comm(PETSC_COMM_WORLD).size() > 1)
    expectSetting("-eps_slrf_npart", "2", EPSSLRFSetPartitions, EPSSLRFGetPartitions, 2);
}

TEST_CASE("The defaults are the fast path", "[interface][leaks]") {
  Solver solver = solved(membraneModes(), byMultigrid);
  CHECK(solver.get(EPSSLRFGetVariant) == EPS_SLRF_VARIANT_ACCELERATED);
  CHECK(solver.get(EPSSLRFGetFilter) == EPS_SLRF_FILTER_SLRF);
  CHECK(solver.get(EPSSLRFGetAlpha) == 1);
  CHECK(solver.get(EPSSLRFGetBeta) == 0.01);
  CHECK(solver.get(EPSSLRFGetLocking) == PETSC_TRUE);
  CHECK(solver.get(EPSSLRFGetRitzGuess) == PETSC_TRUE);
  CHECK(solver.get(EPSSLRFGetPartitions) == 1);
  CHECK(solver.get(EPSSLRFGetVerify) == PETSC_FALSE);
  CHECK(solver.get(EPSSLRFGetPrecision) != EPS_SLRF_PRECISION_DOUBLE);
  CHECK_FALSE(solver.tookRemedy("factorization"));
  PetscReal tolerance = 0;
  check(EPSGetTolerances(solver, &tolerance, nullptr));
  CHECK(tolerance == 1e-8);
  REQUIRE_FALSE(solver.linearSolvers().empty());
  for (KSP ksp : solver.linearSolvers()) CHECK(typesOf(ksp) == KSPSLRF "+" PCSLRF);
}

TEST_CASE("The coarse size decides between a direct solve and multigrid", "[interface]") {
  const Problem problem = membraneModes();
  CHECK(solved(problem, directly).iterations() <= 2);
  CHECK(solved(problem, byMultigrid).iterations() > 2);
}

TEST_CASE("Any setting of the filter selects it, even at its default value", "[interface]") {
  // Above the dense limit, and so thin that a factorization costs next to nothing.
  const Problem problem = lowestModes(membrane(201, 5), membraneSpectrum(201, 5), 2);
  const auto strategyAfter = [&](const std::string &options, const std::function<void(Solver &)> &action = {}) {
    Solver solver(problem, options);
    if (action) action(solver);
    solver.setUp();
    return solver.strategy();
  };
  for (const char *option : {"strategy auto", "verify", "max_memory 500", "npart 1", "allow_factorization 1"}) {
    CAPTURE(option);
    CHECK(strategyAfter(text("-eps_slrf_", option)) == "factor");
  }
  for (const char *option : {"variant accelerated", "filter slrf", "npoles 1", "alpha 1", "beta 0.01", "locking 1",
                             "ritz_guess 1", "ksp_max_it 4", "hierarchy auto", "precision auto", "coarse_size 500",
                             "allow_factorization 0", "ksp_rtol 1e-4", "pc_type slrfmg", "amg_pc_gamg_threshold 0"}) {
    CAPTURE(option);
    CHECK(strategyAfter(text("-eps_slrf_", option)) == "filter");
  }
  const PetscReal part = problem.interval.upper;
  CHECK(strategyAfter("", [&](Solver &solver) { check(EPSSLRFSetPoles(solver, 1, &part, &part, &part, &part)); }) ==
        "filter");
  CHECK(strategyAfter("", [](Solver &solver) { solver.linearSolvers(); }) == "filter");
  CHECK(strategyAfter("", [](Solver &solver) {
          solver.setUp();
          solver.linearSolvers();
        }) == "filter");
  CHECK(strategyAfter(byFactor + "-eps_slrf_npoles 2") == "factor");
}

TEST_CASE("Every getter answers after every strategy", "[interface][leaks]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  CAPTURE(route);
  const Problem problem = membraneModes();
  Solver solver = solved(problem, route);
  PetscInt poles = 0;
  const PetscReal *parts[4] = {};
  check(EPSSLRFGetPoles(solver, &poles, &parts[0], &parts[1], &parts[2], &parts[3]));
  REQUIRE(poles >= 1);
  CHECK(parts[1][0] > 0);
  CHECK(solver.get(EPSSLRFGetNumPoles) == poles);
  CHECK(solver.get(EPSSLRFGetVariant) == EPS_SLRF_VARIANT_ACCELERATED);
  const EPSSLRFStatistics statistics = solver.statistics();
  CHECK(statistics.outer_iterations == solver.iterations());
  CHECK(statistics.npoles >= 1);
  REQUIRE(statistics.npart == 1);
  CHECK(statistics.group_iterations[0] == solver.innerIterations());
  CHECK(statistics.group_time[0] <= statistics.total_time);
  CHECK_FALSE(solver.linearSolvers().empty());
  expectSolution(solver, problem);
}

TEST_CASE("The getter and the view say whether the count was proved", "[interface]") {
  const auto [options, proved] = GENERATE(table<std::string, bool>({{directly, true},
                                                                    {byMultigrid, false},
                                                                    {byMultigrid + "-eps_slrf_verify", true},
                                                                    {byFactor + "-eps_slrf_verify", true}}));
  CAPTURE(options);
  Solver solver(membraneModes(), options);
  expectError("EPSSolve", [&] { solver.get(EPSSLRFGetCountProved); });
  solver.solve();
  CHECK((solver.get(EPSSLRFGetCountProved) == PETSC_TRUE) == proved);
  CHECK(contains(solver.view(), proved ? "count proved: yes" : "count proved: no"));
}

TEST_CASE("A variant supplies defaults, and leaves explicit values alone", "[interface]") {
  Solver solver(laplacian({8}), "");
  const auto expectDefaults = [&](EPSSLRFVariant variant, PetscInt poles, PetscBool locking, PetscBool guess) {
    check(EPSSLRFSetVariant(solver, variant));
    CHECK(solver.get(EPSSLRFGetNumPoles) == poles);
    CHECK(solver.get(EPSSLRFGetLocking) == locking);
    CHECK(solver.get(EPSSLRFGetRitzGuess) == guess);
  };
  expectDefaults(EPS_SLRF_VARIANT_BASIC, 4, PETSC_FALSE, PETSC_FALSE);
  expectDefaults(EPS_SLRF_VARIANT_ENHANCED, 4, PETSC_TRUE, PETSC_TRUE);
  check(EPSSLRFSetNumPoles(solver, 6));
  check(EPSSLRFSetLocking(solver, PETSC_TRUE));
  expectDefaults(EPS_SLRF_VARIANT_BASIC, 6, PETSC_TRUE, PETSC_FALSE);
  check(EPSSLRFSetNumPoles(solver, PETSC_DECIDE));
  expectDefaults(EPS_SLRF_VARIANT_BASIC, 4, PETSC_TRUE, PETSC_FALSE);
}

TEST_CASE("Setters do nothing on a solver of another type", "[interface]") {
  Solver solver(laplacian({8}), "-eps_type krylovschur");
  check(EPSSLRFSetAlpha(solver, 3));
  check(EPSSetType(solver, EPSSLRF));
  CHECK(solver.get(EPSSLRFGetAlpha) == 1);
}

TEST_CASE("An RG can give the interval", "[interface]") {
  const Problem problem = slice(membrane(), membraneSpectrum(), {0.1, 0.4});
  Solver solver(problem.pencil, "-rg_type interval -rg_interval_endpoints 0.1,0.4" + GENERATE(directly, byMultigrid));
  solver.solve();
  expectSolution(solver, problem);
}

TEST_CASE("A prefix reaches the solver and its linear solvers", "[interface]") {
  const Problem problem = slice(membrane(), membraneSpectrum(), {0, 0.2});
  Solver solver(problem.pencil,
                "-my_eps_interval 0,0.2 -my_eps_slrf_coarse_size 60 -my_eps_slrf_ksp_type gmres "
                "-my_eps_slrf_pc_type bjacobi -eps_interval 0,1 -eps_slrf_pc_type none",
                "my_");
  solver.solve();
  expectSolution(solver, problem);
  for (KSP ksp : solver.linearSolvers()) {
    const char *prefix = nullptr;
    check(KSPGetOptionsPrefix(ksp, &prefix));
    CHECK(std::string(prefix) == "my_eps_slrf_");
    CHECK(typesOf(ksp) == "gmres+bjacobi");
  }
}

TEST_CASE("The tolerance is obeyed", "[interface]") {
  const Problem problem = membraneModes();
  const Solver loose = solved(problem, byMultigrid + "-eps_tol 1e-4", {.residual = 1e-4, .eigenvalue = 1e-4});
  const Solver tight = solved(problem, byMultigrid + "-eps_tol 1e-12", {.residual = 1e-12, .eigenvalue = 1e-11});
  CHECK(loose.iterations() < tight.iterations());
}

TEST_CASE("An unfinished solve returns the converged pairs and a diverged reason", "[interface]") {
  const Problem problem = membraneModes(50);
  const std::string slow = byMultigrid + "-eps_mpd 32 ";
  const PetscInt needed = solved(problem, slow).iterations();
  std::size_t returned = 0;
  for (const PetscInt limit : {PetscInt{1}, needed - 1}) {
    Solver solver(problem, text(slow, "-eps_max_it ", limit));
    solver.solve();
    CHECK(solver.reason() == EPS_DIVERGED_ITS);
    CHECK(solver.iterations() == limit);
    expectEigenpairs(solver, problem);
    returned = solver.eigenvalues().size();
  }
  CHECK(returned > 0);
}

TEST_CASE("A monitor sees every iteration", "[interface]") {
  const Problem problem = membraneModes();
  Solver solver(problem, GENERATE(directly, byMultigrid));
  Progress progress;
  check(EPSMonitorSet(solver, recordProgress, &progress, nullptr));
  solver.solve();
  expectSolution(solver, problem);
  REQUIRE_FALSE(progress.iterations.empty());
  CHECK(progress.iterations.back() == solver.iterations());
  CHECK(std::adjacent_find(progress.iterations.begin(), progress.iterations.end(), [](PetscInt first, PetscInt next) {
          return next != first + 1;
        }) == progress.iterations.end());
  CHECK(progress.converged == 10);
  CHECK(progress.estimates >= progress.converged);
}

TEST_CASE("SLEPc's reports work", "[interface]") {
  const auto [option, words] = GENERATE(table<std::string, std::string>({
      {"-eps_monitor", "EPS nconv="},
      {"-eps_monitor_all", "Values (Errors)"},
      {"-eps_monitor_conv", "converged value (error) #9"},
      {"-eps_converged_reason", "CONVERGED_TOL"},
      {"-eps_error_relative", "Found 10 eigenvalues, all of them computed up to the required tolerance"},
      {"-eps_view", "type: slrf"},
      {"-eps_slrf_statistics", "Ratio"},
  }));
  const std::string options = byMultigrid + option;
  const std::string printed = printedBy([&] { solved(membraneModes(), options); });
  CAPTURE(printed);
  CHECK(contains(printed, words));
}

TEST_CASE("A solve prints nothing unless it is asked to", "[interface]") {
  CHECK(printedBy([] { solved(membraneModes(), byMultigrid); }).empty());
}

TEST_CASE("The stages of a solve are log events", "[interface]") {
  const auto [event, route] = GENERATE(table<const char *, std::string>({{"SLRFSetUp", byMultigrid},
                                                                         {"SLRFFilter", byMultigrid},
                                                                         {"SLRFRayleighRitz", byMultigrid},
                                                                         {"SLRFResidual", byMultigrid},
                                                                         {"SLRFAnalysis", byFactor},
                                                                         {"SLRFFactor", byFactor},
                                                                         {"SLRFFactorSolve", byFactor},
                                                                         {"SLRFOrthogonal", byFactor}}));
  CAPTURE(event);
  const int before = eventCount(event);
  solved(membraneModes(), route);
  CHECK(eventCount(event) > before);
}

TEST_CASE("The error estimates of the returned pairs meet the tolerance", "[interface]") {
  const Solver solver = solved(membraneModes(), GENERATE(directly, byMultigrid));
  for (PetscInt i = 0; i < solver.get(EPSGetConverged); ++i) {
    PetscReal estimate = 1;
    check(EPSGetErrorEstimate(solver, i, &estimate));
    CHECK(estimate <= 1e-8);
  }
}

TEST_CASE("The strategy in use is told, and the dense one cannot be set", "[interface]") {
  const auto [route, strategy] = GENERATE(table<std::string, EPSSLRFStrategy>({{directly, EPS_SLRF_STRATEGY_DENSE},
                                                                               {byMultigrid, EPS_SLRF_STRATEGY_FILTER},
                                                                               {byFactor, EPS_SLRF_STRATEGY_FACTOR}}));
  Solver solver(membraneModes(), route);
  expectError("before EPSSLRFGetStrategyInUse", [&] { solver.get(EPSSLRFGetStrategyInUse); });
  solver.setUp();
  CHECK(solver.get(EPSSLRFGetStrategyInUse) == strategy);
  solver.solve();
  CHECK(solver.get(EPSSLRFGetStrategyInUse) == strategy);
  expectError("auto, filter, factor or products", [&] { check(EPSSLRFSetStrategy(solver, EPS_SLRF_STRATEGY_DENSE)); });
}

TEST_CASE("Eigenvalues are counted without a solve, and the last solution stays", "[interface][leaks]") {
  const Problem problem = membraneModes();
  const Spectrum spectrum = membraneSpectrum();
  Solver solver(problem, GENERATE(byMultigrid, byFactor));
  const auto count = [&](PetscReal lower, PetscReal upper) {
    PetscInt found = -1;
    check(EPSSLRFCountEigenvalues(solver, lower, upper, &found));
    return found;
  };
  const int solves = eventCount("SLRFFactorSolve");
  CHECK(count(spectrum[20], spectrum[300]) == 281);
  CHECK(count(spectrum[7], spectrum[7]) == 1);
  CHECK(count(PETSC_MIN_REAL, PETSC_MAX_REAL) == std::ssize(spectrum));
  CHECK(eventCount("SLRFFactorSolve") == solves);
  solver.solve();
  CHECK(count(-5, 0) == 0);
  expectSolution(solver, problem);
  expectError("ascending order", [&] { count(2, 1); });
  check(EPSSLRFSetAllowFactorization(solver, PETSC_FALSE));
  expectError("allow_factorization", [&] { count(0, 1); });
}

TEST_CASE("A simple eigenvalue has the same vector with every strategy, on any ranks", "[interface]") {
  // The modes of a chain are sines, of which the first lobe is as large as any.
  constexpr PetscInt n = 300;
  const Solver solver =
      solved(lowestModes(laplacian({n}), laplacianSpectrum({n}), 12), GENERATE(directly, byMultigrid, byFactor));
  const std::vector<Handle<Vec>> vectors = solver.eigenvectors();
  Mat a = nullptr;
  check(EPSGetOperators(solver, &a, nullptr));
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    const PetscReal step = PETSC_PI * static_cast<PetscReal>(k + 1) / (n + 1);
    check(VecAXPY(vectors[k], -std::sqrt(2.0 / (n + 1)),
                  vectorLike(a, [&](PetscInt i) { return std::sin(step * static_cast<PetscReal>(i + 1)); })));
    CHECK(norm(vectors[k]) < 1e-6);
  }
}
