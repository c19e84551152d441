// Runs of block Lanczos with thick restarts and locking, on any operator: our factor of A - sigma B, that of B, or a
// polynomial. See R. Grimes, J. Lewis and H. Simon, SIAM J. Matrix Anal. Appl. 15 (1994), and K. Wu and H. Simon, SIAM
// J. Matrix Anal. Appl. 22 (2000). A run goes from a new random block until its pairs are locked. The strategies decide
// which runs to make, and may change the operator's map between them.
#pragma once

#include "assessment.hpp"
#include "krylov.hpp"
#include "locked.hpp"
#include "methods/method.hpp"
#include "support/log.hpp"

namespace slrf {

// What a run has seen when it looks at its Ritz pairs.
struct RunState {
  KrylovPairs pairs;
  std::vector<double> values; // the Ritz values of the pencil, in the same order
  RunStatus status;
  int width = 0;
  int steps = 0;
  int saturatedAt = 0; // the step at which it first was so
  bool exhausted = false;
};

struct RunPlan {
  // The quota may depend on the Ritz values, as for the nearest so many.
  std::function<Quota(const std::vector<double> &ritzValues)> quota;
  Interval bounds; // every quota lies within these
  int width = 0;   // of a block
  // The basis is restarted when it has its columns for each wanted pair, or for `leastWanted`, and `spareColumns` more.
  // The restart keeps this share of the columns beyond the wanted ones.
  int leastWanted = 0;
  double spareColumns = 0;
  double keptShare = 0.25;
  // Monitors and the limit on iterations count so many columns as one iteration.
  int columnsPerIteration = 4 * panelWidth;
  // The run ends after so many columns without a new pair. On a factor, the first converge within about 200.
  double patience = 24 * panelWidth;
  PanelList apart = {}; // further B-orthonormal eigenvectors to stay clear of
  // Optional. Whether to end a run that has not seen all of its range.
  std::function<bool(const RunState &)> interrupts = {};
};

struct RunResult {
  RunState last;
  int gained = 0;
  bool closed = false; // no eigenvalue of the quota's range seems to be missing
  bool again = false;  // another run on this operator would find more
  bool idle = false;   // It ran out of patience.
};

// All methods that are not const are collective.
class Lanczos {
public:
  // `memory` is what a rank may spend. If `keepsBeyond` is set, the solution has
  // sums of the next Ritz vectors. All references outlive it.
  Lanczos(LanczosOperator &op, const Hooks &hooks, PanelPool &pool, DS ds, double tolerance, double memory,
          bool keepsBeyond);

  // Locks the guesses that are eigenvectors already. The next run starts mostly from the others, which spares it the
  // first steps; its block gets the width that `width` gives by then.
  void startFrom(const Selection &selection, Guesses guesses, const std::function<int()> &width);
  void fold(bool folded) { selection_.folded = folded; }
  // It does nothing once the solve has ended.
  RunResult run(const RunPlan &plan);
  // For runs that no census follows: all eigenvalues from the pole to the ends of the selection, and those that may tie
  // with an end. `rounding` is the error of an eigenvalue near zero.
  [[nodiscard]] Quota wholeQuota(const std::vector<double> &ritzValues, double rounding) const;
  // Once only. Its vectors outlive this object.
  Solution solution();

  void giveUp(std::string why, Ending how = Ending::Stalled) { solution_.giveUp(std::move(why), how); }
  [[nodiscard]] bool hasEnded() const { return solution_.ending != Ending::Complete; }
  [[nodiscard]] const Locked &locked() const { return locked_; }
  [[nodiscard]] const Selection &selection() const { return selection_; }
  [[nodiscard]] int selected() const { return static_cast<int>(selection_.among(locked_.pairs()).size()); }
  [[nodiscard]] bool sawNegativeMass() const { return sawNegativeMass_; }

private:
  // The steps of a run, in their order.
  Panel<double> startingStrip(int width);
  void judge(RunState &state, const RunPlan &plan);
  bool passesTrueTest(Krylov &krylov, const RunState &state);
  void report(const RunState *state, bool complete = false);
  int restartIfFull(Krylov &krylov, const RunState &state, const RunPlan &plan, bool settled);
  void lock(Krylov &krylov, const RunPlan &plan, const PanelList &against, RunResult &result);
  [[nodiscard]] double bytesPerColumn() const { return sizeof(double) * rows_; }
  void requireRoom(int columns) const;

  LanczosOperator &op_;
  const Hooks &hooks_;
  PanelPool &pool_;
  DS ds_;
  double memory_;
  double rows_; // on the rank that has most
  bool keepsBeyond_;
  Selection selection_;
  Locked locked_;
  Solution solution_;
  std::optional<Panel<double>> guess_; // a strip of random combinations
  int guessWidth_ = 0;
  double randomShare_ = 1;
  std::uint64_t stream_ = 1U << 20U; // The lower streams of random numbers are the filter's and the checks'.
  double tightening_ = 1;            // what the true residuals have shown to be needed, beyond the estimates
  bool trustsEstimates_;
  bool sawNegativeMass_ = false;
  bool unreported_ = false; // a run has ended since the last report
};

// The time and the solves or products of a strategy on Lanczos, in this rank's group.
struct Effort {
  std::int64_t columns = 0;
  double seconds = 0; // in factorizations, solves and products
  double waiting = 0; // for the other groups
  double wallStart = wallSeconds();
  double cpuStart = cpuSeconds();

  // Adds to the clocks, and returns the work of all groups. Each column counts as an inner iteration. Collective.
  [[nodiscard]] Work finish(const Workspace &workspace) const;
};

} // namespace slrf
