// PETSc's own KSP and PC types as the filter's inner solvers.
#include "harness.hpp"

#include "catch2_compat.hpp"

using namespace slrf;
using namespace slrf::test;

namespace {

void expectInnerSolver(Solver &solver, const std::string &types) {
  REQUIRE_FALSE(solver.linearSolvers().empty());
  for (KSP ksp : solver.linearSolvers()) CHECK(typesOf(ksp) == types);
}

} // namespace

TEST_CASE("The paper's GCR and GAMG solve the pyramid, with each preconditioner built once", "[stock]") {
  const Problem problem = pyramidModes();
  Solver solver(problem, byFilter + "-eps_slrf_ksp_type gcr -eps_slrf_pc_type gamg");
  const auto countSetUps = [](EPS, PetscInt iteration, PetscInt, PetscScalar *, PetscScalar *, PetscReal *, PetscInt,
                              void *counts) {
    return guarded([&] {
      if (iteration > 1) static_cast<std::vector<int> *>(counts)->push_back(eventCount("PCSetUp"));
    });
  };
  std::vector<int> counts;
  const int before = eventCount("PCSetUp");
  check(EPSMonitorSet(solver, countSetUps, &counts, nullptr));
  solver.solve();
  expectSolution(solver, problem);
  expectInnerSolver(solver, "gcr+gamg");
  REQUIRE(counts.size() > 1);
  CHECK(counts.front() > before);
  CHECK(counts.back() == counts.front());
}

TEST_CASE("LU solves the pyramid", "[stock]") {
  if (!canFactor()) return skip("this PETSc has no parallel LU");
  Solver solver = solved(pyramidModes(), byFilter + "-eps_slrf_ksp_type preonly -eps_slrf_pc_type lu");
  expectInnerSolver(solver, "preonly+lu");
}

TEST_CASE("BoomerAMG solves the pyramid", "[stock]") {
  if (!hasPackage("hypre")) return skip("this PETSc has no hypre");
  Solver solver = solved(pyramidModes(), byFilter + "-eps_slrf_pc_type hypre");
  for (KSP ksp : solver.linearSolvers()) CHECK(typesOf(ksp).ends_with("+hypre"));
}

TEST_CASE("Stock inner solvers work with every variant", "[stock]") {
  const std::string options = text(byMultigrid, "-eps_slrf_variant ", GENERATE("basic", "enhanced", "accelerated"));
  const Problem problem = lowestModes(membrane(13, 11), membraneSpectrum(13, 11), 4);
  solved(problem, options + " -eps_slrf_ksp_type gcr -eps_slrf_pc_type gamg");
  if (!canFactor()) return skip("this PETSc has no parallel LU");
  solved(problem, options + " -eps_slrf_ksp_type preonly -eps_slrf_pc_type lu");
}

TEST_CASE("A preconditioner alone gets a suitable stock KSP", "[stock][leaks]") {
  const std::string type = GENERATE("jacobi", "bjacobi", "gamg");
  const Problem problem = lowestModes(membrane(13, 11), membraneSpectrum(13, 11), 3);
  Solver solver = solved(problem, text(byMultigrid, "-eps_slrf_pc_type ", type));
  for (KSP ksp : solver.linearSolvers()) {
    CHECK(typesOf(ksp).ends_with("+" + type));
    CHECK_FALSE(typesOf(ksp).starts_with(KSPSLRF));
  }
}

TEST_CASE("The linear solvers can be configured through the API before the solve", "[stock]") {
  const Problem problem = membraneModes(4);
  Solver solver(problem, byMultigrid + "-eps_slrf_npoles 2");
  const std::vector<KSP> configured = solver.linearSolvers();
  REQUIRE(configured.size() == 2);
  for (KSP ksp : configured) {
    PC pc = nullptr;
    check(KSPSetType(ksp, KSPGMRES));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCBJACOBI));
  }
  solver.solve();
  expectSolution(solver, problem);
  CHECK(solver.linearSolvers() == configured);
  expectInnerSolver(solver, "gmres+bjacobi");
}

TEST_CASE("A stock multigrid gets a real pole without a doubled system, and the user's options prevail", "[stock]") {
  const std::string type = GENERATE("gamg", "hypre");
  if (type == "hypre" && !hasPackage("hypre")) return skip("this PETSc has no hypre");
  const bool tuned = GENERATE(false, true);
  const char *own =
      type == "gamg" ? " -eps_slrf_mg_levels_pc_type jacobi" : " -eps_slrf_pc_hypre_boomeramg_coarsen_type PMIS";
  const Problem problem = pyramidModes();
  Solver solver = solved(problem, text(byFilter, "-eps_slrf_pc_type ", type, tuned ? own : ""));
  CHECK(solver.get(EPSSLRFGetFilterInUse) == EPS_SLRF_FILTER_REAL);
  CHECK(contains(solver.view(), type == "gamg" ? "type: sor" : "HMIS") == !tuned);
  Mat assembled = nullptr;
  MatNullSpace rigid = nullptr;
  PetscInt block = 0;
  check(KSPGetOperators(solver.linearSolvers().at(0), nullptr, &assembled));
  check(MatGetNearNullSpace(assembled, &rigid));
  check(MatGetBlockSize(assembled, &block));
  CHECK(order(assembled) == order(problem.pencil.a));
  CHECK(rigid != nullptr);
  CHECK(block == 3);
}

TEST_CASE("The monitor shows the columns and the inner iterations of each pole", "[stock]") {
  Solver solver(membraneModes(4), byMultigrid + "-eps_slrf_variant enhanced -eps_slrf_npoles 3 -eps_monitor");
  std::istringstream lines(printedBy([&] { solver.solve(); }));
  if (Comm(PETSC_COMM_WORLD).rank() > 0) return;
  std::array<PetscInt64, 3> sums = {};
  const std::string words = "locked columns; inner iterations by pole:";
  for (std::string line; std::getline(lines, line);) {
    if (!contains(line, words)) continue;
    std::istringstream numbers(line.substr(line.find(words) + words.size()));
    for (PetscInt64 &sum : sums)
      if (PetscInt64 count = 0; numbers >> count) sum += count;
  }
  CHECK(sums[0] > 0);
  for (std::size_t pole = 0; pole < sums.size(); ++pole)
    CHECK(sums[pole] == solver.statistics().inner_iterations[pole]);
}

TEST_CASE("GAMG is built anew for a pole that has moved, though its levels change their sizes", "[stock]") {
  const Problem problem = pyramidModes();
  Solver solver(problem.pencil, byFilter + targetOption(0, problem.expected.size()) +
                                    " -eps_slrf_variant enhanced -eps_slrf_npoles 2 -eps_slrf_ksp_type gcr"
                                    " -eps_slrf_pc_type gamg -eps_slrf_pc_gamg_threshold 0.02");
  expectFirstValues(solver, problem.expected);
}
