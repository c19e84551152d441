// Bad input gets an error on every rank, with a message that names the cause.
#include "harness.hpp"

#include "catch2_compat.hpp"
#include "common/error_trap.hpp"

#include <limits>

using namespace slrf;
using namespace slrf::test;

namespace {

constexpr PetscReal notANumber = std::numeric_limits<PetscReal>::quiet_NaN();

void expectRefusal(const std::string &words, const Pencil &pencil, const std::string &options) {
  CAPTURE(options);
  expectError(words, [&] { Solver(pencil, options).solve(); });
}

Handle<Mat> plus(Mat matrix, const Entries &extra) {
  Entries entries = entriesOf(matrix);
  entries.insert(entries.end(), extra.begin(), extra.end());
  return assemble(order(matrix), entries);
}

} // namespace

TEST_CASE("The interval must be given, and in order", "[errors]") {
  const Pencil pencil = membrane();
  expectRefusal("-eps_interval", pencil, "");
  expectRefusal("-eps_interval", pencil, "-eps_nev 5 -eps_largest_real");
  expectRefusal("interval", pencil, "-eps_interval 2,1");
  expectRefusal("not an interval", pencil, "-rg_type ellipse -rg_ellipse_center 0.2 -rg_ellipse_radius 0.1");
  expectRefusal("not an interval", pencil, "-rg_type interval -rg_interval_endpoints 0,1 -rg_complement");
}

TEST_CASE("The problem type must be Hermitian", "[errors]") {
  expectRefusal("EPSSetProblemType", membrane(), "-eps_interval 0,1 -eps_gen_non_hermitian");
  expectRefusal("EPSSetProblemType", membrane(), "-eps_interval 0,1 -eps_gen_indefinite");
  expectRefusal("EPSSetProblemType", laplacian({20}), "-eps_interval 0,1 -eps_non_hermitian");
}

TEST_CASE("An option out of range is named", "[errors]") {
  const auto [option, value] = GENERATE(table<std::string, std::string>({
      {"-eps_slrf_npoles", "0"},
      {"-eps_slrf_npoles", "65"},
      {"-eps_slrf_alpha", "0"},
      {"-eps_slrf_alpha", "-3"},
      {"-eps_slrf_beta", "0"},
      {"-eps_slrf_ksp_max_it", "0"},
      {"-eps_slrf_npart", "0"},
      {"-eps_slrf_coarse_size", "0"},
      {"-eps_slrf_max_memory", "-7"},
  }));
  expectRefusal(option, laplacian({20}), text("-eps_interval 0,1 ", option, " ", value));
}

TEST_CASE("An unknown choice is named", "[errors]") {
  const char *option = GENERATE("-eps_slrf_variant", "-eps_slrf_filter", "-eps_slrf_hierarchy", "-eps_slrf_precision");
  const ErrorTrap trap;
  std::string message;
  try {
    const Solver solver(laplacian({20}), text(option, " nonsense"));
  } catch (const Error &error) {
    message = trap.explain(error);
  }
  CAPTURE(option, message);
  CHECK(contains(message, "nonsense"));
  CHECK(contains(message, text(option, ". Use one of")));
}

TEST_CASE("A setter refuses a bad value, and keeps the old one", "[errors]") {
  Solver solver(laplacian({20}), "-eps_slrf_alpha 2 -eps_slrf_npoles 3");
  expectError("-eps_slrf_alpha", [&] { check(EPSSLRFSetAlpha(solver, -3)); });
  expectError("-eps_slrf_npoles", [&] { check(EPSSLRFSetNumPoles(solver, 65)); });
  const PetscReal one = 1;
  for (const PetscReal imaginary : {0.0, -1.0, notANumber})
    expectError("upper half plane", [&] { check(EPSSLRFSetPoles(solver, 1, &one, &imaginary, &one, &one)); });
  CHECK(solver.get(EPSSLRFGetAlpha) == 2);
  CHECK(solver.get(EPSSLRFGetNumPoles) == 3);
  CHECK(solver.get(EPSSLRFGetFilter) == EPS_SLRF_FILTER_SLRF);
}

TEST_CASE("BoomerAMG needs a PETSc with hypre", "[errors]") {
  if (hasPackage("hypre")) return skip("this PETSc has hypre");
  expectRefusal("hypre", membrane(), byMultigrid + "-eps_interval 0,1 -eps_slrf_hierarchy hypre");
}

TEST_CASE("A defect in the rows of one rank is an error on all", "[errors]") {
  const std::string options = GENERATE(directly, byMultigrid) + "-eps_interval 0,0.3";
  const Pencil good = membrane();
  const PetscInt last = order(good.a) - 1;
  const auto expectInEither = [&](const std::string &words, const Entries &defect) {
    expectRefusal(words, {plus(good.a, defect), good.b}, options);
    expectRefusal(words, {good.a, plus(good.b, defect)}, options);
  };
  SECTION("NaN") { expectInEither("NaN or infinite", {{last, last, notANumber}}); }
  SECTION("infinity") { expectInEither("NaN or infinite", {{0, 0, std::numeric_limits<PetscReal>::infinity()}}); }
  SECTION("an entry that differs from its mirror image") { expectInEither("not symmetric", {{last, last - 1, 0.01}}); }
  SECTION("an entry with no mirror image") { expectInEither("not symmetric", {{last, 0, 0.01}}); }
#if defined(PETSC_USE_COMPLEX)
  SECTION("a complex symmetric pair") {
    expectInEither("not symmetric", {{0, 1, PetscScalar(0, 0.01)}, {1, 0, PetscScalar(0, 0.01)}});
  }
#endif
  SECTION("a negative mass") {
    expectRefusal("positive semidefinite", {good.a, plus(good.b, {{last, last, -1}})}, options);
  }
  SECTION("an indefinite B with a positive diagonal") {
    expectRefusal("positive semidefinite", {good.a, plus(good.b, {{last, last - 1, 2}, {last - 1, last, 2}})}, options);
  }
}

TEST_CASE("Asymmetry at the level of rounding is no error", "[errors]") {
  Problem problem = membraneModes();
  problem.pencil.a = plus(problem.pencil.a, {{1, 0, 1e-15}, {40, 41, -1e-15}});
  solved(problem, GENERATE(directly, byMultigrid));
}

TEST_CASE("A and B must have the same size", "[errors]") {
  expectRefusal("A and B", {membrane(13, 11).a, membrane(13, 10).b}, "-eps_interval 0,1");
}

TEST_CASE("A basis that cannot fit is refused, with the memory that it needs", "[errors]") {
  expectRefusal("MiB", membrane(47, 41), "-eps_interval 0,3 -eps_slrf_max_memory 1");
}

TEST_CASE("A solver still works after an error", "[errors]") {
  const Problem problem = membraneModes();
  const Handle<Mat> bad = plus(problem.pencil.a, {{0, 0, notANumber}});
  Solver solver(Pencil{bad, problem.pencil.b}, GENERATE(directly, byMultigrid));
  expectError("", [&] { solver.solve(); });
  check(EPSSetInterval(solver, problem.interval.lower, problem.interval.upper));
  expectError("NaN or infinite", [&] { solver.solve(); });
  check(EPSSetOperators(solver, problem.pencil.a, problem.pencil.b));
  solver.solve();
  expectSolution(solver, problem);
}
