// Which KSP and PC solve the shifted systems, how accurately, and the ways to make them stronger.
#include "filter_operator.hpp"

#include "linear/multigrid/interpolation.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// These are the paper's limits for Algorithm 1. They also serve any solve without the Ritz guess, whose error does not
// shrink with the residual.
constexpr InnerLimits accurateSolves = {10000, 1e-10};
// The caps start here. The first has the least total time on the benchmark's solids.
constexpr InnerLimits acceleratedSolves = {4, 1e-4};
constexpr InnerLimits enhancedSolves = {12, 1e-4};
// Each iteration of a stock multigrid is dear, as it takes one column at a time. These caps have the least total time:
// with a real pole, and with complex ones.
constexpr std::array stockMultigridCaps = {1, 3};
// Any other stock PC needs about this many times the iterations of ours (tuned).
constexpr int stockFactor = 2;
// Those of a band-pass filter start high, so a cap beyond this many times that is no longer moderate (tuned).
constexpr int moderateBandPassGrowth = 2;
// The tolerance is divided by this at a time (tuned), down to as many units of roundoff.
constexpr double tightening = 100;
constexpr double tightestInSingle = tightening * std::numeric_limits<float>::epsilon();
constexpr double tightestInDouble = tightening * std::numeric_limits<double>::epsilon();

// A real pole halves the work of a cycle, but is ever farther from a window that moves up the spectrum. It was measured
// to be faster up to about this many columns; on fewer unknowns than this, either takes a fraction of a second.
constexpr int mostColumnsForRealPole = 300;
constexpr PetscInt fewestUnknownsForRealPole = 5000;
// Its solves need not be more accurate than an outer step is, so they end at this relative error in the energy norm.
constexpr InnerLimits realPoleSolves = {6, 1e-4, 0.1};

const char *preferredPc(const Problem &problem) {
  if (!problem.matrixFree()) return PCSLRF;
  return problem.entries->meanRowLength() <= problem.entries->blockSize() ? PCJACOBI : PCGAMG;
}

} // namespace

void FilterOperator::chooseSolvers() {
  const Problem &problem = task_.problem;
  const Settings &settings = task_.settings;
  Groups &groups = task_.groups;
  groups.setPoleCount(poleCount(settings, band_));
  for (PoleSolver &solver : groups.solvers()) solver.preferPc(preferredPc(problem));
  multigrid_ = groups.anySolver([](PoleSolver &solver) { return solver.usesOwnPc(); });
  stockPc_ = groups.anySolver([](PoleSolver &solver) { return !solver.usesOwnPc(); });
  stockMultigrid_ =
      !problem.matrixFree() && !groups.anySolver([](PoleSolver &solver) { return !solver.usesStockMultigrid(); });
  stockKsp_ = groups.anySolver([](PoleSolver &solver) { return !solver.usesOwnKsp(); });
  require(!problem.matrixFree() || !groups.anySolver([](PoleSolver &solver) { return solver.usesOwnKsp(); }),
          problem.comm(), PETSC_ERR_SUP, "The KSP " KSPSLRF " needs assembled matrices. Use -eps_slrf_ksp_type gcr");
  require(!problem.interpolation || multigrid_, problem.comm(), PETSC_ERR_ARG_INCOMP,
          "Only the PC " PCSLRF " uses the matrix of EPSSLRFSetInterpolation(). Remove it, or choose that PC");
  realPole_ = choosesRealPole();
  limits_ = startingLimits();
  limits_.cap = settings.cap.value_or(limits_.cap);
  if (const UserChoices chosen = userChoices(); chosen.cap || chosen.tolerance) limits_.energyError = 0;
  doublePrecision_ = settings.precision == EPS_SLRF_PRECISION_AUTO ? stockKsp_ || limits_.tolerance < tightestInSingle
                                                                   : settings.precision == EPS_SLRF_PRECISION_DOUBLE;
  // Unless the user has selected the filter, a factorization is left to the factoring strategy.
  mayFactorize_ = settings.allowFactorization && !problem.matrixFree() &&
                  (settings.strategy == EPS_SLRF_STRATEGY_FILTER || settings.filterWasSet || groups.hasUserChoices());
  rebuild();
  require(!band_.isInterior() || !solvesAreLoose(), problem.comm(), PETSC_ERR_ARG_INCOMP,
          "An interval inside the spectrum needs accurate inner solves, or eigenvalues would be missed. Use a KSP that "
          "tests its residual, with -eps_slrf_ksp_rtol at most ",
          looseTolerance, ", or -eps_slrf_pc_type lu; or leave the inner solver unset");
}

bool FilterOperator::choosesRealPole() const {
  const Settings &settings = task_.settings;
  const bool possible = !band_.isInterior() && (stockMultigrid_ || (!stockPc_ && !stockKsp_));
  if (settings.filter == EPS_SLRF_FILTER_REAL) {
    require(possible && settings.poles.value_or(1) == 1, task_.problem.comm(), PETSC_ERR_ARG_INCOMP,
            "-eps_slrf_filter real has one pole, and needs assembled matrices, the default inner solver, GAMG or "
            "BoomerAMG, and a request "
            "near the bottom of the spectrum. Leave the filter unset");
    return true;
  }
  const Settings defaults;
  const bool unset = !settings.filterWasNamed && settings.filter == defaults.filter && !settings.poles &&
                     settings.alpha == defaults.alpha && settings.beta == defaults.beta;
  return possible && unset && settings.accelerated() && settings.guesses() &&
         (stockMultigrid_ || task_.problem.size() >= fewestUnknownsForRealPole) &&
         std::max(withGuards(task_.request.count), hintedSize(task_.request)) <= mostColumnsForRealPole;
}

void FilterOperator::suitPoleTo(int columns) {
  if (!realPole_ || task_.settings.filter == EPS_SLRF_FILTER_REAL || columns <= mostColumnsForRealPole) return;
  const int first = startingLimits().cap;
  realPole_ = false;
  if (!task_.settings.cap && limits_.cap == first) limits_.cap = startingLimits().cap;
  task_.note("shifted Laplace pole in place of the real one, as there are many modes");
  rebuild();
}

InnerLimits FilterOperator::startingLimits() const {
  const Settings &settings = task_.settings;
  if (!settings.guesses() || settings.variant == EPS_SLRF_VARIANT_BASIC) return accurateSolves;
  if (band_.isInterior()) return bandPassSolves;
  if (stockMultigrid_)
    return {stockMultigridCaps[realPole_ && settings.accelerated() ? 0 : 1], enhancedSolves.tolerance};
  if (realPole_ && settings.accelerated()) return realPoleSolves;
  InnerLimits limits = settings.accelerated() ? acceleratedSolves : enhancedSolves;
  if (stockPc_) limits.cap *= stockFactor;
  return limits;
}

// What the user has set for any pole.
UserChoices FilterOperator::userChoices() {
  UserChoices all;
  for (bool UserChoices::*part : {&UserChoices::ksp, &UserChoices::pc, &UserChoices::cap, &UserChoices::tolerance})
    all.*part = task_.groups.anySolver([&](PoleSolver &solver) { return solver.userChoices().*part; });
  all.cap = all.cap || task_.settings.cap;
  return all;
}

bool FilterOperator::solvesAreLoose() {
  return task_.groups.anySolver([](PoleSolver &solver) { return solver.settlesAbove(looseTolerance); });
}

// From the cheapest remedy to the dearest.
bool FilterOperator::strengthen() {
  if (accurate_) return tightenTolerance();
  const int moderateCap = (band_.isInterior() ? moderateBandPassGrowth : moderateCapGrowth) * startingLimits().cap;
  return doubleCapUpTo(moderateCap) || useDoublePrecision() || useLowModes() || factorize() ||
         doubleCapUpTo(accurateSolves.cap);
}

bool FilterOperator::doubleCapUpTo(int limit) {
  if (task_.settings.cap || limits_.cap >= limit ||
      !task_.groups.anySolver([](PoleSolver &solver) { return !solver.userChoices().cap; }))
    return false;
  limits_.cap = std::min(limit, 2 * limits_.cap);
  limits_.energyError *= limits_.energyError;
  task_.note(text("inner cap raised to ", limits_.cap));
  return true;
}

bool FilterOperator::tightenTolerance() {
  const double tightest = inSinglePrecision() ? tightestInSingle : tightestInDouble;
  if (limits_.tolerance <= tightest ||
      !task_.groups.anySolver([](PoleSolver &solver) { return !solver.userChoices().tolerance && !solver.factors(); }))
    return false;
  limits_.tolerance = std::max(tightest, limits_.tolerance / tightening);
  task_.note(text("inner tolerance lowered to ", limits_.tolerance));
  return true;
}

bool FilterOperator::useDoublePrecision() {
  if (!inSinglePrecision() || task_.settings.precision != EPS_SLRF_PRECISION_AUTO) return false;
  task_.note("inner solves in double precision");
  doublePrecision_ = true;
  rebuild();
  return true;
}

// Where the near-null space is the solver's own guess, the lowest Ritz vectors give a better one.
bool FilterOperator::useLowModes() {
  const Problem &problem = task_.problem;
  if (learntNullSpace_ || band_.isInterior() || !multigrid_ || !aggregates_ || !problem.nearNullSpace.empty() ||
      problem.interpolation || modesForNearNullSpace(*problem.entries, problem.embedding.copies()) == 0)
    return false;
  learntNullSpace_ = learntNearNullSpace(NodalPencil(problem), lowModes());
  task_.note(text("hierarchy rebuilt from Ritz vectors (near-null space of ", learntNullSpace_->size(), ")"));
  rebuild();
  return true;
}

bool FilterOperator::factorize() {
  const UserChoices chosen = userChoices();
  if (!std::exchange(mayFactorize_, false) || chosen.ksp || chosen.pc) return false;
  const double needed = resolvents_.factorizationBytes(filter_.poles[0]);
  const double available = task_.settings.maxMebibytes ? task_.memory : freeBytesPerRank(task_.problem.comm());
  const auto mebibytes = std::llround(std::ceil(needed / mebibyte));
  if (needed > available) {
    lackingMebibytes_ = mebibytes;
    task_.note(text("nothing factored: that would take ", mebibytes, " MiB per rank"));
    return false;
  }
  task_.note(text("inner solves by sparse factorization (", mebibytes, " MiB per rank)"));
  for (PoleSolver &solver : task_.groups.solvers()) solver.preferPc(PCLU);
  multigrid_ = realPole_ = false;
  stockPc_ = stockKsp_ = true;
  rebuild();
  return true;
}

bool FilterOperator::solverIsOurChoice() {
  const UserChoices chosen = userChoices();
  return multigrid_ && !chosen.ksp && !chosen.pc && !chosen.cap;
}

std::string FilterOperator::advice() {
  const UserChoices chosen = userChoices();
  if (chosen.ksp || chosen.pc || chosen.cap || chosen.tolerance)
    return "Choose a stronger inner solver, or leave its type, cap and tolerance unset";
  if (accurate_) return "A larger tolerance would let the solve end";
  if (task_.problem.matrixFree()) return "Pass assembled matrices, or closer approximations of them";
  std::string factoring = "A sparse factorization would help";
  if (lackingMebibytes_ > 0) factoring += text(", and needs ", lackingMebibytes_, " MiB per rank");
  if (!task_.settings.allowFactorization) factoring += ", but is forbidden";
  return factoring + "; a high inner cap (-eps_slrf_ksp_max_it) makes the filter persist instead";
}

} // namespace slrf
