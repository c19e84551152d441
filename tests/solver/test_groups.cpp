// Pole groups, communicators and row ownership. Ranks may outnumber cores here, so the pencils are tiny.
#include "harness.hpp"

#include "catch2_compat.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

using namespace slrf;
using namespace slrf::test;

namespace {

int worldRank() { return Comm(PETSC_COMM_WORLD).rank(); }
int worldSize() { return Comm(PETSC_COMM_WORLD).size(); }

// Two groups, and as many as there are ranks.
std::set<int> groupCounts() { return {std::min(2, worldSize()), worldSize()}; }

std::string layout(int groups, int poles) {
  return text(" -eps_slrf_npart ", groups, " -eps_slrf_npoles ", poles, " ");
}

Problem smallPyramid() {
  const Pencil pencil = solid("pyramid", 4);
  return lowestModes(pencil, denseSpectrum(pencil), 4);
}

Problem smallMembrane(MPI_Comm comm = PETSC_COMM_WORLD, PetscInt nx = 13) {
  return lowestModes(membrane(nx, 11, comm), membraneSpectrum(nx, 11), 4);
}

bool sameEverywhere(PetscReal value) {
  PetscReal first = value;
  checkMpi(MPI_Bcast(&first, 1, MPIU_REAL, 0, PETSC_COMM_WORLD));
  return value == first;
}

class Subcommunicator {
public:
  Subcommunicator(int colour, int key) { checkMpi(MPI_Comm_split(PETSC_COMM_WORLD, colour, key, &comm_)); }
  Subcommunicator(const Subcommunicator &) = delete;
  Subcommunicator &operator=(const Subcommunicator &) = delete;
  ~Subcommunicator() { MPI_Comm_free(&comm_); }
  operator MPI_Comm() const { return comm_; }

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

// The operator of this rank's first KSP, times a fixed vector.
Handle<Vec> productOfFirstOperator(Solver solver) {
  solver.setUp();
  Mat shifted = nullptr;
  check(KSPGetOperators(solver.linearSolvers().front(), &shifted, nullptr));
  return times(shifted, vectorLike(shifted, [](PetscInt row) { return std::sin(row * row); }));
}

void expectGroupStatistics(const Solver &solver, int groups, int poles) {
  const EPSSLRFStatistics figures = solver.statistics();
  REQUIRE(figures.npart == groups);
  REQUIRE(figures.npoles == poles);
  const PetscInt64 *const iterations = figures.group_iterations;
  CHECK(std::accumulate(iterations, iterations + groups, PetscInt64{0}) == solver.innerIterations());
  if (poles >= groups) CHECK(*std::min_element(iterations, iterations + groups) > 0);
  const auto [fastest, slowest] = std::minmax_element(figures.group_time, figures.group_time + groups);
  if (poles >= groups) CHECK(std::abs(figures.ratio * *fastest - *slowest) <= 1e-12 * *slowest);
  CHECK(figures.waiting_time >= 0);
  CHECK(std::abs(figures.waiting_proportion * figures.total_time - figures.waiting_time) <= 1e-12 * figures.total_time);
  for (const PetscReal figure : {figures.ratio, figures.waiting_time, figures.total_time, figures.inner_time,
                                 figures.group_cpu_time[groups - 1], static_cast<PetscReal>(iterations[0])})
    CHECK(sameEverywhere(figure));
}

} // namespace

TEST_CASE("Any number of groups works with any number of poles", "[groups]") {
  const Problem problem = smallPyramid();
  for (const int groups : groupCounts())
    for (const int poles : {1, 3, 4}) {
      CAPTURE(groups, poles);
      Solver solver = solved(problem, byMultigrid + layout(groups, poles));
      expectGroupStatistics(solver, groups, poles);
      REQUIRE_FALSE(solver.linearSolvers().empty());
      if (poles % groups == 0) CHECK(static_cast<int>(solver.linearSolvers().size()) == poles / groups);
      const int members = Comm(PetscObjectComm(object(solver.linearSolvers().front()))).size();
      CHECK(members >= worldSize() / groups);
      CHECK(members <= (worldSize() + groups - 1) / groups);
    }
}

// Hidden, since it wants a core for each rank.
TEST_CASE("So it does on the larger pyramid", "[.][groups-large]") {
  const Problem problem = pyramidModes();
  for (const int groups : groupCounts())
    for (const int poles : {1, 3, 4}) solved(problem, byFilter + layout(groups, poles));
}

TEST_CASE("Groups that share a pole do no more work than one group", "[groups]") {
  // Losing the block size or the near-null space on the way to the groups would show here too.
  const Problem problem = smallPyramid();
  const std::string options = byMultigrid + "-eps_slrf_ksp_max_it 4";
  const Solver together = solved(problem, options + layout(1, 1));
  const Solver apart = solved(problem, options + layout(worldSize(), 1));
  CHECK(2 * apart.innerIterations() <= 3 * together.innerIterations());
  CHECK(contains(apart.view(), "block size: 3"));
  CHECK_FALSE(apart.tookRemedy("Ritz vectors"));
}

TEST_CASE("Groups that share a pole split its columns, where there are enough", "[groups]") {
  const int groups = std::min(2, worldSize());
  const Solver solver = solved(membraneModes(40), byMultigrid + layout(groups, 1));
  const PetscInt64 *const iterations = solver.statistics().group_iterations;
  CHECK(5 * *std::min_element(iterations, iterations + groups) >= solver.innerIterations());
}

TEST_CASE("Groups work with the other variants and inner solvers", "[groups][leaks]") {
  const std::string options =
      GENERATE(as<std::string>{}, directly, directly + "-eps_slrf_variant basic -eps_slrf_filter gauss_legendre",
               byMultigrid + "-eps_slrf_variant enhanced", byMultigrid + "-eps_slrf_pc_type bjacobi");
  solved(smallMembrane(), options + layout(std::min(2, worldSize()), 3));
}

TEST_CASE("In a group, our KSP has the operator that a stock KSP gets", "[groups][leaks]") {
  const Problem problem = smallPyramid();
  const std::string options = byMultigrid + layout(std::min(2, worldSize()), 1);
  const Handle<Vec> ours = productOfFirstOperator(Solver(problem, options));
  const Handle<Vec> stock = productOfFirstOperator(Solver(problem, options + "-eps_slrf_ksp_type gcr"));
  check(VecAXPY(ours, -1, stock));
  CHECK(norm(ours) < 1e-5 * norm(stock)); // ours may be in single precision
}

TEST_CASE("Groups of one rank can factor with PETSc's own LU", "[groups]") {
  solved(smallMembrane(), byMultigrid + layout(worldSize(), 3) + "-eps_slrf_ksp_type preonly -eps_slrf_pc_type lu");
}

TEST_CASE("Row ownership may be uneven, and ranks may own nothing", "[groups]") {
  Problem problem = smallPyramid();
  const PetscInt n = order(problem.pencil.a);
  const int last = worldSize() - 1;
  PetscInt rows = 0;
  SECTION("one node each, and the rest on the last rank") { rows = worldRank() == last ? n - 3 * PetscInt{last} : 3; }
  SECTION("everything on the first rank") { rows = worldRank() == 0 ? n : 0; }
  SECTION("everything on the last rank") { rows = worldRank() == last ? n : 0; }
  problem.pencil = rebuilt(problem.pencil, rows, 3);
  solved(problem, directly);
  for (const int groups : std::set{1, std::min(2, worldSize())}) solved(problem, byMultigrid + layout(groups, 1));
}

TEST_CASE("Ownership may cut through the nodes of a matrix that has no block size", "[groups]") {
  Problem problem = smallPyramid();
  const PetscInt n = order(problem.pencil.a);
  problem.pencil = rebuilt(problem.pencil, worldRank() == 0 ? n - 31 * PetscInt{worldSize() - 1} : 31);
  solved(problem, byMultigrid);
}

TEST_CASE("Solvers on subcommunicators do not involve the other ranks", "[groups]") {
  SECTION("the first rank and the others solve different problems") {
    const int colour = worldRank() == 0 ? 0 : 1;
    const Subcommunicator comm(colour, worldRank());
    solved(smallMembrane(comm, colour == 0 ? 13 : 17), byMultigrid + layout(std::min(2, Comm(comm).size()), 3));
  }
  SECTION("the ranks are in reverse order") {
    const Subcommunicator comm(0, -worldRank());
    solved(smallMembrane(comm), byMultigrid + layout(std::min(2, worldSize()), 3));
  }
  SECTION("only the last rank solves") {
    if (worldRank() == worldSize() - 1) solved(smallMembrane(PETSC_COMM_SELF), byMultigrid);
  }
}

TEST_CASE("The number of groups may change between solves", "[groups][leaks]") {
  const Problem problem = smallMembrane();
  Solver solver = solved(problem, byMultigrid + layout(worldSize(), 2));
  check(EPSSLRFSetPartitions(solver, 1));
  solver.solve();
  expectSolution(solver, problem);
  CHECK(solver.statistics().npart == 1);
}

TEST_CASE("A number of groups stands although it does not pay", "[groups]") {
  const Problem problem = membraneModes(4);
  const std::string groups = text(" -eps_nev 4 -eps_slrf_npart ", worldSize());
  const Solver solver = solved(problem, groups);
  CHECK(solver.statistics().npart == worldSize());
  CHECK_FALSE(solver.tookRemedy("in place of"));
  CHECK(solver.get(EPSSLRFGetPartitions) == worldSize());
  CHECK(solved(problem, byFactor + groups).statistics().npart == worldSize());
}

TEST_CASE("Groups take slices", "[groups]") {
  const int ranks = Comm(PETSC_COMM_WORLD).size();
  const std::string options = text(byFactor, "-eps_slrf_npart ", std::max(1, ranks / GENERATE(1, 2)));
  const Solver solver = solved(membraneModes(120), options);
  CHECK(solver.get(EPSSLRFGetCountProved) == PETSC_TRUE);
  const EPSSLRFStatistics figures = solver.statistics();
  for (PetscInt group = 0; group < figures.npart; ++group) CHECK(figures.group_iterations[group] > 0);
  solved(slice(membrane(), membraneSpectrum(), {20, 1e30}), options);
  solved(slice(membrane(), membraneSpectrum(), {-2, -1}), options);
  Solver lowest(membrane(), options + " -eps_smallest_real -eps_nev 30");
  lowest.solve();
  expectNearest(lowest, membraneSpectrum(), 0, 30);
}

TEST_CASE("Slices of equal count hold just the nearest eigenvalues", "[groups]") {
  const Spectrum spectrum = laplacianSpectrum({20, 20}); // with double eigenvalues, and 20 copies of 4
  const auto [target, count] =
      GENERATE(std::pair(-1.0, 50), std::pair(0.0, 50), std::pair(1.7, 33), std::pair(4.0, 20));
  const std::string request = target < 0 ? "-eps_smallest_real" : text("-eps_target ", target);
  CAPTURE(request);
  Solver solver(laplacian({20, 20}), text(byFactor, request, " -eps_nev ", count, " -eps_slrf_npart ", worldSize()));
  solver.solve();
  std::vector<PetscReal> distances;
  for (const PetscReal value : spectrum) distances.push_back(std::abs(value - target));
  std::sort(distances.begin(), distances.end());
  const PetscReal radius = distances[count - 1] + 1e-9;
  expectValues(solver, within(spectrum, {target - radius, target + radius}));
}

// For the highest eigenvalues the solver negates A, which is then negative where B vanishes.
TEST_CASE("Slices find the highest eigenvalues of a pencil with a singular mass", "[groups]") {
  const PetscInt cells = 40;
  Entries a, b;
  Spectrum finite;
  for (PetscInt k = 0; k < cells; ++k) { // x = (1, 1) has the mass 4, and (1, -1) none.
    const PetscReal stiffness = 1 + static_cast<PetscReal>(k);
    for (const PetscInt i : {2 * k, 2 * k + 1}) {
      a.push_back({i, i, 2 * stiffness});
      for (const PetscInt j : {2 * k, 2 * k + 1}) b.push_back({i, j, 1});
    }
    finite.push_back(stiffness);
  }
  Solver solver(Pencil{assemble(2 * cells, a), assemble(2 * cells, b)},
                text(byFactor, "-eps_largest_real -eps_nev 10 -eps_slrf_npart ", worldSize()));
  expectFirstValues(solver, {finite.rbegin(), finite.rbegin() + 10});
}

TEST_CASE("A limit on iterations stops all slices, and what has converged is returned", "[groups]") {
  const Problem problem = membraneModes(200);
  Solver solver(problem, text(byFactor, "-eps_max_it 1 -eps_slrf_npart ", worldSize()));
  solver.solve();
  CHECK(solver.reason() == EPS_DIVERGED_ITS);
  CHECK(solver.iterations() == 1);
  expectEigenpairs(solver, problem);
  solved(problem, text(byFactor, "-eps_max_it 500 -eps_slrf_npart ", worldSize()));
}

TEST_CASE("An entry that joins the subtrees of two ranks is taken in", "[groups]") {
  const Problem first = lowestModes(membrane(24, 22), membraneSpectrum(24, 22), 4);
  const PetscInt last = order(first.pencil.a) - 1;
  const auto joined = [&](PetscScalar spring) {
    Entries entries = entriesOf(first.pencil.a);
    entries.insert(entries.end(), {{0, 0, spring}, {last, last, spring}, {0, last, -spring}, {last, 0, -spring}});
    return Pencil{assemble(last + 1, entries), first.pencil.b};
  };
  Solver solver = solved({joined(0), first.interval, first.expected}, byFactor);
  const Pencil second = joined(0.5);
  check(EPSSetOperators(solver, second.a, second.b));
  solver.solve();
  expectSolution(solver, slice(second, denseSpectrum(second), first.interval));
}

TEST_CASE("More groups than ranks is an error", "[groups]") {
  expectError("more groups than ranks", [] { Solver(smallMembrane(), layout(worldSize() + 1, 4)).solve(); });
}
