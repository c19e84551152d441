// Solids that are hard for multigrid, and the remedies that the solver takes by itself.
#include "harness.hpp"

#include "catch2_compat.hpp"

using namespace slrf;
using namespace slrf::test;

namespace {

constexpr PetscReal belowRigidModes = -1;

// Models with 300 to 500 unknowns.
auto smallModels() {
  return Catch::Generators::table<std::string, PetscInt>({{"pyramid", 4}, {"plate", 2}, {"bar", 1}});
}

Problem denseModes(const Pencil &pencil, std::size_t count) {
  return lowestModes(pencil, denseSpectrum(pencil, belowRigidModes), count);
}

// The stiff upper half rests on the soft lower half, so its near-rigid motions are the lowest modes.
Problem stiffCap(PetscReal contrast) {
  const auto factor = [contrast](const elasticity::Point &point) { return point[2] > 0.4 ? contrast : 1; };
  return denseModes(solid(elasticity::builtInMesh(PETSC_COMM_WORLD, "pyramid", 4), {.stiffnessFactor = factor}), 8);
}

// Its lowest modes are far from the rigid-body modes that multigrid is built on.
Problem nearlyIncompressible() {
  return denseModes(solid(elasticity::builtInMesh(PETSC_COMM_WORLD, "pyramid", 5), {.poisson = 0.499999}), 6);
}

Problem withoutHints(Problem problem) {
  problem.pencil = rebuilt(problem.pencil);
  return problem;
}

} // namespace

TEST_CASE("All rigid modes of a free structure belong to an interval from zero", "[structures]") {
  const auto [model, resolution] = GENERATE(smallModels());
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  INFO(model);
  const Problem problem = denseModes(solid(model, resolution, elasticity::Support::free), 12);
  solved(problem, route);
  solved(withoutHints(problem), route);
}

TEST_CASE("Intervals around the rigid modes", "[structures]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  const Pencil pencil = solid("pyramid", 4, elasticity::Support::free);
  const Spectrum spectrum = denseSpectrum(pencil, belowRigidModes);
  const Spectrum rigid(6, 0);
  SECTION("nothing else") { solved({pencil, {0, spectrum[6] / 100}, rigid}, route); }
  SECTION("on the upper end") { solved({pencil, {-1, 0}, rigid}, route); }
  SECTION("just below the interval") { solved(slice(pencil, spectrum, {1e-3, gapAfter(spectrum, 12)}), route); }
  SECTION("two separate bodies") { solved({repeated(pencil, 2), {0, spectrum[6] / 2}, Spectrum(12, 0)}, route); }
  SECTION("confirmed by the inertia") { solved(lowestModes(pencil, spectrum, 10), route + "-eps_slrf_verify"); }
}

TEST_CASE("Thin plates and slender bars converge", "[structures]") {
  const auto [model, resolution] = GENERATE(smallModels());
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  INFO(model);
  const Problem problem = denseModes(solid(model, resolution), 10);
  solved(problem, route);
  solved(withoutHints(problem), route);
}

TEST_CASE("The other models converge with each strategy, and the filter factors nothing", "[structures]") {
  const auto [model, resolution] =
      GENERATE(table<std::string, PetscInt>({{"plate", 6}, {"bar", 2}, {"platform", 5}, {"fish", 3}}));
  INFO(model);
  const Pencil pencil = solid(model, resolution);
  const Problem problem = lowestModes(pencil, krylovSchurSpectrum(pencil, 14), 10);
  CHECK_FALSE(solved(problem, byFilter).tookRemedy("factorization"));
  solved(problem, byFactor);
}

TEST_CASE("A contrast in stiffness converges", "[structures]") {
  const PetscReal contrast = GENERATE(1e-8, 1e4, 1e8);
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  CAPTURE(contrast);
  const Problem problem = stiffCap(contrast);
  solved(problem, route);
  solved(withoutHints(problem), route);
}

TEST_CASE("Where single precision cannot carry a problem, the solver moves to double", "[remedies][leaks]") {
  const Solver solver = solved(stiffCap(1e8), byMultigrid);
  CHECK(solver.tookRemedy("double precision"));
}

TEST_CASE("The block size is detected", "[remedies]") {
  const Problem pyramid = withoutHints(denseModes(solid("pyramid", 4), 4));
  CHECK(contains(solved(pyramid, byMultigrid).view(), "block size: 3"));
  CHECK(contains(solved(lowestModes(membrane(24, 18), membraneSpectrum(24, 18), 4), byMultigrid).view(),
                 "block size: 1"));
}

TEST_CASE("Low modes take the place of a missing near-null space, within one set-up", "[remedies]") {
  const Pencil bar = solid("bar", 2);
  const Problem problem = lowestModes(bar, krylovSchurSpectrum(bar, 14), 10);
  const std::string options = byFilter + "-eps_slrf_allow_factorization 0 -eps_slrf_coarse_size 300";
  const Solver told = solved(problem, options);
  const Solver untold = solved(withoutHints(problem), options);
  CHECK_FALSE(told.tookRemedy("Ritz vectors"));
  CHECK(contains(untold.view(), "rotations from low modes"));
  CHECK_FALSE(untold.tookRemedy("rebuilt"));

  // The default tolerance is at the bar's rounding level, where the number of last steps is a matter of chance.
  const auto steps = [&](const Problem &given) {
    return solved(given, options + " -eps_tol 1e-5", {.residual = 1e-5}).iterations();
  };
  CHECK(steps(withoutHints(problem)) <= 4 * steps(problem)); // It takes 2 to 3 times as many, depending on rounding.
}

TEST_CASE("Without hints the pyramid takes at most twice the inner iterations", "[remedies]") {
  const Problem problem = pyramidModes();
  CHECK(solved(withoutHints(problem), byFilter).innerIterations() <= 2 * solved(problem, byFilter).innerIterations());
}

TEST_CASE("A stall raises the cap, ends in a factorization, and is reported", "[remedies][leaks]") {
  const Problem problem = nearlyIncompressible();
  Solver solver(problem, byMultigrid);
  const std::string info = infoOf([&] { solver.solve(); });
  expectSolution(solver, problem);
  const std::vector<std::string> remedies = solver.remedies();
  CAPTURE(remedies);
  CHECK(solver.tookRemedy("cap"));
  REQUIRE_FALSE(remedies.empty());
  CHECK(contains(remedies.back(), "factorization"));
  for (const std::string &remedy : remedies) CHECK(contains(info, remedy));
}

TEST_CASE("Groups can turn to a factorization too", "[remedies]") {
  const std::string groups = text("-eps_slrf_npart ", Comm(PETSC_COMM_WORLD).size());
  CHECK(solved(nearlyIncompressible(), byMultigrid + groups).tookRemedy("by sparse factorization"));
}

TEST_CASE("No remedy overrides the user's choice", "[remedies]") {
  const std::string options = byMultigrid + "-eps_max_it 40 ";
  SECTION("no factorization") {
    const Problem problem = nearlyIncompressible();
    Solver solver(problem, options + "-eps_slrf_allow_factorization 0");
    expectHonestEnd(solver, problem);
    CHECK_FALSE(solver.tookRemedy("factorization"));
  }
  SECTION("a fixed cap") {
    const Problem problem = nearlyIncompressible();
    Solver solver(problem, options + "-eps_slrf_ksp_max_it 2");
    expectHonestEnd(solver, problem);
    CHECK_FALSE(solver.tookRemedy("cap"));
    CHECK(solver.get(EPSSLRFGetInnerCap) == 2);
  }
  SECTION("single precision") {
    const Problem problem = stiffCap(1e8);
    Solver solver(problem, options + "-eps_slrf_precision single");
    expectHonestEnd(solver, problem);
    CHECK_FALSE(solver.tookRemedy("double precision"));
    CHECK(solver.get(EPSSLRFGetPrecision) == EPS_SLRF_PRECISION_SINGLE);
  }
  SECTION("a weak inner solver") {
    const Problem problem = denseModes(solid("bar", 1), 4);
    Solver solver(problem, options + "-eps_slrf_ksp_type gmres -eps_slrf_pc_type jacobi -eps_slrf_ksp_max_it 2");
    expectHonestEnd(solver, problem);
    CHECK_FALSE(solver.tookRemedy("factorization"));
    for (KSP ksp : solver.linearSolvers()) CHECK(typesOf(ksp) == "gmres+jacobi");
  }
}
