// Watches how fast the iteration converges.
#pragma once

#include "target.hpp"

namespace slrf {

class Pace {
public:
  enum class Verdict {
    Fine,
    Slow, // worth a remedy
    Stuck // no remedy has come, and nothing has improved for long
  };

  Verdict observe(const Snapshot &now, const Survey &survey);
  // After a remedy, which gets a fresh chance.
  void restart() { slowSteps_ = idleSteps_ = 0; }
  // The mean factor by which the last step reduced the residuals that matter.
  [[nodiscard]] double rate() const { return rate_; }

private:
  std::vector<RitzPair> before_;
  double rate_ = 0;
  int slowSteps_ = 0;
  int idleSteps_ = 0;
  int mostConverged_ = 0;
  int mostWanted_ = 0;
  double logProgress_ = 0; // since the idle steps began
};

} // namespace slrf
