#include "recovery.hpp"

#include <cmath>
#include <iomanip>

namespace slrf {
namespace {

// A trend is the median of this many rates, which ignores a step in which new pairs renumber the others.
constexpr int ratesInTrend = 3;
// At this rate the default tolerance is forty steps away; doubling the inner work then pays if it squares the rate.
constexpr double slowRate = 0.62;
// The iteration gets this many steps to gain a digit, and the second number if the subspace holds all there is, or if
// a band-pass filter has had accurate solves and room for as long: it then gains a digit in every step (tuned).
constexpr int mostIdleSteps = 60;
constexpr int mostIdleStepsIfSettled = 12;
// Convergence is limited by the gap to the end of the window, not by the solves, where that gap is below this share
// (tuned).
constexpr double narrowGap = 0.05;
// So many in a row, without progress, have made the window over ten times as wide.
constexpr int mostIdleWidenings = 12;
// Locked vectors take part in a step again after so many remedies (tuned).
constexpr int remediesPerUnlocking = 3;
// The solves are futile after this many iterations per column that have neither converged nor brought progress. A whole
// solve of a solid takes about 60, and shells and frames that converge were seen to waste up to 160 at a time.
constexpr double mostFutileIterations = 600;
// The forecast is good to about this factor.
constexpr double rivalMargin = 1.5;

// The geometric mean, over the pending pairs below the guards.
double meanRate(std::span<const RitzPair> before, const IterationState &now, const Assessment &assessment) {
  const double watched = now.locked + now.window() / (1 + guardsPerColumn);
  double sumOfLogs = 0;
  int count = 0;
  for (const int j : assessment.pending) {
    if (j >= static_cast<int>(before.size()) || (j > watched && count > 0)) break;
    const double rate = now.pairs[j].residual / before[j].residual;
    if (!std::isnormal(rate)) continue;
    sumOfLogs += std::log(rate);
    ++count;
  }
  return count > 0 ? std::exp(sumOfLogs / count) : 0;
}

// A window that has moved far up the spectrum is narrow beside its height, and slow even with exact solves: their rate
// is (1 - g) / (1 + g), where g^2 is the relative gap. Stronger solves pay only if they could square the rate, and a
// wider window only for a narrow gap.
bool isAsFastAsItsGap(const IterationState &now, double rate) {
  if (now.band.isInterior() || now.locked < now.window() || now.window() == 0) return false;
  const double last = now.pairs.back().value;
  const auto gapOf = [&](int column) { return (last - now.pairs[column].value) / (last - now.band.origin); };
  const double g = std::sqrt(gapOf(now.locked + now.window() / 2));
  return gapOf(now.locked) >= narrowGap && rate * rate < (1 - g) / (1 + g);
}

// The seconds that the filter needs still. Until there are enough rates, it assumes the nominal one.
double secondsLeft(const Rival &rival, const IterationState &now, const Assessment &assessment,
                   std::span<const double> rates) {
  const auto solvesLeftFrom = [&](double error) {
    return std::max(0.0, std::log(rival.tolerance / std::min(error, 1.0)) / std::log(defaultTolerance));
  };
  // From the bottom, the pairs up to the last pending one are computed, and those that the subspace still lacks.
  const int absent = std::max(0, assessment.size - now.size());
  int modes = absent + (assessment.pending.empty() ? 0 : assessment.pending.back() + 1);
  double left = absent * solvesLeftFrom(1);
  for (const int j : assessment.pending) left += solvesLeftFrom(now.pairs[j].error);
  if (now.band.isInterior() && !now.accurateSolves) { // Nothing has been gained yet.
    modes = now.size();
    left = modes * solvesLeftFrom(1);
  }
  if (modes == 0) return 0;
  double rate = nominalRate;
  if (rates.size() >= ratesInTrend) {
    std::vector<double> last(rates.end() - ratesInTrend, rates.end());
    std::ranges::sort(last);
    // Residuals that do not fall at all get a remedy, so they count as falling just fast enough not to stagnate.
    rate = std::min(last[ratesInTrend / 2], std::pow(oneDigit, 1.0 / mostIdleSteps));
  }
  return rival.nominalSeconds(modes) * left / modes * filterSlowdown(rate, rival.poles * now.innerIterations);
}

} // namespace

Recovery::Trend Recovery::observe(const IterationState &now, const Assessment &assessment) {
  rate_ = meanRate(before_, now, assessment);
  before_.assign(now.pairs.begin(), now.pairs.end());
  if (rate_ > 0) sinceProgress_ *= rates_.emplace_back(rate_);

  // The spare columns of a band-pass filter converge too, which is no progress.
  const auto converged = static_cast<int>(std::ranges::count_if(
      now.band.isInterior() ? picked(before_, assessment.wanted) : before_, &RitzPair::converged));
  const auto wanted = static_cast<int>(assessment.wanted.size());
  const bool discovering = wanted > mostWanted_;
  if (converged > mostConverged_ || discovering) digits_ = 0;
  // More digits than a number has, and no new pair, are fluctuations.
  progressed_ = converged > mostConverged_ ||
                (sinceProgress_ < oneDigit && ++digits_ <= std::numeric_limits<double>::digits10 + 1);
  if (progressed_ || (discovering && sinceProgress_ > 1)) sinceProgress_ = 1;
  if (progressed_ || discovering) idleSteps_ = 0;
  mostConverged_ = std::max(mostConverged_, converged);
  mostWanted_ = std::max(mostWanted_, wanted);
  slowSteps_ = rate_ > slowRate ? slowSteps_ + 1 : std::max(0, slowSteps_ - 1);

  const bool settled = now.exhausted || (now.band.isInterior() && now.stepsSinceGrowth > mostIdleStepsIfSettled);
  if (++idleSteps_ > (settled ? mostIdleStepsIfSettled : mostIdleSteps)) return Trend::Stagnant;
  // A pair that joins the wanted ones renumbers those above it, which makes one step look slow.
  if (slowSteps_ < ratesInTrend / 2 + 1 + (discovering ? 1 : 0)) return Trend::Fine;
  slowSteps_ = 0;
  return Trend::Slow;
}

Recovery::Response Recovery::respond(const IterationState &now, const Assessment &assessment) {
  const RitzPair *slowest = assessment.pending.empty() ? nullptr : &now.pairs[assessment.pending.front()];
  if (!slowest || !slowest->inNoise) variant_.stopPolishing();
  if (assessment.awaitsGuard && variant_.turnToGuard()) giveFreshChance();
  const Trend trend = observe(now, assessment);
  if (progressed_) idleWidenings_ = 0;
  if (rivalIsFaster(now, assessment)) return {Ending::TooSlow};
  if (solvesAreFutile(now)) {
    if (!remedies_.factorize()) return {giveUp(now, assessment)};
    giveFreshChance();
    return {};
  }
  // The gains of a band-pass filter mean nothing until its solves converge.
  if (trend == Trend::Fine && (!now.band.isInterior() || now.accurateSolves)) return {};

  if (trend == Trend::Slow && isAsFastAsItsGap(now, rate_)) return {};

  Response response;
  bool changed = false;
  floorSuffices_ = floorSuffices_ || (slowest && slowest->atFloor);
  // If rounding errors explain the slowness, stronger solves would not help.
  if (!slowest || !(slowest->atFloor || (slowest->inNoise && variant_.startPolishing()))) {
    changed = widenForCluster(now, assessment) || remedies_.strengthen();
    ++attempts_;
    response.remeasure = true;
  }
  if (changed)
    giveFreshChance();
  else if (trend == Trend::Stagnant)
    response.ending = giveUp(now, assessment);
  return response;
}

// While the solves are inexact, either they or the gap may be at fault, so the two kinds of remedy take turns.
bool Recovery::widenForCluster(const IterationState &now, const Assessment &assessment) {
  if (now.band.isInterior() || assessment.pending.empty() || now.exhausted || idleWidenings_ == mostIdleWidenings)
    return false;
  // A plain step that has only its guard left is about to turn to accelerated ones, which growth would put off.
  if (!variant_.accelerated() && assessment.wanted.empty() && now.pairs[0].value > assessment.upper) return false;
  const double last = now.pairs.back().value;
  const bool narrow = last - now.pairs[assessment.pending.front()].value < narrowGap * (last - now.band.origin);
  const bool turnOfSolves = !now.accurateSolves && attempts_ % 2 == 1;
  if (!narrow || turnOfSolves) return false;
  ++idleWidenings_;
  note_(text("subspace widened by ", sizing_.widen(now.window()), " for a cluster"));
  return true;
}

// Inside the spectrum, what looks like progress after inexact solves is none, and the cap may double three
// times. Solves with a high cap spend all that in one step, which is too few to show a trend.
bool Recovery::solvesAreFutile(const IterationState &now) {
  const bool useful = now.accurateSolves || (progressed_ && !now.band.isInterior());
  futileIterations_ = useful ? 0 : futileIterations_ + now.innerIterations;
  futileSteps_ = useful ? 0 : futileSteps_ + 1;
  const double most = now.band.isInterior() ? moderateCapGrowth * bandPassSolves.cap : mostFutileIterations;
  return futileIterations_ > most && futileSteps_ > ratesInTrend && remedies_.solverIsOurChoice();
}

bool Recovery::rivalIsFaster(const IterationState &now, const Assessment &assessment) {
  if (!rival_) return false;
  const double left = secondsLeft(*rival_, now, assessment, rates_);
  if (rival_->isOvertaken && rival_->isOvertaken(std::min(left / rivalMargin, rival_->seconds))) return true;
  if (left <= rivalMargin * rival_->seconds) return false;
  finding_ = text(std::setprecision(2), "the filter converges so slowly that finishing would take ",
                  left / rival_->seconds, " times as long as the other strategy");
  return true;
}

Ending Recovery::giveUp(const IterationState &now, const Assessment &assessment) {
  std::string cause;
  if (!now.accurateSolves)
    cause = text("the inner solves do not converge in ", std::llround(now.innerIterations),
                 " iterations, as their preconditioner does not suit this pencil",
                 now.band.isInterior() ? " inside its spectrum" : "");
  else if (assessment.pending.empty())
    cause = "the filter does not separate the wanted eigenvalues from the others";
  else
    cause = text(std::setprecision(2), "an error stays at ", now.pairs[assessment.pending.front()].error,
                 " although the inner solves converge, so rounding errors or the filter set the limit");
  finding_ = text("stalled: ", cause, ". ", remedies_.advice());
  return rival_ && std::isfinite(rival_->seconds) ? Ending::TooSlow : Ending::Stalled;
}

bool Recovery::takeUnlocking() {
  if (attempts_ < remediesPerUnlocking) return false;
  attempts_ = 0;
  return true;
}

} // namespace slrf
