#include "cli/report.hpp"

#include "cli/frequency.hpp"
#include "cli/options.hpp"
#include "files/output_file.hpp"

#include <iomanip>
#include <limits>

namespace slrf::cli {
namespace {

void printTable(const Modes &modes) {
  if (!modes.list().empty())
    check(PetscPrintf(PETSC_COMM_WORLD, "%6s %18s %18s %10s\n", "mode", "eigenvalue", "frequency (Hz)", "residual"));
  int number = 0;
  for (const Mode &mode : modes.list())
    check(PetscPrintf(PETSC_COMM_WORLD, "%6d %18.9e %18.9e %10.1e\n", ++number, mode.eigenvalue,
                      hertzOf(mode.eigenvalue), mode.residual));
  check(PetscPrintf(PETSC_COMM_WORLD, "%d %s%s\n", number, number == 1 ? "mode" : "modes",
                    modes.shortfall().empty() ? "" : " (incomplete)"));
}

void writeCsv(const Modes &modes, const std::string &path) {
  io::OutputFile file(PETSC_COMM_WORLD, path);
  file.writeOnce("mode,eigenvalue,frequency_hz,residual\n");
  int number = 0;
  for (const Mode &mode : modes.list())
    file.writeOnce(text(++number, ",", std::setprecision(std::numeric_limits<double>::max_digits10), mode.eigenvalue,
                        ",", hertzOf(mode.eigenvalue), ",", std::setprecision(3), mode.residual, "\n"));
  file.commit();
}

} // namespace

std::string commonHelp() {
  return R"(Which modes (the lowest 10 if nothing is said):
  -hz LOW,HIGH         all with a frequency f in this band, in Hz
  -eps_interval A,B    all with an eigenvalue (2 pi f)^2 in this interval; A may be -inf
  -eps_nev K           the lowest K; with -eps_target T or -eps_largest_real, the nearest or the highest

Output:
  -csv FILE            eigenvalues, frequencies and residuals
  -vectors FILE        eigenvectors: Matrix Market if FILE ends in .mtx, else PETSc binary
  -quiet               no progress on standard error
  -traceback           PETSc's full report of an error
  --version            the versions of this program, SLEPc and PETSc

Every option of SLEPc applies; -help -eps_type slrf lists them.
The exit status is 0 for a complete answer, 2 for an incomplete one and 1 for an error.
)";
}

std::vector<Option> withCommonOptions(std::vector<Option> own) {
  using enum Option::Takes;
  own.insert(
      own.end(),
      {{"-hz", value}, {"-csv", outputFile}, {"-vectors", outputFile}, {"-quiet", nothing}, {"-traceback", nothing}});
  return own;
}

std::optional<std::string> outputOption(const char *name) {
  std::optional<std::string> path = stringOption(name);
  if (!path) return path;
  require(!path->ends_with(".gz"), PETSC_COMM_WORLD, PETSC_ERR_SUP, name,
          " does not compress: give a name without .gz");
  io::requireWritable(PETSC_COMM_WORLD, *path);
  return path;
}

Report::Report() : csv_(outputOption("-csv")), vectors_(outputOption("-vectors")) {}

Outcome Report::deliver(const Modes &modes) const {
  printTable(modes);
  if (csv_) writeCsv(modes, *csv_);
  if (vectors_) io::writeVectors(modes.vectors(), *vectors_);
  if (modes.shortfall().empty()) return Outcome::complete;
  notify(text("The answer is incomplete: ", modes.shortfall()));
  return Outcome::incomplete;
}

} // namespace slrf::cli
