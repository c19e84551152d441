#include "cli/modes.hpp"

#include "cli/solver.hpp"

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

Handle<Vec> vectorFor(Mat matrix) {
  Handle<Vec> vector;
  check(MatCreateVecs(matrix, vector.out(), nullptr));
  return vector;
}

double scaleOfBand(EPS eps, const std::vector<Mode> &modes) {
  double scale = 0;
  for (const Mode &mode : modes) scale = std::max(scale, std::abs(mode.eigenvalue));
  if (const auto band = bandOf(eps); band && std::abs(band->upper) < PETSC_MAX_REAL)
    scale = std::max(scale, std::abs(band->upper));
  return scale;
}

} // namespace

Modes::Modes(EPS eps) : eps_(Handle<EPS>::share(eps)) {
  Mat stiffness = nullptr;
  check(EPSGetOperators(eps, &stiffness, nullptr));
  work_ = vectorFor(stiffness);

  PetscInt converged = 0;
  check(EPSGetConverged(eps, &converged));
  PetscInt wanted = converged;
  if (!bandOf(eps) && !hasThreshold()) check(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
  for (PetscInt index = 0; index < std::min(converged, wanted); ++index) {
    PetscScalar eigenvalue = 0;
    check(EPSGetEigenvalue(eps, index, &eigenvalue, nullptr));
    modes_.push_back({index, PetscRealPart(eigenvalue)});
  }
  std::stable_sort(modes_.begin(), modes_.end(),
                   [](const Mode &a, const Mode &b) { return a.eigenvalue < b.eigenvalue; });
  measureResiduals();

  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetConvergedReason(eps, &reason));
  if (reason <= 0)
    shortfall_ = text("the solver stopped with ", EPSConvergedReasons[reason]);
  else if (converged < wanted)
    shortfall_ = text(converged, " of the ", wanted, " modes were found");
}

io::Columns Modes::vectors() const {
  return {work_, static_cast<PetscInt>(modes_.size()),
          [this](PetscInt column) { check(EPSGetEigenvector(eps_, modes_[column].index, work_, nullptr)); }};
}

void Modes::measureResiduals() {
  Mat stiffness = nullptr;
  Mat mass = nullptr;
  check(EPSGetOperators(eps_, &stiffness, &mass));
  const Handle<Vec> diagonal = vectorFor(stiffness);
  const Handle<Vec> force = vectorFor(stiffness);
  const Handle<Vec> inertia = vectorFor(stiffness);
  check(MatGetDiagonal(stiffness, diagonal));
  const double smallestEigenvalue = shareOfBand * scaleOfBand(eps_, modes_);

  for (Mode &mode : modes_) {
    check(EPSGetEigenvector(eps_, mode.index, work_, nullptr));
    check(mass ? MatMult(mass, work_, inertia) : VecCopy(work_, inertia));
    check(VecPointwiseMult(force, diagonal, work_));
    const double scale = std::max(std::max(std::abs(mode.eigenvalue), smallestEigenvalue) * norm(inertia),
                                  shareOfDiagonal * norm(force));
    check(MatMult(stiffness, work_, force));
    check(VecAXPY(force, -mode.eigenvalue, inertia));
    mode.residual = norm(force) / (scale > 0 ? scale : 1);
  }
}

// Half the argument of x'x, without conjugation, is the phase.
std::vector<double> realValues(Vec mode) {
  PetscScalar square = 0;
  check(VecTDot(mode, mode, &square));
  const std::complex<double> turn = std::polar(1.0, -std::arg(square) / 2);
  std::vector<double> values;
  for (const PetscScalar value : io::localValues(mode)) values.push_back(std::real(turn * value));
  return values;
}

} // namespace slrf::cli
