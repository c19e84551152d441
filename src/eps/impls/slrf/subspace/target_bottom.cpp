// Ritz values bound eigenvalues from above, so that none below the upper end is spurious. None is missing once the
// first pair beyond it, which started with a share of noise, has converged far enough to show that it has no share of
// one.
#include "target.hpp"

#include <cmath>

namespace slrf {
namespace {

// A coarse pencil has about this many times fewer eigenvalues in the interval than the fine one, or yet fewer.
constexpr double coarseDeficit = 2;
// Without any guard, the subspace grows by a factor within these.
constexpr double leastGrowth = 1.25;
constexpr double mostGrowth = 2.5;
// Ritz values whose residual is below this share of the band are near enough to their eigenvalues to act on.
constexpr double settled = 0.05;
// A subspace that shows nothing in the interval gets these steps to do so, before only its guard is left to do.
constexpr int stepsWithNothingInside = 4;
// The band follows the Ritz values when it is off by this factor; by the second if that means new preconditioners.
constexpr double cheapMove = 1.3;
constexpr double dearMove = 4;
constexpr int mostRises = 3;
// A guard's share of a wanted eigenvector is at most its residual over its distance from the interval. Stirring starts
// that share near 1e-2 for a missing one, and the steps that take the guard this far raise it by orders of magnitude.
constexpr double guardShare = 1e-3;
constexpr double guardResidual = 1e-4; // relative, for a guard at some distance
// This many spans above the interval, one step multiplies that share by more than the loosening below.
constexpr double farGuard = 1e6;
constexpr double farGuardShare = 1e-2;

// Whether a pair beyond the upper end has too little of any wanted eigenvector for one to be missing.
bool certifies(const RitzPair &guard, double upper, double span) {
  const double distance = guard.value - upper;
  if (guard.zero && upper >= 0) return false; // it may yet turn out to be a rigid mode
  if (distance > farGuard * span) return guard.accurate || guard.residual <= farGuardShare * distance;
  return guard.accurate || guard.residual <= std::min(guardShare * distance, guardResidual * (distance + span));
}

class FromTheBottom : public Target {
public:
  FromTheBottom(const Request &request, const Settings &settings, const Plan &plan, const Filtering &filtering)
      : request_(request), settings_(settings), plan_(plan), filtering_(filtering) {}

  [[nodiscard]] int startingSize() const override {
    const std::vector<double> &coarse = filtering_.coarseValues();
    const double upper = request_.count == 0 ? request_.upper
                         : coarse.empty()    ? -infinity
                                             : coarse[std::min<std::size_t>(request_.count, coarse.size()) - 1];
    const auto count = static_cast<int>(std::upper_bound(coarse.begin(), coarse.end(), upper) - coarse.begin());
    if (filtering_.direct()) return withGuards(count) + static_cast<int>(request_.deflationSpace.size());
    const int expected = request_.count > 0 ? request_.count : static_cast<int>(coarseDeficit * count);
    return std::max({withGuards(expected), hintedSize(request_), panelWidth});
  }

  [[nodiscard]] Survey survey(const Snapshot &now) override {
    const auto size = static_cast<int>(now.pairs.size());
    Survey survey;
    const Interval wanted = request_.intervalAmong(now.pairs);
    survey.upper = wanted.upper;
    int guard = now.locked;
    while (guard < size && reachesDownTo(now.pairs[guard], survey.upper)) ++guard;
    for (int j = 0; j < guard; ++j) {
      const RitzPair &pair = now.pairs[j];
      if (!reachesDownTo(pair, survey.upper)) continue; // locked before lower ones came to light
      if (reachesUpTo(pair, wanted.lower)) survey.wanted.push_back(j);
      if (!pair.converged) survey.needed.push_back(j);
    }
    survey.lockable = (survey.needed.empty() ? guard : survey.needed.front()) - now.locked;

    const bool guarded =
        guard < size ? certifies(now.pairs[guard], survey.upper, filtering_.band().span()) : now.exhausted;
    survey.complete = survey.needed.empty() && guarded;
    survey.awaitsGuard =
        survey.needed.empty() && !guarded && guard < size && (guard > 0 || now.age >= stepsWithNothingInside);
    if (!guarded && guard < size) survey.needed.push_back(guard);
    survey.size = guard < size ? withGuards(guard) : grown(now, survey.upper);
    if (request_.count > 0) survey.size = std::max(survey.size, withGuards(request_.count));
    const bool countIsKnown = guard < size && now.pairs[guard].residual < settled * settled * filtering_.band().span();
    if (!countIsKnown) survey.size = std::max(survey.size, size);
    if (!settings_.accelerated()) survey.size = std::max(survey.size, hintedSize(request_));
    return survey;
  }

  [[nodiscard]] std::optional<Band> betterBand(const Snapshot &now, const Survey &survey) override {
    if (settings_.filter == EPS_SLRF_FILTER_USER || static_cast<int>(now.pairs.size()) == now.locked)
      return std::nullopt;
    const Band &old = filtering_.band();
    const RitzPair &first = *std::min_element(now.pairs.begin(), now.pairs.end(),
                                              [](const auto &a, const auto &b) { return a.value < b.value; });
    const RitzPair &middle = now.pairs[(now.locked + now.pairs.size()) / 2];
    const double last = now.pairs.back().value;

    // Subspace iteration needs all that is wanted in the band. The accelerated variant works best with a band that ends
    // in the upper half of its window.
    Band band = old;
    if (settings_.accelerated()) {
      band.upper = std::min(survey.upper, last);
      if (middle.residual < settled * (middle.value - old.origin)) band.upper = std::max(band.upper, middle.value);
    } else if (request_.upper > plan_.band.upper + settled * plan_.band.span()) { // the plan could only guess its end
      band.upper = std::min(survey.upper, last);
    }

    const double spread = std::max({band.upper - first.value, last - first.value, 2 * first.residual, plan_.leastSpan});
    const bool below = first.value < old.origin - settled * old.span() && !first.zero;
    const bool farAbove = settings_.accelerated() && rises_ < mostRises && last - first.value > 2 * first.residual &&
                          first.value - old.origin > dearMove * spread;
    if (below || farAbove) band.lower = band.origin = first.value - spread / 2;
    if (farAbove) ++rises_;
    band.upper = std::max(band.upper, band.origin + plan_.leastSpan / 1e6);

    const double change = band.span() / old.span();
    const double threshold = filtering_.movesCheaply() || !settings_.accelerated() ? cheapMove : dearMove;
    const bool tooNarrow = change > (settings_.accelerated() ? threshold : 1 + settled);
    if (below || farAbove || tooNarrow || change < 1 / threshold) return band;
    return std::nullopt;
  }

private:
  // The count of a solid grows like the eigenvalue to the power 3/2.
  [[nodiscard]] int grown(const Snapshot &now, double upper) const {
    const auto size = static_cast<int>(now.pairs.size());
    if (size == 0) return panelWidth;
    if (request_.count > size) return withGuards(request_.count);
    const double origin = filtering_.band().origin;
    const int trusted = size - (size - now.locked) / 4; // the top of the window is far from its eigenvalues
    const double reached = std::max(now.pairs[trusted - 1].value - origin, plan_.leastSpan);
    const double factor = std::pow(std::max(1.0, (upper - origin) / reached), 1.5) * trusted / size;
    return withGuards(static_cast<int>(size * std::clamp(factor, leastGrowth, mostGrowth)));
  }

  const Request &request_;
  const Settings &settings_;
  const Plan &plan_;
  const Filtering &filtering_;
  int rises_ = 0;
};

} // namespace

std::unique_ptr<Target> fromTheBottom(const Request &request, const Settings &settings, const Plan &plan,
                                      const Filtering &filtering) {
  return std::make_unique<FromTheBottom>(request, settings, plan, filtering);
}

} // namespace slrf
