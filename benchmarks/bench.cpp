// One solver on one pencil, measured in the same way whichever it is. Prints a line of JSON for each solve.
#include "json.hpp"
#include "pencil.hpp"
#include "support/comm.hpp"

#include <slepcepsslrf.h>

#include <sys/resource.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <memory>

using namespace slrf;
using namespace slrf::bench;

namespace {

constexpr const char *help = R"(Measures one eigensolver on one pencil. The solver is set up by SLEPc's options.
  -model NAME [-resolution K]        a built-in solid
  -mesh FILE -clamp TAG [-refine N]  a Gmsh mesh, clamped on the faces with a physical tag
  -order 2                           quadratic tetrahedra for either
  -A FILE [-B FILE] [-block_size N]  matrices from files; PETSc binary needs no memory beyond the matrices
  -sequence FOLDER                   A0.petsc, B0.petsc, A1.petsc and so on, with one pattern, on one EPS
  -then_nev N                        a second solve on the same EPS, for so many eigenvalues
  -laplacian K                       finite differences on a cube of K^3 points
  -no_hints                          drop the block size and the near-null space
  -count_up_to VALUE                 count and check only the eigenvalues up to this one
)";

// The high-water marks of the resident memory, summed over the ranks.
double peakMebibytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return Comm(PETSC_COMM_WORLD).sum(static_cast<double>(usage.ru_maxrss) / 1024);
}

// Adds the eigenvalues up to the limit, and the worst ||Ax - theta Bx|| / (|theta| ||Bx||) among them. Rigid modes are
// measured against the limit.
void addAnswer(JsonObject &record, EPS eps, const Pencil &pencil, PetscReal limit) {
  Handle<Vec> x;
  Handle<Vec> bx;
  Handle<Vec> residual;
  check(MatCreateVecs(pencil.a, x.out(), bx.out()));
  check(VecDuplicate(x, residual.out()));
  PetscInt converged = 0;
  check(EPSGetConverged(eps, &converged));
  std::vector<PetscReal> eigenvalues;
  PetscReal worst = 0;
  for (PetscInt i = 0; i < converged; ++i) {
    PetscScalar theta = 0;
    check(EPSGetEigenpair(eps, i, &theta, nullptr, x, nullptr));
    if (PetscRealPart(theta) > limit) continue;
    eigenvalues.push_back(PetscRealPart(theta));
    check(pencil.b ? MatMult(pencil.b, x, bx) : VecCopy(x, bx));
    check(MatMult(pencil.a, x, residual));
    check(VecAXPY(residual, -theta, bx));
    PetscReal residualNorm = 0;
    PetscReal bxNorm = 0;
    check(VecNorm(residual, NORM_2, &residualNorm));
    check(VecNorm(bx, NORM_2, &bxNorm));
    constexpr PetscReal rigid = 1e-9;
    const bool isRigid = limit < PETSC_MAX_REAL && PetscAbsScalar(theta) < rigid * limit;
    const PetscReal measure = residualNorm / ((isRigid ? limit : PetscAbsScalar(theta)) * bxNorm);
    if (std::isnan(measure) || measure > worst) worst = measure;
  }
  std::sort(eigenvalues.begin(), eigenvalues.end());
  record.add("count", eigenvalues.size()).add("residual", worst).add("eigenvalues", eigenvalues);
}

JsonObject statisticsOf(EPS eps) {
  EPSSLRFStatistics figures{};
  check(EPSSLRFGetStatistics(eps, &figures));
  JsonObject record;
  record.add("inner_iterations", std::span(figures.inner_iterations, figures.npoles))
      .add("group_iterations", std::span(figures.group_iterations, figures.npart))
      .add("group_time", std::span(figures.group_time, figures.npart))
      .add("group_cpu_time", std::span(figures.group_cpu_time, figures.npart))
      .add("ratio", figures.ratio)
      .add("waiting_time", figures.waiting_time)
      .add("waiting_proportion", figures.waiting_proportion)
      .add("setup_share", figures.setup_time / figures.total_time)
      .add("inner_share", figures.inner_time / figures.total_time)
      .add("dense_share", figures.dense_time / figures.total_time);
  return record;
}

// The word after "strategy in use:" in the view, on the first rank.
std::string strategyOf(EPS eps) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE *)> file(std::tmpfile(), std::fclose);
  require(file != nullptr, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "There is no temporary file for the view");
  Handle<PetscViewer> viewer;
  check(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file.get(), viewer.out()));
  check(EPSView(eps, viewer));
  check(PetscViewerFlush(viewer));
  std::rewind(file.get());
  std::array<char, PETSC_MAX_PATH_LEN> line = {};
  std::array<char, PETSC_MAX_PATH_LEN> word = {};
  while (std::fgets(line.data(), line.size(), file.get()) &&
         std::sscanf(line.data(), " strategy in use: %15s", word.data()) != 1) {
  }
  return word.data();
}

// Times a solve, together with what prepares it.
template <class Prepare>
void measureSolve(Handle<EPS> &eps, const Pencil &pencil, Prepare &&prepare) {
  const Comm world(PETSC_COMM_WORLD);
  PetscReal limit = PETSC_MAX_REAL;
  check(PetscOptionsGetReal(nullptr, nullptr, "-count_up_to", &limit, nullptr));
  const double memoryBefore = peakMebibytes();

  checkMpi(MPI_Barrier(world));
  const double start = MPI_Wtime();
  prepare();
  check(EPSSolve(eps));
  const double seconds = world.max(MPI_Wtime() - start);
  const double memory = peakMebibytes();

  PetscInt unknowns = 0;
  PetscInt iterations = 0;
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  PetscBool ours = PETSC_FALSE;
  check(MatGetSize(pencil.a, &unknowns, nullptr));
  check(EPSGetIterationNumber(eps, &iterations));
  check(EPSGetConvergedReason(eps, &reason));
  check(PetscObjectTypeCompare(object(eps.get()), EPSSLRF, &ours));

  JsonObject record;
  record
      .add("slepc",
           text(SLEPC_VERSION_MAJOR, ".", SLEPC_VERSION_MINOR, PetscDefined(USE_COMPLEX) ? " complex" : " real"))
      .add("unknowns", unknowns)
      .add("ranks", world.size())
      .add("seconds", seconds)
      .add("peak_mib", memory)
      .add("peak_mib_before", memoryBefore)
      .add("iterations", iterations)
      .add("reason", std::string(EPSConvergedReasons[reason]));
  if (ours) record.add("statistics", statisticsOf(eps)).add("strategy", strategyOf(eps));
  addAnswer(record, eps, pencil, limit);
  if (world.rank() == 0) std::cout << record.str() << std::endl;
}

void measure() {
  check(EPSSLRFRegister());
  const Pencil pencil = pencilFromOptions();
  Handle<EPS> eps;
  measureSolve(eps, pencil, [&] {
    check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
    check(EPSSetOperators(eps, pencil.a, pencil.b));
    check(EPSSetProblemType(eps, pencil.b ? EPS_GHEP : EPS_HEP));
    check(EPSSetFromOptions(eps));
  });
  for (int step = 1; advance(pencil, step); ++step)
    measureSolve(eps, pencil, [&] { check(EPSSetOperators(eps, pencil.a, pencil.b)); });
  PetscInt more = 0;
  check(PetscOptionsGetInt(nullptr, nullptr, "-then_nev", &more, nullptr));
  if (more > 0) measureSolve(eps, pencil, [&] { check(EPSSetDimensions(eps, more, PETSC_DEFAULT, PETSC_DEFAULT)); });
}

} // namespace

int main(int argc, char **argv) {
  if (SlepcInitialize(&argc, &argv, nullptr, help) != 0) return EXIT_FAILURE;
  // A peer may fail on one rank alone.
  if (guarded(measure) != 0) MPI_Abort(PETSC_COMM_WORLD, EXIT_FAILURE);
  return SlepcFinalize() != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
