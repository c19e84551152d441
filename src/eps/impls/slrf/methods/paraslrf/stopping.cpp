#include "stopping.hpp"

#include <cmath>

namespace slrf {
namespace {

// The share of a wanted eigenvector in a random vector is about n^-1/2. Each step raises it about twentyfold, so this
// many bring it to light.
constexpr int stepsToShow = 4;
// Filtered random vectors can fall short because the filter is sharp. If unfiltered ones then do so this often, there
// is nothing left to find.
constexpr int mostShortfalls = 2;

// FROM THE BOTTOM OF THE SPECTRUM
//
// Ritz values bound eigenvalues from above, so none below the upper end is spurious. The first pair beyond that end is
// the guard. It started with a random part, and so with a share of every eigenvector. None is missing once the guard
// has converged far enough to show that it has no share of a wanted one. Each of the user's vectors that may have
// ended up beyond the end adds a guard, so that at least one of them began at random.

// The pencil has at least about this many times more eigenvalues below a point than its coarsest level has (tuned).
constexpr double finePerCoarse = 2;
// Without any guard, the subspace grows by at most this factor in a step (tuned).
constexpr double mostGrowth = 2.5;
// The count of a solid grows like the eigenvalue to this power, by Weyl's law.
constexpr double weylExponent = 1.5;
// This many spans above an interval that reaches the poles, one step multiplies the share by more than the looser bound
// gives away (both tuned).
constexpr double farGuard = 1e6;
constexpr double farGuardShare = 1e-2;

// Whether a pair beyond the upper end has too little of any wanted eigenvector for one to be missing. A guard
// at some distance also needs a Ritz value of the default accuracy, whose error is the square of the relative residual.
bool endsInterval(const RitzPair &guard, double upper, double origin, double span) {
  const double distance = guard.value - upper;
  if (guard.zero && upper >= 0) return false; // It may yet turn out to be a rigid mode.
  if (upper >= origin && distance > farGuard * span)
    return guard.accurate || guard.residual <= farGuardShare * distance;
  return guard.accurate ||
         guard.residual <= std::min(guardShare * distance, std::sqrt(defaultTolerance) * (distance + span));
}

// Ritz values only fall, so a guess that began within the wanted ones has stayed there.
int guessesAmongGuards(const IterationState &now, int guard, double upper) {
  if (guard < now.size()) upper = std::min(upper, now.pairs[guard].value - now.pairs[guard].margin);
  return static_cast<int>(
      std::ranges::count_if(now.guesses, [&](const RitzPair &guess) { return guess.value > upper; }));
}

bool showsCompleteness(const StoppingRule &rule, const IterationState &now, const RitzPair &guard, double upper) {
  if (now.doubtfulGuards) return false;
  return rule.strict || reachesDownTo(guard, upper)
             ? guard.accurate
             : endsInterval(guard, upper, now.band.origin, std::max(now.band.span(), rule.leastSpan));
}

// Whether as many pairs as may be returned come before this one and are as near. Then it serves as the guard.
bool isSurplus(const StoppingRule &rule, std::span<const RitzPair> pairs, int j) {
  if (rule.request.count == 0 || j < rule.request.most || !reachesUpTo(pairs[j], rule.request.anchor())) return false;
  const Interval asNear = rule.request.within(rule.request.distance(pairs[j].value + pairs[j].margin));
  return std::count_if(pairs.begin(), pairs.begin() + j, [&](auto &pair) { return isInside(pair, asNear); }) >=
         rule.request.most;
}

// The subspace shrinks only once the guard is too near its eigenvalue to move into the interval. Until
// then it is also too early to tell which guesses lie beyond it.
int sizeWithGuard(const IterationState &now, int guard, int last) {
  const bool countIsKnown = now.pairs[guard].residual < settledShare * settledShare * now.band.span();
  return countIsKnown ? withGuards(last) : std::max(withGuards(guard), now.size());
}

// Extrapolates the count up to `upper` from the columns below the guards.
int grownSize(const StoppingRule &rule, const IterationState &now, double upper) {
  const int size = now.size();
  if (rule.request.count > size && std::isinf(rule.request.upper)) return withGuards(rule.request.count);
  if (size == 0) return panelWidth;
  const int settled = size - static_cast<int>(guardsPerColumn * now.window());
  const double reached = std::max(now.pairs[settled - 1].value - now.band.origin, rule.leastSpan);
  const double factor = std::pow(std::max(1.0, (upper - now.band.origin) / reached), weylExponent) * settled / size;
  return withGuards(static_cast<int>(size * std::clamp(factor, 1 + guardsPerColumn, mostGrowth)));
}

Assessment assessByGuard(const StoppingRule &rule, const IterationState &now) {
  const Interval wanted = rule.request.intervalAmong(now.pairs);
  // A Ritz value within the tolerance of the end is no guard until it is accurate, or new guards could replace it.
  const double near = wanted.upper + resolvingTolerance(rule.request.tolerance) * std::abs(wanted.upper);
  const auto reaches = [&](int j) {
    return j < now.size() && reachesDownTo(now.pairs[j], now.pairs[j].accurate ? wanted.upper : near);
  };
  int guard = now.locked;
  while (reaches(guard) && !isSurplus(rule, now.pairs, guard)) ++guard;

  Assessment result;
  result.upper = wanted.upper;
  result.guard = guard;
  for (int j = 0; j < guard; ++j) {
    if (now.pairs[j].value - now.pairs[j].margin > wanted.upper && !reaches(j))
      continue; // It was locked before lower ones came to light.
    if (reachesUpTo(now.pairs[j], wanted.lower)) result.wanted.push_back(j);
    // Under a loose tolerance, a pair below the interval must be resolved from it like a guard.
    const double below = rule.request.lower - now.pairs[j].value;
    const bool resolved = below <= 0 || now.pairs[j].accurate || now.pairs[j].residual <= guardShare * below;
    if (!now.pairs[j].converged || !resolved) result.pending.push_back(j);
  }
  rule.request.keepNearest(now.pairs, result.wanted);
  const bool converged = result.pending.empty();
  result.lockable = (converged ? guard : result.pending.front()) - now.locked;

  const int last = guard + guessesAmongGuards(now, guard, wanted.upper);
  const bool hasGuard = last < now.size();
  const std::size_t unconverged = result.pending.size();
  for (int j = guard; j < std::min(last + 1, now.size()); ++j)
    if (!showsCompleteness(rule, now, now.pairs[j], wanted.upper)) result.pending.push_back(j);
  // Rounding can put Rayleigh quotients out of order. A later pair then displaces a wanted one, and takes its place if
  // it is accurate.
  for (int j = guard + 1; j < now.size(); ++j) {
    if (now.pairs[j].accurate && std::ssize(result.wanted) < rule.request.count && isInside(now.pairs[j], wanted))
      result.wanted.push_back(j);
    if (j > last && !now.pairs[j].accurate &&
        now.pairs[j].value < std::min(wanted.upper, now.pairs[guard].value - now.pairs[guard].margin))
      result.pending.push_back(j);
  }
  const bool enough = std::ssize(result.wanted) >= rule.request.count || wanted.upper == rule.request.upper;
  const bool guarded = result.pending.size() == unconverged;
  result.complete = converged && guarded && enough && (hasGuard || now.exhausted);
  result.awaitsGuard = converged && !guarded && (guard > 0 || now.stepsSinceGrowth >= stepsToShow);
  result.size = std::max(rule.leastSize,
                         guard < now.size() ? sizeWithGuard(now, guard, last) : grownSize(rule, now, wanted.upper));
  return result;
}

// INSIDE THE SPECTRUM
//
// Inside the spectrum, a mixture of eigenvectors from both sides can have its Ritz value in the interval. The filter
// tells them apart: it amplifies a true pair by Phi(theta), and such a mixture hardly at all. Nothing is missing once
// the subspace has had columns of small gain for some steps, since any wanted eigenvector would have taken their place.

// A column is genuine above the first of these shares of the filter's least value in its band, and spare below the
// second. The subspace grows by the last factor until it has enough spare columns. All are tuned.
constexpr double genuineGain = 0.25;
constexpr double spareGain = 0.05;
constexpr int leastSpareColumns = 3;
constexpr double interiorGrowth = 1.5;

Assessment assessByGains(const StoppingRule &rule, const IterationState &now) {
  const Request &request = rule.request;
  Assessment result;
  std::vector<RitzPair> found;
  int spare = 0;
  // A Ritz vector that mixes a wanted eigenvector with a spare direction has the small gain of the latter. The mass of
  // the filtered columns shows that eigenvector all the same, since it does not depend on how they are combined.
  double unexplainedMass = now.filteredMass;
  for (int j = 0; j < now.size(); ++j) {
    const RitzPair &pair = now.pairs[j];
    const double gain = now.gains[j] / rule.leastGain;
    unexplainedMass -= now.gains[j] * now.gains[j];
    if (gain < spareGain) ++spare;
    if (gain < genuineGain && !pair.converged) continue;
    const bool inside = reachesDownTo(pair, request.upper) && (pair.value >= request.lower || pair.accurate) &&
                        reachesUpTo(pair, request.lower);
    if (inside) result.wanted.push_back(j);
    if (inside) found.push_back(pair);
    // A genuine pair outside the interval stays there once it has settled beside its distance.
    const double distance = std::max(request.lower - pair.value, pair.value - request.upper);
    if (inside ? !pair.converged : !pair.accurate && pair.residual > settledShare * distance)
      result.pending.push_back(j);
  }
  // A request for a count takes only some of the pairs in its interval.
  const Interval selected = request.intervalAmong(found);
  result.upper = selected.upper;
  std::erase_if(result.wanted, [&](int j) { return !isInside(now.pairs[j], selected); });
  request.keepNearest(now.pairs, result.wanted);

  // Gains mean something only after accurate solves, and not in the step that starts from random vectors.
  // Nor do guesses that may have turned into spare columns.
  spare -= static_cast<int>(std::ranges::count_if(now.guesses, [&](const RitzPair &guess) {
    return guess.value - guess.residual < now.band.lower || guess.value + guess.residual > now.band.upper;
  }));
  const bool roomy = spare >= leastSpareColumns || now.exhausted;
  const bool grows = !roomy && now.stepsSinceGrowth > 0 && now.accurateSolves;
  result.size = grows ? static_cast<int>(interiorGrowth * now.size()) + 1 : now.size();
  result.complete = roomy && unexplainedMass < rule.leastGain * rule.leastGain / 2 && result.pending.empty() &&
                    now.stepsSinceGrowth >= stepsToShow && now.accurateSolves;
  return result;
}

} // namespace

int StoppingRule::startingSize(std::span<const double> coarseValues) const {
  if (leastGain > 0) return std::max(hintedSize(request), 2 * panelWidth);
  const auto expectedUpTo = [&](double x) {
    const auto count = std::upper_bound(coarseValues.begin(), coarseValues.end(), x) - coarseValues.begin();
    return static_cast<int>(finePerCoarse * static_cast<double>(count));
  };
  int expected = request.count > 0 ? request.count + expectedUpTo(request.anchor()) : expectedUpTo(request.upper);
  if (std::isfinite(request.upper)) expected = std::min(expected, expectedUpTo(request.upper));
  return std::max({withGuards(expected), hintedSize(request), panelWidth});
}

Assessment StoppingRule::assess(const IterationState &now) const {
  return leastGain > 0 ? assessByGains(*this, now) : assessByGuard(*this, now);
}

void RitzBounds::observe(std::span<const RitzPair> pairs) {
  if (std::ranges::any_of(pairs, &RitzPair::drifted)) return;
  std::vector<double> bounds;
  for (const RitzPair &pair : pairs) bounds.push_back(pair.value + pair.margin);
  std::ranges::sort(bounds);
  bounds_.resize(std::max(bounds_.size(), bounds.size()), infinity);
  for (std::size_t k = 0; k < bounds.size(); ++k) bounds_[k] = std::min(bounds_[k], bounds[k]);
}

bool RitzBounds::contradict(std::span<const RitzPair> pairs, const Assessment &assessment) const {
  std::vector<double> lowest;
  for (const RitzPair &pair : pairs.first(assessment.guard))
    lowest.push_back(pair.value - std::max(pair.margin, pair.residual));
  std::ranges::sort(lowest);
  const bool tied = assessment.guard < std::ssize(pairs) && reachesDownTo(pairs[assessment.guard], assessment.upper);
  if (!tied) lowest.push_back(assessment.upper);
  for (std::size_t k = 0; k < std::min(lowest.size(), bounds_.size()); ++k)
    if (bounds_[k] < lowest[k]) return true;
  return false;
}

int WindowSizing::windowFor(int size, int locked, bool wholePanels) const {
  const int window = std::min(size + extraGuards_ - locked, limit_);
  return static_cast<int>(
      std::min<PetscInt>(wholePanels ? panelWidth * panelsFor(window) : window, dimension_ - locked));
}

int WindowSizing::first(int size, int given, bool wholePanels) {
  largestSize_ = std::max(size, withGuards(given));
  const int forGiven = given > limit_ ? static_cast<int>(std::min<PetscInt>(withGuards(given), dimension_)) : 0;
  return std::max(windowFor(largestSize_, 0, wholePanels), forGiven);
}

int WindowSizing::next(const IterationState &now, int size, int locking, bool wholePanels) {
  const int locked = now.locked + locking;
  const int present = now.size() - locked;
  int window = windowFor(size, locked, wholePanels);
  const bool enough = size + extraGuards_ <= now.size();
  if (exhausted_ || (enough && window > present)) window = present;
  // The steps of a band-pass filter count only while its solves are accurate, and from the last random columns on.
  if (interior_ && !now.accurateSolves) stepsSinceGrowth_ = 0;
  const bool grows = interior_ ? window > present : locked + window > largestSize_;
  stepsSinceGrowth_ = grows ? 0 : stepsSinceGrowth_ + 1;
  largestSize_ = std::max(largestSize_, locked + window);
  return window;
}

void WindowSizing::record(int asked, int random, int kept, int locked) {
  shortfalls_ = kept < asked ? shortfalls_ + 1 : 0;
  const bool atRank = interior_ ? kept < asked && kept <= asked - random : shortfalls_ > mostShortfalls;
  exhausted_ = exhausted_ || locked + kept == dimension_ || atRank;
}

int WindowSizing::widen(int window) {
  const int more = std::max(panelWidth, static_cast<int>(guardsPerColumn * window));
  extraGuards_ += more;
  limit_ += panelWidth * panelsFor(more);
  return more;
}

} // namespace slrf
