// Runs Catch2 tests inside SLEPc, on any number of ranks. The command line is Catch2's; PETSc reads PETSC_OPTIONS.
// It ends with a line for each skipped case and a line of counts, which scripts/count_results.py reads.
#ifdef SLRF_CATCH2_V3
#include <catch2/catch_session.hpp>
#include <catch2/catch_test_case_info.hpp>
#include <catch2/interfaces/catch_interfaces_capture.hpp>
#include <catch2/reporters/catch_reporter_event_listener.hpp>
#include <catch2/reporters/catch_reporter_registrars.hpp>
#else
#define CATCH_CONFIG_RUNNER
#endif
#include "catch2_compat.hpp"
#include "skip.hpp"

#include <slepcsys.h>

#include <cstdlib>
#include <iostream>
#include <map>
#include <sstream>
#include <vector>

namespace {

#ifdef SLRF_CATCH2_V3
using Listener = Catch::EventListenerBase;
using Handled = void;
#else
using Listener = Catch::TestEventListenerBase;
using Handled = bool;
#endif

int worldRank() {
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  return rank;
}

int worldSize() {
  int size = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  return size;
}

// A rank that has failed may skip a collective call that the others wait in, so the first failure ends a parallel run.
class AbortOnFailure : public Listener {
public:
  using Listener::Listener;

  Handled assertionEnded(const Catch::AssertionStats &stats) override {
    const Catch::AssertionResult &result = stats.assertionResult;
    if (!result.isOk() && worldSize() > 1) {
      std::ostringstream report;
      report << result.getSourceInfo() << ": FAILED on rank " << worldRank() << " in \""
             << Catch::getResultCapture().getCurrentTestName() << "\"\n";
      if (result.hasExpression()) {
        report << "  " << result.getExpressionInMacro() << "\n  " << result.getExpandedExpression() << '\n';
      }
      for (const auto &info : stats.infoMessages) report << "  " << info.message << '\n';
      std::cerr << report.str() << std::flush;
      MPI_Abort(PETSC_COMM_WORLD, EXIT_FAILURE);
    }
    return Handled(true);
  }
};

// Meson reports this exit status as a skip.
constexpr int allSkipped = 77;

struct Tally {
  int passed = 0;
  int failed = 0;
  std::map<std::string, std::string> skipped; // It holds the reason for each name.
} tally;

class CountCases : public Listener {
public:
  using Listener::Listener;

  void testCaseEnded(const Catch::TestCaseStats &stats) override {
    if (!stats.totals.assertions.allOk()) {
      ++tally.failed;
      tally.skipped.erase(name_);
    } else if (!tally.skipped.contains(name_)) {
      ++tally.passed;
    }
  }
  void testCaseStarting(const Catch::TestCaseInfo &info) override { name_ = info.name; }

private:
  std::string name_;
};

void printTally() {
  for (const auto &[name, reason] : tally.skipped) std::cout << "Skipped: " << name << " (" << reason << ")\n";
  std::cout << "Cases: " << tally.passed << " passed, " << tally.skipped.size() << " skipped, " << tally.failed
            << " failed" << std::endl;
}

int runTests(int argc, char **argv) {
  std::vector<const char *> arguments(argv, argv + argc);
  if (worldRank() != 0) arguments.insert(arguments.end(), {"--out", "/dev/null"});

  Catch::Session session;
  // All ranks must meet the same cases in the same order, which v3 would otherwise draw at random.
  session.configData().rngSeed = 1;
#ifdef SLRF_CATCH2_V3
  session.configData().runOrder = Catch::TestRunOrder::Declared;
#else
  // As in v3, a filter that selects nothing is a failure.
  session.configData().warnings = Catch::WarnAbout::NoTests;
#endif
  return session.run(static_cast<int>(arguments.size()), arguments.data());
}

} // namespace

CATCH_REGISTER_LISTENER(AbortOnFailure)
CATCH_REGISTER_LISTENER(CountCases)

void slrf::test::skip(const std::string &reason) {
  tally.skipped[Catch::getResultCapture().getCurrentTestName()] = reason;
}

int main(int argc, char **argv) {
  int programOnly = 1;
  if (SlepcInitialize(&programOnly, &argv, nullptr, nullptr) != 0) return EXIT_FAILURE;
  int failed = runTests(argc, argv) != 0 ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD);
  if (worldRank() == 0) printTally();
  if (SlepcFinalize() != 0 || failed != 0) return EXIT_FAILURE;
  return tally.passed == 0 && !tally.skipped.empty() ? allSkipped : EXIT_SUCCESS;
}
