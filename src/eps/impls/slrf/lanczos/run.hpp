// One Lanczos run at the current shift, from a new random block until its pairs are locked.
#pragma once

#include "assessment.hpp"
#include "cost.hpp"
#include "krylov.hpp"
#include "locked.hpp"

namespace slrf {

struct Goal {
  // The aim may depend on the Ritz values, as for the nearest so many.
  std::function<Aim(const std::vector<double> &ritzValues)> aim;
  Interval bounds;             // every aim lies within these
  bool mayMove = false;        // the run may end early to propose a shift nearer to the eigenvalues
  double unwanted = -infinity; // the run gives up if many eigenvalues lie between the shift and this
};

struct Outcome {
  int gained = 0;
  bool closed = false;         // no eigenvalue of the aim's range seems to be missing
  bool again = false;          // another run at this shift would find more
  bool saturated = false;      // see RunStatus
  std::vector<double> pending; // the wanted Ritz values that have not converged, ascending
  std::vector<double> guards;  // the first Ritz values beyond the range
  std::optional<double> betterShift;
  std::optional<Ending> ending;
};

// Is told of the Ritz pairs that are not locked yet, and may end the solve.
using Listener = std::function<std::optional<Ending>(std::vector<RitzPair> wanted, std::vector<RitzPair> guards)>;

class Runs {
public:
  Runs(const Problem &problem, ShiftedFactor &factor, Locked &locked, PanelPool &pool, const Budget &budget,
       Listener listener);

  // Collective.
  Outcome run(const Goal &goal);

  [[nodiscard]] int largestBasis() const { return largestBasis_; }
  [[nodiscard]] bool sawNegativeMass() const { return sawNegativeMass_; }

private:
  struct State;

  void update(State &state, const Goal &goal);
  bool passesTrueTest(State &state);
  [[nodiscard]] bool isOver(State &state, const Goal &goal, Outcome &outcome);
  [[nodiscard]] int roomFor(const State &state) const;

  const Problem &problem_;
  ShiftedFactor &factor_;
  Locked &locked_;
  PanelPool &pool_;
  Budget budget_;
  Listener listener_;
  bool sawNegativeMass_ = false;
  std::uint64_t stream_ = 0;
  double tightening_ = 1; // what the true residuals have shown to be needed, beyond the estimates
  int largestBasis_ = 0;
};

} // namespace slrf
