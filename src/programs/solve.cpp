// slrf-solve: the eigenpairs of a pencil from files.
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/solver.hpp"
#include "files/output_file.hpp"
#include "matrix_io/read.hpp"

namespace slrf::cli {
namespace {

constexpr const char *ownHelp = R"(slrf-solve: the eigenpairs of A x = lambda B x, for Hermitian matrices from files.

Examples:
  slrf-solve -A K.mtx -B M.mtx -eps_interval 0,2600
  slrf-solve -A job.sti -B job.mas -hz 0,250 -csv modes.csv -vectors modes.mtx
  mpiexec -n 4 slrf-solve -A laplacian.petsc -eps_nev 50

The matrices: Matrix Market, Harwell-Boeing, Rutherford-Boeing, PETSc binary, Abaqus .mtx,
CalculiX .sti and .mas, or lines of "row column value"; gzipped or not.
  -A FILE              the stiffness
  -B FILE              the mass (the identity if absent)
  -block_size N        unknowns per node, if you know it
  -size N  -index_base 0|1  -first_line size|entry    settle what a file without a header leaves open
  -labels FILE         write the node and degree of freedom of each row of Abaqus files

)";

using enum Option::Takes;
const std::vector<Option> ownOptions{{"-A", inputFile},      {"-B", inputFile},      {"-block_size", value},
                                     {"-size", value},       {"-index_base", value}, {"-first_line", value},
                                     {"-labels", outputFile}};

io::ReadOptions readOptions() {
  io::ReadOptions options{.blockSize = integerOption("-block_size").value_or(1),
                          .mayBeNonHermitian = isDeclaredNonHermitian(),
                          .size = integerOption("-size"),
                          .indexBase = integerOption("-index_base")};
  require(options.size.value_or(1) > 0, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-size must be positive");
  require(options.indexBase.value_or(0) == 0 || options.indexBase == 1, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE,
          "-index_base must be 0 or 1");
  if (const auto meaning = stringOption("-first_line")) {
    require(meaning == "size" || meaning == "entry", PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
            "-first_line must be 'size' or 'entry', not '", *meaning, "'");
    options.firstLine = meaning == "size" ? io::FirstLine::size : io::FirstLine::entry;
  }
  return options;
}

void writeLabels(const std::vector<io::Label> &labels, const std::string &path) {
  require(!labels.empty(), PETSC_COMM_WORLD, PETSC_ERR_ARG_INCOMP,
          "-labels needs files that name their rows by node and degree of freedom");
  io::OutputFile file(PETSC_COMM_WORLD, path);
  file.writeOnce("row,node,dof\n");
  PetscInt row = 0;
  for (const auto &[node, freedom] : labels) file.writeOnce(text(++row, ",", node, ",", freedom, "\n"));
  file.commit();
}

Outcome findModes() {
  const auto stiffnessFile = stringOption("-A");
  const auto massFile = stringOption("-B");
  if (!stiffnessFile)
    throw Error(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "Name the matrices with -A FILE and -B FILE; -help shows more");
  const io::ReadOptions options = readOptions();
  const Report report;
  const auto labelFile = outputOption("-labels");

  progress("Reading " + *stiffnessFile + (massFile ? " and " + *massFile : ""));
  const io::FilePencil pencil = io::readPencil(PETSC_COMM_WORLD, *stiffnessFile, massFile, options);
  warn(pencil.warnings);
  if (labelFile) writeLabels(pencil.labels, *labelFile);
  return report.deliver(Modes(solve(pencil.a, pencil.b)));
}

} // namespace
} // namespace slrf::cli

int main(int argc, char **argv) {
  using namespace slrf::cli;
  return run({"slrf-solve", ownHelp + commonHelp(), withCommonOptions(ownOptions), findModes}, argc, argv);
}
