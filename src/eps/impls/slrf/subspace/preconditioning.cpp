#include "preconditioning.hpp"

#include "pencil/estimates.hpp"
#include "shifted/near_null.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// Single precision carries a band down to this share of the typical eigenvalue.
constexpr double narrowestInSingle = 1e-6;
// The hierarchy is built for a shift this share of the band below the origin, which makes it definite.
constexpr double shiftBelowOrigin = 0.05;
// The hierarchy serves bands up to this factor wider or narrower than the one that it was built for.
constexpr double hierarchyRange = 1e3;

// An exact solve on a large last level saves a fifth of the iterations. Its set-up, cubic in that size and not shared
// among the ranks, stays near a twentieth of a solve for 100 modes.
int coarsestSize(const Problem &problem) {
  constexpr double cubeOfCoarsestPerUnknown = 2.5e4;
  constexpr double smallest = 500;
  constexpr double largest = 2500;
  const double size =
      std::cbrt(cubeOfCoarsestPerUnknown * static_cast<double>(problem.size()) / std::sqrt(problem.comm().size()));
  return static_cast<int>(std::clamp(size, smallest, largest));
}

bool startsInDoublePrecision(const Settings &settings, const InnerSolvers &solvers) {
  if (settings.precision != EPS_SLRF_PRECISION_AUTO) return settings.precision == EPS_SLRF_PRECISION_DOUBLE;
  return solvers.anyStockKsp() || solvers.needsDoublePrecision();
}

} // namespace

Preconditioning::Preconditioning(const Task &task, const Plan &plan, const InnerSolvers &solvers,
                                 Resolvents &resolvents, PanelPool &pool)
    : task_(task), plan_(plan), solvers_(solvers), resolvents_(resolvents), pool_(pool),
      doublePrecision_(startsInDoublePrecision(task.settings, solvers)) {}

void Preconditioning::build(const Band &band) {
  resolvents_.dropHierarchy();
  hierarchy_.reset();
  pool_.trim();
  builtOrigin_ = band.origin;
  builtScale_ = std::max(band.scale(), plan_.leastSpan);
  const Vectors nearNullSpace = fromLowModes_.empty() ? initialNearNullSpace(task_.problem) : fromLowModes_;
  if (solvers_.anyStockPc()) resolvents_.setNearNullSpace(nearNullSpace);
  if (solvers_.anyMultigrid()) buildMultigrid(band, nearNullSpace);
}

void Preconditioning::buildMultigrid(const Band &band, const Vectors &nearNullSpace) {
  const Problem &problem = task_.problem;
  const Settings &settings = task_.settings;
  Coarsening coarsening;
  coarsening.hypre = settings.hierarchy == EPS_SLRF_HIERARCHY_HYPRE;
  coarsening.coarsestSize = settings.coarseSize.value_or(coarsestSize(problem));
  coarsening.prefix = task_.request.prefix + "eps_slrf_amg_";
  Hierarchy hierarchy = atDefiniteShift(problem.comm(), band.origin, shiftBelowOrigin * builtScale_, [&](double shift) {
    return buildHierarchy(problem, shift, nearNullSpace, coarsening);
  });
  coarseValues_.clear();
  const std::vector<double> mu = hierarchy.modes ? hierarchy.modes->values : std::vector<double>();
  for (int j = 0, finite = countFinite(mu); j < finite; ++j) coarseValues_.push_back(hierarchy.shift + 1 / mu[j]);

  if (settings.precision == EPS_SLRF_PRECISION_AUTO && !doublePrecision_ &&
      band.scale() < narrowestInSingle * problem.typicalEigenvalue) {
    doublePrecision_ = true;
    task_.note("inner solves in double precision, as the interval is too low in the spectrum for single");
  }
  resolvents_.setHierarchy(hierarchy, builtScale_, doublePrecision_);
  for (Hierarchy::Level &level : hierarchy.levels) { // The coarse modes need only the interpolations.
    level.k = emptyLike(level.k);
    level.b = level.restriction = {};
  }
  hierarchy_ = std::move(hierarchy);
}

bool Preconditioning::suits(const Band &band) const {
  const double growth = std::max(band.scale(), plan_.leastSpan) / builtScale_;
  return !solvers_.anyMultigrid() || (std::abs(band.origin - builtOrigin_) <= band.scale() / 2 &&
                                      growth <= hierarchyRange && growth >= 1 / hierarchyRange);
}

Block Preconditioning::takeCoarseModes(int count) {
  if (!hierarchy_) return {};
  Block modes = interpolateModes(*hierarchy_, std::min(count, static_cast<int>(coarseValues_.size())), pool_);
  dropCoarseModes();
  releaseFreedMemory();
  return modes;
}

bool Preconditioning::guessesNearNullSpace() const {
  return solvers_.anyMultigrid() && task_.problem.nearNullSpace.empty() &&
         task_.settings.hierarchy != EPS_SLRF_HIERARCHY_HYPRE;
}

bool Preconditioning::lacksRotations() const {
  return guessesNearNullSpace() && fromLowModes_.empty() &&
         task_.problem.entries->blockSize() > task_.problem.embedding.copies();
}

bool Preconditioning::canUseLowModes() const {
  return guessesNearNullSpace() && modesForNearNullSpace(task_.problem) > 0;
}

void Preconditioning::useLowModes(const Vectors &modes) {
  fromLowModes_ = learntNearNullSpace(task_.problem, modes);
  task_.note(text("hierarchy rebuilt from Ritz vectors (near-null space of ", fromLowModes_.size(), ")"));
}

} // namespace slrf
