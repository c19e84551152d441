#include "cli/program.hpp"

#include "cli/options.hpp"
#include "cli/solver.hpp"
#include "common/error_trap.hpp"
#include "support/comm.hpp"

#include <slepcepsslrf.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <optional>
#include <thread>

namespace slrf::cli {
namespace {

// Ranks that meet the same error get here within moments of each other, even on a busy machine.
constexpr std::chrono::seconds patience{10};
constexpr std::chrono::milliseconds pollingPeriod{5};

bool isFirstRank() { return Comm(PETSC_COMM_WORLD).rank() == 0; }

void printError(const std::string &line) { std::fputs((line + "\n").c_str(), stderr); }

// PETSc does not say whether an error is collective. If it is not, the others never arrive.
bool allRanksArrive(MPI_Comm meeting) {
  MPI_Request barrier = MPI_REQUEST_NULL;
  checkMpi(MPI_Ibarrier(meeting, &barrier));
  const auto deadline = std::chrono::steady_clock::now() + patience;
  int arrived = 0;
  while (!arrived && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(pollingPeriod);
    checkMpi(MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE));
  }
  return arrived != 0;
}

Outcome fail(const Program &program, const std::string &message, MPI_Comm meeting) {
  const bool together = allRanksArrive(meeting);
  if (!together || isFirstRank()) printError(text(program.name, ": error: ", message));
  if (!together) MPI_Abort(PETSC_COMM_WORLD, static_cast<int>(Outcome::failed));
  // A debugging PETSc would list the options that the program did not get to.
  check(PetscOptionsSetValue(nullptr, "-options_left", "0"));
  return Outcome::failed;
}

Outcome attempt(const Program &program, MPI_Comm meeting) {
  std::optional<ErrorTrap> trap;
  try {
    if (!flagOption("-traceback")) trap.emplace();
    check(EPSSLRFRegister());
    if (hasOption("-help")) {
      listSolverOptions();
      return Outcome::complete;
    }
    checkBandOptions();
    const Outcome outcome = program.work();
    const bool printed = std::fflush(stdout) == 0 && !std::ferror(stdout);
    require(!Comm(PETSC_COMM_WORLD).any(!printed), PETSC_COMM_WORLD, PETSC_ERR_FILE_WRITE,
            "Cannot write to standard output");
    for (const std::string &name : unusedOptions()) warn(text(program.name, ": warning: ", name, " had no effect"));
    return outcome;
  } catch (const Error &error) {
    return fail(program, trap ? trap->explain(error) : error.what(), meeting);
  } catch (const std::bad_alloc &) {
    return fail(program, "Out of memory", meeting);
  }
}

bool asksForShortHelp(int argc, char **argv) {
  if (argc == 2 && std::string_view(argv[1]) == "-help") return true;
  return std::any_of(argv + 1, argv + argc, [](std::string_view word) { return word == "-h" || word == "--help"; });
}

Outcome runInsideSlepc(const Program &program) {
  // A file size limit should fail a write, not kill the process with a temporary file left behind.
  std::signal(SIGXFSZ, SIG_IGN);
  MPI_Comm meeting = MPI_COMM_NULL;
  checkMpi(MPI_Comm_dup(PETSC_COMM_WORLD, &meeting));
  const Outcome outcome = attempt(program, meeting);
  checkMpi(MPI_Comm_free(&meeting));
  return outcome;
}

} // namespace

int run(const Program &program, int argc, char **argv) {
  Outcome outcome = Outcome::complete;
  const bool helpOnly = asksForShortHelp(argc, argv);
  if ((helpOnly ? SlepcInitializeNoArguments() : SlepcInitialize(&argc, &argv, nullptr, program.help.c_str())) != 0)
    return static_cast<int>(Outcome::failed);
  const PetscErrorCode status = guarded([&] {
    if (helpOnly)
      check(PetscPrintf(PETSC_COMM_WORLD, "%s", program.help.c_str()));
    else
      outcome = runInsideSlepc(program);
  });
  if (status != 0 || SlepcFinalize() != 0) outcome = Outcome::failed;
  return static_cast<int>(outcome);
}

void progress(const std::string &line) {
  if (!flagOption("-quiet")) warn(line);
}

void warn(const std::string &line) {
  if (isFirstRank()) printError(line);
}

} // namespace slrf::cli
