#include "plan.hpp"

#include "filter_strategy.hpp"
#include "pencil/estimates.hpp"
#include "stopping.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// The band starts within these multiples of the typical eigenvalue. Ritz values correct it later, so these tuned values
// cost a step or two if they are wrong.
constexpr double narrowestBand = 1e-7;
constexpr double widestBand = 1e6;
constexpr double bandOfLowestModes = 1e-4;
// A request is deep if more eigenvalues lie below it than this, and more than this many for each wanted one. Shifted
// systems inside the spectrum take a hundred times the iterations, so shallower requests are cheaper from the bottom.
// Both are tuned.
constexpr double deepBelow = 250;
constexpr double deepBelowPerWanted = 2;
// A band at the top of the spectrum is at least this share of its depth wide, which is what boundUpperEnd() resolves.
constexpr double leastTopBand = 4e-3;
// A user's filter passes the spectrum below the interval if it keeps this share of its least value in the interval: the
// value that a contour filter has at its edge.
constexpr double passingShare = 0.5;

// The band follows the Ritz values when it is off by the first factor, or by the second if a move is dear (tuned).
constexpr double cheapMove = 1.3;
constexpr double dearMove = 4;
// The origin rises towards a spectrum far above it at most this often, since each rise builds a new hierarchy.
constexpr int mostRises = 3;
// A band that follows rigid modes alone would vanish. It keeps this share of the plan's least span (tuned).
constexpr double narrowestShare = 1e-6;

const RitzPair &lowestOf(const IterationState &now) {
  return *std::ranges::min_element(now.pairs, {}, &RitzPair::value);
}

// The estimated numbers of eigenvalues that are wanted, and that lie below those.
struct EstimatedCounts {
  CountBounds below;
  CountBounds upToEnd; // These are estimated for an interval only.
  bool deep = false;
};

// The count up to the end is refined only until it is known whether `fitting` columns can hold it.
EstimatedCounts estimateCounts(const Problem &problem, const Request &request, double origin, double fitting) {
  const double start = request.count > 0 ? request.anchor() : request.lower;
  EstimatedCounts counts;
  if (start > origin)
    counts.below =
        estimateCountBelow(problem, start, std::max(deepBelow, deepBelowPerWanted * request.count), request.count == 0);
  const bool manyBelow = counts.below.lower > deepBelow;
  if (request.count == 0 && (manyBelow || fitting < static_cast<double>(problem.order())))
    counts.upToEnd = estimateCountBelow(problem, request.upper, std::min(fitting, manyBelow ? deepBelow : infinity));
  const double wanted = request.count > 0 ? request.count : counts.upToEnd.lower - counts.below.upper;
  counts.deep = manyBelow && counts.below.lower > deepBelowPerWanted * wanted;
  return counts;
}

// A basis of fewer columns cannot hold the answer.
double leastColumns(const Request &request, const EstimatedCounts &counts, bool interior) {
  if (request.count > 0) return std::isfinite(request.lower) || std::isfinite(request.upper) ? 0 : request.count;
  return counts.upToEnd.surelyAtLeast() - (interior ? counts.below.surelyAtMost() : 0);
}

Band bandFromTheBottom(const Problem &problem, const Request &request, double origin) {
  const double typical = problem.typicalEigenvalue;
  double span = request.upper - origin;
  if (request.count > 0)
    span = std::min(span, std::max({bandOfLowestModes * typical, -origin, request.anchor() - origin}));
  return {origin, origin, origin + (span > 0 ? std::min(span, widestBand * typical) : narrowestBand * typical)};
}

// A band-pass filter finds nothing outside its band, so the band holds every finite eigenvalue of the interval. It ends
// near the top of the spectrum where that is certain, since a narrower filter passes fewer unwanted eigenvalues.
Band bandInsideTheSpectrum(const Problem &problem, const Request &request, double origin) {
  const double depth = request.lower - origin;
  const double upper = std::min(request.upper, std::max(problem.highestFinite, request.lower + depth));
  return {origin, request.lower, boundUpperEnd(problem, request.lower, upper, leastTopBand * depth)};
}

// Returns whether the filter leaves out the spectrum below the interval.
bool checkUserFilter(const Task &task, const Band &band) {
  const Request &request = task.request;
  const Filter &filter = task.settings.userFilter;
  require(request.count == 0 && std::isfinite(request.upper), task.problem.comm(), PETSC_ERR_ARG_INCOMP,
          "EPSSLRFSetPoles() needs an interval with a finite upper end (-eps_interval a,b)");
  const double upper = std::max(request.upper, band.upper);
  const double edge = filter.smallestOn(std::max(request.lower, band.origin), upper);
  require(edge > 0, task.problem.comm(), PETSC_ERR_ARG_WRONG,
          "The filter from EPSSLRFSetPoles() has a zero in the interval, where it would miss eigenvalues. Choose other "
          "poles or weights");
  return filter.smallestOn(band.origin, upper) < passingShare * edge;
}

} // namespace

int hintedSize(const Request &request) {
  return request.sizeHint > 0 || request.countHint == 0 ? request.sizeHint : withGuards(request.countHint);
}

int windowLimit(const Request &request, const Settings &settings, const Band &band) {
  constexpr int unlimited = std::numeric_limits<int>::max() / 2; // It leaves room for sums.
  if (!settings.accelerated() || !settings.locks() || band.isInterior()) return unlimited;
  return request.window > 0 ? panelWidth * std::max(2, panelsFor(request.window)) : defaultWindow;
}

void requireMemory(const Task &task, double columns, double window) {
  columns = std::clamp(columns, 0.0, task.shape.size);
  requireRoomForBasis(task.problem.comm(), columns, leastFilterBytes(task.shape, columns, window),
                      task.memory - task.setup.factorBytes());
}

// Nothing lies deep below zero, unless the diagonal shows that A is indefinite.
bool isDeep(const Problem &problem, const Request &request) {
  const double start = request.count > 0 ? request.anchor() : request.lower;
  const bool negative = std::ranges::any_of(problem.a.diagonal, [](double a) { return a <= 0; });
  return std::isfinite(start) && (start > 0 || problem.comm().any(negative)) &&
         estimateCounts(problem, request, -infinity, infinity).deep;
}

Plan makePlan(const Task &task) {
  const Problem &problem = task.problem;
  const Request &request = task.request;
  const double origin = estimateLowerEnd(problem, request.count > 0 ? 0 : std::abs(request.upper));
  Plan plan{bandFromTheBottom(problem, request, origin), narrowestBand * problem.typicalEigenvalue};

  const double fitting = task.memory / bytesOfPairs(task.shape, 1);
  const EstimatedCounts counts = estimateCounts(problem, request, origin, fitting);
  require(!counts.deep || request.count == 0 || request.anchor() == request.lower, problem.comm(), PETSC_ERR_SUP,
          "The target lies inside the spectrum, beyond about ", std::llround(counts.below.lower),
          " eigenvalues, and the filter reaches a target only by computing all of those. Ask for an interval around it "
          "(-eps_interval a,b), or leave the strategy to the solver with memory enough for a factorization");
  // A band-pass filter for the first few eigenvalues of an endless interval would compute all of them.
  bool interior = counts.deep && (request.count == 0 || std::isfinite(request.upper));
  if (task.settings.filter == EPS_SLRF_FILTER_USER) interior = checkUserFilter(task, plan.band);
  if (interior) plan.band = bandInsideTheSpectrum(problem, request, origin);
  plan.doubtsOrigin = request.lower < origin && problem.illConditionedB;
  requireMemory(task, leastColumns(request, counts, interior), windowLimit(request, task.settings, plan.band));
  return plan;
}

BandTracking::BandTracking(const Request &request, const Settings &settings, const Plan &plan)
    : fixed_(settings.filter == EPS_SLRF_FILTER_USER || plan.band.isInterior()), accelerated_(settings.accelerated()),
      endWasGuessed_(request.count > 0 || request.upper > plan.band.upper + settledShare * plan.band.span()),
      leastSpan_(plan.leastSpan) {}

bool BandTracking::originIsTooHigh(const IterationState &now) const {
  if (fixed_ || now.window() == 0) return false;
  return lowestOf(now).value < now.band.origin - settledShare * now.band.span() && !lowestOf(now).zero;
}

std::optional<Band> BandTracking::betterBand(const IterationState &now, const Assessment &assessment, bool dear) {
  if (fixed_ || now.window() == 0) return std::nullopt;
  const Band &old = now.band;
  const RitzPair &first = lowestOf(now);
  const double reach = now.pairs.back().value - first.value;
  Band band = old;
  // Subspace iteration needs all that is wanted in the band. The accelerated variant works best with a band that ends
  // in the upper half of its window.
  if (accelerated_ || endWasGuessed_) band.upper = std::min(assessment.upper, now.pairs.back().value);
  const RitzPair &middle = now.pairs[now.locked + now.window() / 2];
  if (accelerated_ && middle.residual < settledShare * (middle.value - old.origin))
    band.upper = std::max(band.upper, middle.value);

  const double spread = std::max({band.upper - first.value, reach, 2 * first.residual, leastSpan_});
  const bool below = originIsTooHigh(now);
  const bool farAbove =
      accelerated_ && rises_ < mostRises && reach > 2 * first.residual && first.value - old.origin > dearMove * spread;
  if (below || farAbove) band.lower = band.origin = first.value - spread / 2;
  if (farAbove) ++rises_;
  band.upper = std::max(band.upper, band.origin + narrowestShare * leastSpan_);

  const double change = band.span() / old.span();
  const double threshold = dear && accelerated_ ? dearMove : cheapMove;
  const bool tooNarrow = change > (accelerated_ ? threshold : 1 + settledShare);
  if (below || farAbove || tooNarrow || change < 1 / threshold) return band;
  return std::nullopt;
}

} // namespace slrf
