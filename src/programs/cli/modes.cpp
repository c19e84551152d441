#include "cli/modes.hpp"

#include "cli/interruption.hpp"
#include "cli/options.hpp"
#include "cli/program.hpp"
#include "cli/solver.hpp"
#include "common/vectors.hpp"

#include <slepcepsslrf.h>

#include <algorithm>
#include <cmath>
#include <complex>

namespace slrf::cli {
namespace {

// A residual relative to the eigenvalue means nothing for a rigid-body mode. So an eigenvalue counts as no less than
// this share of the largest one that was asked for or found,
constexpr double shareOfBand = 1e-3;
// and, in case all modes are rigid, as no less than this share of |diag(A) x| / |B x|. Below it, rounding in A x alone
// exceeds the default tolerance.
constexpr double shareOfDiagonal = 1e-8;

double norm(Vec vector) {
  PetscReal value = 0;
  check(VecNorm(vector, NORM_2, &value));
  return value;
}

// A breakdown may only mean that the finite eigenvalues have run out. Where the solver could afford to factor the
// matrices, their count tells.
bool areAllFound(EPS eps, PetscInt found) {
  if (!isSlrf(eps) || bandOf(eps)) return false;
  EPSSLRFStrategy strategy = EPS_SLRF_STRATEGY_AUTO;
  check(EPSSLRFGetStrategyInUse(eps, &strategy));
  if (strategy != EPS_SLRF_STRATEGY_DENSE && strategy != EPS_SLRF_STRATEGY_FACTOR) return false;
  const Band region = regionOf(eps).value_or(Band{PETSC_MIN_REAL, PETSC_MAX_REAL});
  PetscInt count = 0;
  return !failureOf([&] { check(EPSSLRFCountEigenvalues(eps, region.lower, region.upper, &count)); }) && count == found;
}

} // namespace

double eigenvalueAt(EPS eps, PetscInt index) {
  PetscScalar eigenvalue = 0;
  check(EPSGetEigenvalue(eps, index, &eigenvalue, nullptr));
  return PetscRealPart(eigenvalue);
}

Mode measure(EPS eps, PetscInt index, double floor) {
  Mat stiffness = nullptr;
  Mat mass = nullptr;
  check(EPSGetOperators(eps, &stiffness, &mass));
  const Handle<Vec> shape = vectorFor(stiffness);
  const Handle<Vec> force = vectorFor(stiffness);
  const Handle<Vec> inertia = vectorFor(stiffness);
  Mode mode{index, eigenvalueAt(eps, index)};
  check(EPSGetEigenvector(eps, index, shape, nullptr));
  multiply(mass, shape, inertia);
  mode.mass = realDot(shape, inertia);

  check(MatGetDiagonal(stiffness, force));
  check(VecAbs(force));
  check(VecPointwiseMult(force, force, shape));
  mode.diagonalEnergy = realDot(shape, force);
  const double scale =
      std::max(std::max(std::abs(mode.eigenvalue), floor) * norm(inertia), shareOfDiagonal * norm(force));
  check(MatMult(stiffness, shape, force));
  check(VecAXPY(force, -mode.eigenvalue, inertia));
  mode.residual = norm(force) / (scale > 0 ? scale : 1);
  return mode;
}

Modes::Modes(EPS eps) : eps_(Handle<EPS>::share(eps)) {
  Mat stiffness = nullptr;
  check(EPSGetOperators(eps, &stiffness, nullptr));
  work_ = vectorFor(stiffness);

  PetscInt converged = 0;
  check(EPSGetConverged(eps, &converged));
  PetscInt wanted = converged;
  const std::optional<Band> band = bandOf(eps);
  if (!band && !hasThreshold()) check(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
  const PetscInt count = std::min(converged, wanted);
  if (band && std::abs(band->upper) < PETSC_MAX_REAL) scale_ = std::abs(band->upper);
  for (PetscInt index = 0; index < count; ++index) scale_ = std::max(scale_, std::abs(eigenvalueAt(eps, index)));
  for (PetscInt index = 0; index < count; ++index) modes_.push_back(measure(eps, index, shareOfBand * scale_));
  std::ranges::stable_sort(modes_, {}, &Mode::eigenvalue);

  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetConvergedReason(eps, &reason));
  areAll_ = reason == EPS_DIVERGED_BREAKDOWN && converged < wanted && areAllFound(eps, converged);
  if (areAll_ && converged > 0 && !hasOption("-eps_nev")) return;
  if (areAll_)
    shortfall_ = text("the pencil has ", converged > 0 ? text("only ", converged) : "none",
                      " of the eigenvalues that were asked for");
  else if (reason == EPS_DIVERGED_ITS && isInterrupted())
    shortfall_ = "the solve was interrupted";
  else if (reason <= 0)
    shortfall_ = text("the solver stopped with ", EPSConvergedReasons[reason]);
  else if (converged < wanted)
    shortfall_ = text(converged, " of the ", wanted, " modes were found");
}

io::Columns Modes::vectors() const {
  return {work_, static_cast<PetscInt>(modes_.size()),
          [this](PetscInt column) { check(EPSGetEigenvector(eps_, modes_[column].index, work_, nullptr)); }};
}

// Half the argument of x'x, without conjugation, is the phase.
std::complex<double> turnToReal(Vec mode) {
  PetscScalar square = 0;
  check(VecTDot(mode, mode, &square));
  return std::polar(1.0, -std::arg(square) / 2);
}

std::vector<double> realValues(Vec mode) {
  const std::complex<double> turn = turnToReal(mode);
  std::vector<double> values;
  for (const PetscScalar value : localValues(mode)) values.push_back(std::real(turn * value));
  return values;
}

} // namespace slrf::cli
