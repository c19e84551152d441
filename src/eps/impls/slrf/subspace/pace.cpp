#include "pace.hpp"

#include <cmath>

namespace slrf {
namespace {

// At this rate the default tolerance is forty steps away; doubling the inner work then pays if it squares the rate.
constexpr double slowRate = 0.62;
constexpr int slowStepsBeforeRemedy = 2;
// Progress is a tenfold gain, a new converged pair or a new wanted one.
constexpr int idleStepsBeforeGivingUp = 60;
// The upper columns of a window are its guards, and slow by design.
constexpr double watchedShare = 0.8;

} // namespace

Pace::Verdict Pace::observe(const Snapshot &now, const Survey &survey) {
  const double watched = now.locked + watchedShare * static_cast<double>(now.pairs.size() - now.locked);
  double logRate = 0;
  int count = 0;
  for (const int j : survey.needed) {
    if (j >= static_cast<int>(before_.size()) || (j > watched && count > 0)) break;
    const double rate = now.pairs[j].residual / before_[j].residual;
    if (!std::isnormal(rate)) continue;
    logRate += std::log(rate);
    ++count;
  }
  before_.assign(now.pairs.begin(), now.pairs.end());
  rate_ = count > 0 ? std::exp(logRate / count) : 0;
  if (count > 0) logProgress_ -= logRate / count;

  const auto converged =
      static_cast<int>(std::count_if(before_.begin(), before_.end(), [](auto &p) { return p.converged; }));
  const auto wanted = static_cast<int>(survey.wanted.size());
  const bool discovering = wanted > mostWanted_;
  if (converged > mostConverged_ || discovering || logProgress_ > std::log(10.0)) {
    idleSteps_ = 0;
    logProgress_ = 0;
  }
  mostConverged_ = std::max(mostConverged_, converged);
  mostWanted_ = std::max(mostWanted_, wanted);
  slowSteps_ = rate_ > slowRate ? slowSteps_ + 1 : std::max(0, slowSteps_ - 1);

  if (++idleSteps_ > idleStepsBeforeGivingUp) return Verdict::Stuck;
  if (slowSteps_ < slowStepsBeforeRemedy + (discovering ? 1 : 0)) return Verdict::Fine;
  slowSteps_ = 0;
  return Verdict::Slow;
}

} // namespace slrf
