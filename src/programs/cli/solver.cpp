#include "cli/solver.hpp"

#include "cli/command_line.hpp"
#include "cli/frequency.hpp"
#include "cli/options.hpp"
#include "cli/program.hpp"

#include <slepcepsslrf.h>

#include <algorithm>
#include <iomanip>
#include <limits>

namespace slrf::cli {
namespace {

// Enough to show elastic modes after the six rigid ones of a free solid.
constexpr PetscInt defaultModeCount = 10;
// Some solvers take thousands of short iterations.
constexpr double secondsBetweenReports = 1;

std::optional<Band> hertzOption() {
  const std::optional<std::string> value = stringOption("-hz");
  if (!value) return std::nullopt;
  const auto [low, high] = asPair(*value).value_or(std::array{0.0, 0.0});
  require(0 <= low && low < high, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
          "-hz needs two frequencies with 0 <= low < high and a comma between them, as in -hz 0,250, not '", *value,
          "'");
  require(!hasOption("-eps_interval") && !hasOption("-rg_interval_endpoints"), PETSC_COMM_WORLD, PETSC_ERR_ARG_INCOMP,
          "Give the band once: as frequencies with -hz, or as eigenvalues with -eps_interval");
  return Band{eigenvalueOf(low), eigenvalueOf(high)};
}

// SLEPc ignores a third number, and does not name the option when it refuses the first two.
void checkIntervalOption() {
  const std::optional<std::string> value = stringOption("-eps_interval");
  if (!value) return;
  const auto [lower, upper] = asPair(*value).value_or(std::array{0.0, 0.0});
  require(
      lower < upper, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
      "-eps_interval needs two eigenvalues with lower < upper and a comma between them, as in -eps_interval 0,2600, "
      "not '",
      *value, "'");
}

// A target, or any other choice of the user's, stands.
void defaultToLowestModes(EPS eps, Mat stiffness) {
  EPSWhich which{};
  check(EPSGetWhichEigenpairs(eps, &which));
  if (which == EPSWhich{}) check(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
  if (hasOption("-eps_nev") || hasThreshold()) return;
  PetscInt unknowns = 0;
  PetscInt ncv = 0;
  PetscInt mpd = 0;
  check(MatGetSize(stiffness, &unknowns, nullptr));
  check(EPSGetDimensions(eps, nullptr, &ncv, &mpd));
  check(EPSSetDimensions(eps, std::min(defaultModeCount, unknowns), ncv, mpd));
}

// The operators come first: spectrum slicing uses them while it reads its options.
Handle<EPS> createSolver(Mat stiffness, Mat mass) {
  Handle<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetType(eps, EPSSLRF));
  check(EPSSetOperators(eps, stiffness, mass));
  check(EPSSetProblemType(eps, mass ? EPS_GHEP : EPS_HEP));
  if (const auto band = hertzOption()) {
    check(EPSSetInterval(eps, band->lower, band->upper));
    check(EPSSetWhichEigenpairs(eps, EPS_ALL));
  }
  check(EPSSetFromOptions(eps));
  if (!bandOf(eps)) defaultToLowestModes(eps, stiffness);
  return eps;
}

struct Clock {
  double start = MPI_Wtime();
  double lastReport = -std::numeric_limits<double>::infinity();
};

PetscErrorCode reportIteration(EPS, PetscInt iteration, PetscInt converged, PetscScalar *, PetscScalar *,
                               PetscReal *errors, PetscInt estimates, void *context) {
  return guarded([&] {
    Clock &clock = *static_cast<Clock *>(context);
    const double now = MPI_Wtime();
    if (now - clock.lastReport < secondsBetweenReports) return;
    clock.lastReport = now;
    std::string line = text("  ", std::fixed, std::setprecision(1), now - clock.start, " s: iteration ", iteration,
                            ", ", converged, " converged");
    if (converged < estimates)
      line += text(", next residual ", std::scientific, std::setprecision(1), errors[converged]);
    progress(line);
  });
}

} // namespace

void checkBandOptions() {
  hertzOption();
  checkIntervalOption();
}

bool hasThreshold() {
  return SLEPC_VERSION_GE(3, 23, 0) && (hasOption("-eps_threshold_absolute") || hasOption("-eps_threshold_relative"));
}

bool isDeclaredNonHermitian() {
  return flagOption("-eps_non_hermitian") || flagOption("-eps_gen_non_hermitian") ||
         flagOption("-eps_pos_gen_non_hermitian");
}

void listSolverOptions() {
  Handle<Mat> identity;
  check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, 1, 1, PETSC_DETERMINE, PETSC_DETERMINE, 1, identity.out()));
  createSolver(identity, nullptr);
}

std::optional<Band> bandOf(EPS eps) {
  Band band;
  check(EPSGetInterval(eps, &band.lower, &band.upper));
  if (band.lower < band.upper) return band;

  RG region = nullptr;
  PetscBool trivial = PETSC_TRUE;
  check(EPSGetRG(eps, &region));
  RGType type = nullptr;
  check(RGGetType(region, &type));
  if (type) check(RGIsTrivial(region, &trivial));
  if (trivial) return std::nullopt;
  check(RGComputeBoundingBox(region, &band.lower, &band.upper, nullptr, nullptr));
  return band;
}

Handle<EPS> solve(Mat stiffness, Mat mass) {
  Handle<EPS> eps = createSolver(stiffness, mass);
  EPSType type = nullptr;
  check(EPSGetType(eps, &type));
  const bool isSlrf = std::string_view(type) == EPSSLRF;
  checkSolverOptions(isSlrf);
  if (const auto band = bandOf(eps))
    progress(text("Solving with ", type, " for eigenvalues from ", band->lower, " to ", band->upper, " (",
                  hertzOf(band->lower), " to ", hertzOf(band->upper), " Hz)"));
  else
    progress(text("Solving with ", type));

  Clock clock;
  check(EPSMonitorSet(eps, reportIteration, &clock, nullptr));
  check(EPSSolve(eps));
  check(EPSMonitorCancel(eps));
  PetscInt iterations = 0;
  check(EPSGetIterationNumber(eps, &iterations));
  PetscBool proved = PETSC_FALSE;
  if (isSlrf) check(EPSSLRFGetCountProved(eps, &proved));
  progress(text("Stopped after ", iterations, iterations == 1 ? " iteration" : " iterations", " and ", std::fixed,
                std::setprecision(2), MPI_Wtime() - clock.start, " s",
                proved ? "; the inertia proves that no mode is missing" : ""));
  return eps;
}

} // namespace slrf::cli
