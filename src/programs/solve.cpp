// slrf-solve: the eigenpairs of a pencil from files.
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/solver.hpp"
#include "matrix_io/read.hpp"

namespace slrf::cli {
namespace {

constexpr const char *ownHelp = R"(slrf-solve: the eigenpairs of A x = lambda B x, for Hermitian matrices from files.

Examples:
  slrf-solve -A K.mtx -B M.mtx -eps_interval 0,2600
  slrf-solve -A K.mtx.gz -B M.mtx.gz -hz 0,250 -csv modes.csv -vectors modes.mtx
  mpiexec -n 4 slrf-solve -A laplacian.petsc -eps_nev 50

The matrices, as Matrix Market or PETSc binary, gzipped or not:
  -A FILE              the stiffness
  -B FILE              the mass (the identity if absent)
  -block_size N        unknowns per node, if you know it

)";

PetscInt orderOf(Mat matrix, const std::string &path) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  require(rows == columns, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ, path, ": the matrix is ", rows, " x ", columns,
          ", not square");
  return rows;
}

Handle<Mat> load(const std::string &path) {
  progress("Reading " + path);
  return io::readMatrix(PETSC_COMM_WORLD, path, integerOption("-block_size").value_or(1));
}

Outcome findModes() {
  const auto stiffnessFile = stringOption("-A");
  const auto massFile = stringOption("-B");
  require(stiffnessFile.has_value(), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
          "Name the matrices with -A FILE and -B FILE; -help shows more");
  const Report report;

  const Handle<Mat> stiffness = load(*stiffnessFile);
  const PetscInt order = orderOf(stiffness, *stiffnessFile);
  Handle<Mat> mass;
  if (massFile) {
    mass = load(*massFile);
    const PetscInt massOrder = orderOf(mass, *massFile);
    require(massOrder == order, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ, "The sizes differ: ", *stiffnessFile, " has ",
            order, " rows and ", *massFile, " has ", massOrder);
  }
  return report.deliver(Modes(solve(stiffness, mass)));
}

} // namespace
} // namespace slrf::cli

int main(int argc, char **argv) {
  using namespace slrf::cli;
  return run({"slrf-solve", ownHelp + commonHelp(), findModes}, argc, argv);
}
