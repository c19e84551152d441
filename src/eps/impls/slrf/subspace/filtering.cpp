#include "filtering.hpp"

#include "filter/correction.hpp"
#include "pencil/estimates.hpp"
#include "shifted/near_null.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// The paper's limits for Algorithm 1. They also serve any solve without the Ritz guess, whose error does not shrink
// with the residual.
constexpr InnerLimits accurateSolves = {10000, 1e-10};
// The gains that tell true pairs from spurious ones need solves that converge.
constexpr InnerLimits bandPassSolves = {200, 1e-6};
// A looser solve may ignore a wanted eigenvector, whose share of the noise is only about n^-1/2.
constexpr double loosestForBandPass = 1e-5;
// Where the caps start. The first has the least total time on the benchmark's solids.
constexpr InnerLimits acceleratedSolves = {4, 1e-4};
constexpr InnerLimits enhancedSolves = {12, 1e-4};
// A stock PC knows only the real matrix A + |sigma| B, and so needs about this many times the iterations.
constexpr int stockFactor = 2;
// A healthy multigrid never needs more than this many times the starting cap.
constexpr int healthyGrowth = 8;
constexpr double tightestTolerance = 1e-14;
// Single precision reaches this residual, and carries a band down to this share of the typical eigenvalue.
constexpr double singleTolerance = 1e-5;
constexpr double singleBand = 1e-6;
// The hierarchy is built for a shift this share of the band below the origin, which makes it definite.
constexpr double shiftBelowOrigin = 0.05;
constexpr int shiftAttempts = 30;
// The hierarchy serves bands up to this factor wider or narrower than the one it was built for.
constexpr double hierarchyRange = 1e3;
constexpr int mostLessons = 2;

InnerLimits startingLimits(const Settings &settings, const Plan &plan, bool stockPc) {
  if (!settings.guesses() || settings.variant == EPS_SLRF_VARIANT_BASIC) return accurateSolves;
  if (plan.bandPass) return bandPassSolves;
  InnerLimits limits = settings.accelerated() ? acceleratedSolves : enhancedSolves;
  if (stockPc) limits.cap *= stockFactor;
  return limits;
}

// An exact solve on a large last level saves a fifth of the iterations. Its set-up, cubic in that size and not shared
// among the ranks, stays near a twentieth of a solve for 100 modes.
int coarsestSize(const Problem &problem) {
  constexpr double cubeOfCoarsestPerUnknown = 2.5e4;
  const double size =
      std::cbrt(cubeOfCoarsestPerUnknown * static_cast<double>(problem.size()) / std::sqrt(problem.comm().size()));
  return static_cast<int>(std::clamp(size, 500.0, 2500.0));
}

Quadrature quadratureOf(EPSSLRFFilter filter) {
  switch (filter) {
  case EPS_SLRF_FILTER_GAUSS_LEGENDRE:
    return Quadrature::GaussLegendre;
  case EPS_SLRF_FILTER_GAUSS_CHEBYSHEV:
    return Quadrature::GaussChebyshev;
  case EPS_SLRF_FILTER_ZOLOTAREV:
    return Quadrature::Zolotarev;
  default: // the shifted Laplace filter has no band-pass form, and these poles keep farthest from the axis
    return Quadrature::Midpoint;
  }
}

} // namespace

Filter designFilter(const Settings &settings, const Band &band, bool bandPass) {
  const int poles = settings.poleCount(bandPass);
  if (settings.filter == EPS_SLRF_FILTER_USER) return settings.userFilter;
  if (settings.filter == EPS_SLRF_FILTER_SLRF && !bandPass)
    return shiftedLaplaceFilter(poles, band.origin, band.upper, settings.alpha, settings.beta);
  return contourFilter(quadratureOf(settings.filter), poles, band.lower, band.upper);
}

Filtering::Filtering(const Problem &problem, const Request &request, const Settings &settings, const Plan &plan,
                     Groups &groups, PanelPool &pool, Note note)
    : problem_(problem), request_(request), settings_(settings), plan_(plan), groups_(groups), pool_(pool),
      note_(std::move(note)), resolvents_(problem, groups), band_(plan.band) {
  groups.setPoleCount(settings.poleCount(plan.bandPass));
  const bool diagonal = problem.matrixFree() && problem.entries->meanRowLength() <= problem.entries->blockSize();
  for (PoleSolver &solver : groups.solvers())
    solver.preferPc(!problem.matrixFree() ? PCSLRF : diagonal ? PCJACOBI : PCGAMG);
  ownPc_ = groups.anySolver([](PoleSolver &solver) { return solver.usesOwnPc(); });
  stockPc_ = groups.anySolver([](PoleSolver &solver) { return !solver.usesOwnPc(); });
  require(!problem.matrixFree() || !groups.anySolver([](PoleSolver &solver) { return solver.usesOwnKsp(); }),
          problem.comm(), PETSC_ERR_SUP, "The KSP " KSPSLRF " needs assembled matrices. Use -eps_slrf_ksp_type gcr");

  limits_ = startingLimits(settings, plan, stockPc_);
  limits_.cap = settings.cap.value_or(limits_.cap);
  const bool stockKsp = groups.anySolver([](PoleSolver &solver) { return !solver.usesOwnKsp(); });
  doublePrecision_ = settings.precision == EPS_SLRF_PRECISION_DOUBLE ||
                     (settings.precision == EPS_SLRF_PRECISION_AUTO &&
                      (plan.direct || stockKsp || limits_.tolerance < singleTolerance));
  design();
  build();
  require(!plan.bandPass ||
              !groups.anySolver([](PoleSolver &solver) { return solver.settlesAbove(loosestForBandPass); }),
          problem.comm(), PETSC_ERR_ARG_INCOMP,
          "An interval inside the spectrum needs accurate inner solves, or eigenvalues would be missed. Use a KSP that "
          "tests its residual, with -eps_slrf_ksp_rtol at most ",
          loosestForBandPass, ", or -eps_slrf_pc_type lu; or leave the inner solver unset");
}

void Filtering::design() { filter_ = designFilter(settings_, band_, plan_.bandPass); }

void Filtering::build() {
  resolvents_.dropHierarchy();
  hierarchy_.reset();
  pool_.trim();
  const Vectors nearNullSpace = nearNullSpace_.empty() ? initialNearNullSpace(problem_) : nearNullSpace_;
  if (stockPc_) resolvents_.setNearNullSpace(nearNullSpace);
  builtSpan_ = std::max(band_.span(), plan_.leastSpan);
  if (ownPc_) {
    const Coarsening coarsening{settings_.hierarchy == EPS_SLRF_HIERARCHY_HYPRE, plan_.direct ? problem_.size() : 0,
                                settings_.coarseSize.value_or(coarsestSize(problem_)),
                                request_.prefix + "eps_slrf_amg_"};
    double distance = shiftBelowOrigin * builtSpan_;
    for (int attempt = 0; !hierarchy_; ++attempt, distance *= 4) {
      if (attempt == shiftAttempts) refuseIndefinitePencil(problem_.comm());
      hierarchy_ = buildHierarchy(problem_, band_.origin - distance, nearNullSpace, coarsening);
      // A direct solve must not lose a rigid mode to a shift too small to show beside the entries of A.
      const bool deficient =
          hierarchy_ && hierarchy_->direct() && hierarchy_->modes->vectors.columns() < problem_.size();
      if (deficient && distance < problem_.typicalEigenvalue) hierarchy_.reset();
    }
    direct_ = hierarchy_->direct();
    coarseValues_.clear();
    const std::vector<double> mu = hierarchy_->modes ? hierarchy_->modes->values : std::vector<double>();
    for (int j = 0, finite = countFinite(mu); j < finite; ++j) coarseValues_.push_back(hierarchy_->shift + 1 / mu[j]);

    if (settings_.precision == EPS_SLRF_PRECISION_AUTO && !doublePrecision_ &&
        band_.span() < singleBand * problem_.typicalEigenvalue) {
      doublePrecision_ = true;
      note_("inner solves in double precision, as the interval is too low in the spectrum for single");
    }
    resolvents_.setHierarchy(*hierarchy_, builtSpan_, doublePrecision_);
    for (Hierarchy::Level &level : hierarchy_->levels) { // the coarse modes need only the interpolations
      level.k = emptyLike(level.k);
      level.b = level.restriction = {};
    }
  }
  builtOrigin_ = band_.origin;
  resolvents_.setPoles(filter_.poles, band_.origin);
  releaseFreedMemory();
}

Block Filtering::takeCoarseModes(int count) {
  if (!hierarchy_) return {};
  Block modes = interpolateModes(*hierarchy_, std::min(count, static_cast<int>(coarseValues_.size())), pool_);
  hierarchy_.reset();
  releaseFreedMemory();
  return modes;
}

void Filtering::moveBand(const Band &band) {
  band_ = band;
  design();
  const double growth = std::max(band.span(), plan_.leastSpan) / builtSpan_;
  const bool outgrown =
      std::abs(band.origin - builtOrigin_) > band.span() / 2 || growth > hierarchyRange || growth < 1 / hierarchyRange;
  if (multigrid() && outgrown)
    build();
  else
    resolvents_.setPoles(filter_.poles, band_.origin);
}

void Filtering::apply(Block &block, const std::function<std::vector<Complex>(int)> &factors, bool rough) {
  hierarchy_.reset();
  std::vector<std::vector<Complex>> byPole(filter_.poles.size());
  for (int c = 0; c < block.columns; ++c) {
    const std::vector<Complex> ofColumn = factors(c);
    for (std::size_t j = 0; j < byPole.size(); ++j) byPole[j].push_back(ofColumn[j]);
  }
  accurate_ = resolvents_.apply(block, byPole, {rough && !settings_.cap ? 1 : limits_.cap, limits_.tolerance});
}

std::vector<Complex> Filtering::filterFactors() const {
  std::vector<Complex> factors = filter_.weights;
  for (Complex &factor : factors) factor *= 2;
  return factors;
}

std::vector<Complex> Filtering::correctionFactors(double theta) const {
  std::vector<Complex> factors = filterFactors();
  for (std::size_t j = 0; j < factors.size(); ++j) factors[j] /= theta - filter_.poles[j];
  return factors;
}

std::vector<Complex> Filtering::fittedFactors(double theta, double stop) const {
  return fitCorrection(filter_.poles, theta, stop);
}

bool Filtering::lacksRotations() const {
  return multigrid() && lessons_ == 0 && problem_.nearNullSpace.empty() &&
         settings_.hierarchy != EPS_SLRF_HIERARCHY_HYPRE && problem_.entries->blockSize() > problem_.embedding.copies();
}

void Filtering::learn(const Vectors &lowModes) {
  ++lessons_;
  nearNullSpace_ = learntNearNullSpace(problem_, lowModes);
  note_(text("hierarchy rebuilt from Ritz vectors (near-null space of ", nearNullSpace_.size(), ")"));
  build();
}

bool Filtering::raiseCap(int limit) {
  if (settings_.cap || limits_.cap >= limit ||
      !groups_.anySolver([](PoleSolver &solver) { return !solver.userChoices().cap; }))
    return false;
  limits_.cap = std::min(limit, 2 * limits_.cap);
  note_(text("inner cap raised to ", limits_.cap));
  return true;
}

bool Filtering::tighten() {
  const double tightest = doublePrecision_ || !ownPc_ ? tightestTolerance : singleTolerance;
  if (limits_.tolerance <= tightest ||
      !groups_.anySolver([](PoleSolver &solver) { return !solver.userChoices().tolerance && !solver.factors(); }))
    return false;
  limits_.tolerance = std::max(tightest, limits_.tolerance / 100);
  note_(text("inner tolerance lowered to ", limits_.tolerance));
  return true;
}

bool Filtering::factorize() {
  const bool chosen =
      groups_.anySolver([](PoleSolver &solver) { return solver.userChoices().ksp || solver.userChoices().pc; });
  if (std::exchange(factorizationTried_, true) || !settings_.allowFactorization || chosen || direct_ ||
      problem_.matrixFree())
    return false;
  const double needed = resolvents_.factorizationBytes(filter_.poles[0]);
  const double available = settings_.maxMebibytes ? plan_.budget : freeBytesPerRank(problem_.comm());
  const auto mebibytes = std::llround(std::ceil(needed / mebibyte));
  if (needed > available) {
    note_(text("nothing factored: that would take ", mebibytes, " MiB per rank"));
    return false;
  }
  note_(text("inner solves by sparse factorization (", mebibytes, " MiB per rank)"));
  for (PoleSolver &solver : groups_.solvers()) solver.preferPc(PCLU);
  ownPc_ = false;
  stockPc_ = true;
  build();
  return true;
}

bool Filtering::strengthen(const std::function<Vectors()> &lowModes) {
  if (accurate_) return tighten();
  if (raiseCap((plan_.bandPass ? 2 : healthyGrowth) * startingLimits(settings_, plan_, stockPc_).cap)) return true;
  if (multigrid() && !doublePrecision_ && settings_.precision == EPS_SLRF_PRECISION_AUTO) {
    doublePrecision_ = true;
    note_("inner solves in double precision");
    build();
    return true;
  }
  if (multigrid() && !plan_.bandPass && lessons_ < mostLessons && problem_.nearNullSpace.empty() &&
      settings_.hierarchy != EPS_SLRF_HIERARCHY_HYPRE && modesForNearNullSpace(problem_) > 0) {
    learn(lowModes());
    lessons_ = mostLessons;
    return true;
  }
  return factorize() || raiseCap(accurateSolves.cap);
}

} // namespace slrf
