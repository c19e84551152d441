// The eigensolver as the command line describes it.
#pragma once

#include "support/handle.hpp"

#include <slepceps.h>

#include <optional>

namespace slrf::cli {

struct Band {
  double lower = 0;
  double upper = 0;
};

// What the eigenvalues are: the squares of angular frequencies, or the load factors of buckling.
enum class Quantity { frequency, loadFactor };

// Refuses a malformed -hz or -eps_interval, before any time is spent on matrices.
void checkBandOptions();

// Whether a threshold decides how many modes are wanted, as it can from SLEPc 3.23.
bool hasThreshold();

// Whether the options set a problem type for which the matrices need not be Hermitian.
bool isDeclaredNonHermitian();

// Makes the solver print its options, under -help.
void listSolverOptions();

bool isSlrf(EPS eps);

// The ends of the region of the solver, if it has one.
std::optional<Band> regionOf(EPS eps);

// The eigenvalues that the solver is asked for, or nothing if it is asked for a number of them.
std::optional<Band> bandOf(EPS eps);

// It is slrf unless the options say otherwise. It is asked for the band of -hz, -eps_interval or
// -rg_interval_endpoints, or else for a number of modes, by default the lowest, or of positive load factors. Everything
// is collective.
class Solver {
public:
  // The mass may be null.
  Solver(Mat stiffness, Mat mass, Quantity quantity);
  Solver(const Solver &) = delete;
  Solver &operator=(const Solver &) = delete;

  operator EPS() const { return eps_; }
  [[nodiscard]] EPSWhich which() const;
  [[nodiscard]] PetscInt unknowns() const;
  [[nodiscard]] PetscInt modeCount() const;
  void setModeCount(PetscInt count);
  // For the next solve, from a file that -vectors has written.
  void startFrom(const std::string &path);

  // Progress goes to standard error. A signal ends it early, with the pairs that have converged.
  void solve();

  // These two replace the answer, print nothing, and tell whether the new one is complete.
  // All pairs up to the end of the band, if there is one and they take little more work.
  bool extendDownwards();
  // The first pair of the whole spectrum in this order, whose target is 0. The solver is slrf from then on.
  bool seekFirst(EPSWhich order);

private:
  bool solveQuietly(PetscInt mostIterations);
  static PetscErrorCode onIteration(EPS eps, PetscInt iteration, PetscInt converged, PetscScalar *, PetscScalar *,
                                    PetscReal *errors, PetscInt estimates, void *context);

  Handle<EPS> eps_;
  Quantity quantity_;
  // Whether all ranks call the monitor together, and a signal can end the solve. Another solver may hand a band to
  // inner solvers on groups of ranks.
  bool isInStep_ = true;
  double start_ = 0;
  double nextReport_ = 0;
};

} // namespace slrf::cli
