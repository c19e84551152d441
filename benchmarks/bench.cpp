// One solver on one pencil, measured in the same way whichever it is. Prints a line of JSON for each solve.
#include "answer.hpp"
#include "json.hpp"
#include "matrix_io/read.hpp"
#include "options.hpp"
#include "pencil.hpp"
#include "support/comm.hpp"

#include <slepcepsslrf.h>

#include <sys/resource.h>

#include <array>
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
  -buckling                          -A is a stiffness K and -B a geometric stiffness G; solves G x = (1 / factor) K x
  -dense FILE                        a dense matrix, in PETSc's dense binary format
  -shell                             hide A in a shell matrix, which offers only products
  -svd FILE                          singular values of a matrix of any shape; the options are those of the SVD
  -sequence FOLDER                   A0.petsc, B0.petsc, A1.petsc and so on, with one pattern, on one EPS
  -then_nev N                        a second solve on the same EPS, for so many eigenvalues
  -laplacian K                       finite differences on a cube of K^3 points
  -no_hints                          drop the block size and the near-null space
  -count_up_to VALUE                 count and check only the eigenvalues up to this one
  -count_nev                         count and check only as many as were asked for
)";

// The high-water mark of this rank's resident memory.
double peakMebibytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

// After a barrier the reading holds for all ranks, also where a preloaded library keeps a clock for each.
double commonTime() {
  checkMpi(MPI_Barrier(PETSC_COMM_WORLD));
  return MPI_Wtime();
}

// Starts a record with the time and the memory that some work takes.
template <class Work>
JsonObject costOf(Work &&work) {
  const Comm world(PETSC_COMM_WORLD);
  const double memoryBefore = world.sum(peakMebibytes());
  const double start = commonTime();
  work();
  const double seconds = world.max(commonTime() - start);
  const double memory = peakMebibytes();
  JsonObject record;
  record
      .add("slepc",
           text(SLEPC_VERSION_MAJOR, ".", SLEPC_VERSION_MINOR, PetscDefined(USE_COMPLEX) ? " complex" : " real"))
      .add("ranks", world.size())
      .add("seconds", seconds)
      .add("peak_mib", world.sum(memory))
      .add("peak_mib_largest_rank", world.max(memory))
      .add("peak_mib_before", memoryBefore);
  return record;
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

void addDetailsOfOurs(JsonObject &record, EPS eps) {
  PetscBool ours = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(eps), EPSSLRF, &ours));
  if (ours) record.add("statistics", statisticsOf(eps)).add("strategy", strategyOf(eps));
}

void print(JsonObject &record, Mat matrix, const Answer &answer) {
  PetscInt unknowns = 0;
  check(MatGetSize(matrix, nullptr, &unknowns));
  record.add("unknowns", unknowns)
      .add("count", answer.values.size())
      .add("residual", answer.residual)
      .add("eigenvalues", answer.values);
  if (Comm(PETSC_COMM_WORLD).rank() == 0) std::cout << record.str() << std::endl;
}

// Times a solve, together with what prepares it.
template <class Prepare>
void measureSolve(Handle<EPS> &eps, const Pencil &pencil, Prepare &&prepare) {
  JsonObject record = costOf([&] {
    prepare();
    check(EPSSolve(eps));
  });
  PetscInt iterations = 0;
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetIterationNumber(eps, &iterations));
  check(EPSGetConvergedReason(eps, &reason));
  record.add("iterations", iterations).add("reason", std::string(EPSConvergedReasons[reason]));
  addDetailsOfOurs(record, eps);
  print(record, pencil.a, answerOf(eps, pencil));
}

void measureSingularValues(const std::string &path) {
  const Handle<Mat> matrix = io::readMatrix(PETSC_COMM_WORLD, path);
  Handle<Vec> left;
  check(MatCreateVecs(matrix, nullptr, left.out()));
  Handle<SVD> svd;
  JsonObject record = costOf([&] {
    check(SVDCreate(PETSC_COMM_WORLD, svd.out()));
    check(SVDSetOperators(svd, matrix, nullptr));
    check(SVDSetFromOptions(svd));
    check(SVDSolve(svd));
    PetscInt converged = 0;
    check(SVDGetConverged(svd, &converged));
    // The cross product puts off the left vectors until one is asked for, while bidiagonalization has them by now.
    if (converged > 0) check(SVDGetSingularTriplet(svd, 0, nullptr, left, nullptr));
  });
  PetscInt iterations = 0;
  SVDConvergedReason reason = SVD_CONVERGED_ITERATING;
  PetscBool cross = PETSC_FALSE;
  check(SVDGetIterationNumber(svd, &iterations));
  check(SVDGetConvergedReason(svd, &reason));
  check(PetscObjectTypeCompare(object(svd.get()), SVDCROSS, &cross));
  record.add("iterations", iterations).add("reason", std::string(SVDConvergedReasons[reason]));
  if (cross) {
    EPS eps = nullptr;
    check(SVDCrossGetEPS(svd, &eps));
    addDetailsOfOurs(record, eps);
  }
  print(record, matrix, answerOf(svd));
}

void measureEigenvalues() {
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
  const PetscInt more = option(PetscOptionsGetInt, "-then_nev").value_or(0);
  if (more > 0) measureSolve(eps, pencil, [&] { check(EPSSetDimensions(eps, more, PETSC_DEFAULT, PETSC_DEFAULT)); });
}

void measure() {
  check(EPSSLRFRegister());
  if (const auto path = stringOption("-svd"))
    measureSingularValues(*path);
  else
    measureEigenvalues();
}

} // namespace

int main(int argc, char **argv) {
  if (SlepcInitialize(&argc, &argv, nullptr, help) != 0) return EXIT_FAILURE;
  // A peer may fail on one rank alone.
  if (guarded(measure) != 0) MPI_Abort(PETSC_COMM_WORLD, EXIT_FAILURE);
  return SlepcFinalize() != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
