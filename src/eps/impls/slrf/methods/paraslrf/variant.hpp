// The choices within the outer loop that make the variants: which columns are locked and filtered in a step, and what
// the next search space is made of.
//
//   variant      paper        locks  solves start from      search space
//   basic        Algorithm 1  no     zero                   Phi V
//   enhanced     Algorithm 2  yes    v / (theta - sigma)    Phi V
//   accelerated               yes    v / (theta - sigma)    [V, previous step, Phi(Theta) V - Phi V]
#pragma once

#include "stopping.hpp"

namespace slrf {

// How one step turns the window V into a search space.
struct StepForm {
  // The search space is [V, previous step, corrections], as in LOBPCG. Otherwise it is Phi V, as in the paper.
  bool keepsWindow = false;
  // The solves start from v / (theta - sigma), so they work on the residuals.
  bool ritzGuess = false;
  // Each column has weights of its own, fitted to its Ritz value.
  bool fittedWeights = false;
};

class Variant {
public:
  // Inside the spectrum the lowest Ritz values are not the wanted ones, so no step may keep its window.
  Variant(const Settings &settings, const Band &band)
      : locks_(settings.locks()), ritzGuess_(settings.guesses()),
        fitsWeights_(settings.filter == EPS_SLRF_FILTER_SLRF && ritzGuess_),
        accelerated_(settings.accelerated() && !band.isInterior()) {}

  [[nodiscard]] StepForm form() const {
    return {accelerated_ && !polishing_, guarding_ || ritzGuess_, accelerated_ && (guarding_ || fitsWeights_)};
  }
  // Whether the steps are those of the accelerated variant, though perhaps without their window.
  [[nodiscard]] bool accelerated() const { return accelerated_; }
  [[nodiscard]] int columnsToLock(const Assessment &assessment) const { return locks_ ? assessment.lockable : 0; }
  // The columns to filter, counted from the start of the window before any is locked. If the solver works on panels,
  // the last one is filled up.
  [[nodiscard]] std::vector<int> activeColumns(const IterationState &now, const Assessment &assessment,
                                               bool fillsPanels) const {
    std::vector<int> active;
    std::vector<int> resting;
    const bool filtersAll = !locks_ && !guarding_;
    for (int j = columnsToLock(assessment); j < now.window(); ++j) {
      const int column = now.locked + j;
      const bool pending = std::ranges::binary_search(assessment.pending, column);
      (pending || !now.pairs[column].converged || filtersAll ? active : resting).push_back(j);
    }
    if (!fillsPanels) return active;
    // Pairs that have only just converged tend to slip back, so they get the lanes that are left.
    const auto error = [&](int j) { return now.pairs[now.locked + j].error; };
    std::ranges::stable_sort(resting, [&](int i, int j) { return error(i) > error(j); });
    resting.resize(std::min(resting.size(), (panelWidth - active.size() % panelWidth) % panelWidth));
    active.insert(active.end(), resting.begin(), resting.end());
    std::ranges::sort(active);
    return active;
  }

  // Plain subspace iteration cannot show that nothing is missing: a sharp filter never converges its guard, and weak
  // solves can drive wanted vectors out of the subspace. Accelerated steps only lower the Ritz values, so they finish.
  // Returns whether this is a change.
  bool turnToGuard() {
    if (accelerated_) return false;
    return accelerated_ = guarding_ = true;
  }

  // A plain step with inexact solves draws each column to the eigenvalue nearest its Ritz value, and can pass over a
  // lower one. However well a guard then converges, it shows nothing. So the guards start anew at the turn.
  void noteInexactSolves() { doubtsGuards_ = doubtsGuards_ || !accelerated_; }
  [[nodiscard]] bool doubtsGuards() const { return doubtsGuards_; }
  // An eigenvector has dropped out of the subspace, and only random columns can bring it back.
  void noteLoss() { lost_ = true; }
  // Whether random columns are to replace the guards now.
  bool takeNewGuards() { return std::exchange(lost_, false) || (guarding_ && std::exchange(doubtsGuards_, false)); }

  // A rough error can make a large residual and yet carry no energy beside the rounding errors of the projections.
  // Rayleigh-Ritz then weighs the corrections at random, so polishing steps take them as they come.
  // Returns whether this is a change.
  bool startPolishing() { return accelerated_ && !std::exchange(polishing_, true); }
  void stopPolishing() { polishing_ = false; }

  [[nodiscard]] const char *name() const {
    if (polishing_) return "polishing";
    if (guarding_) return "converging the guard";
    return accelerated_ ? "accelerated" : "subspace iteration";
  }

private:
  bool locks_;
  bool ritzGuess_;
  bool fitsWeights_;
  bool accelerated_;
  bool guarding_ = false;
  bool doubtsGuards_ = false;
  bool polishing_ = false;
  bool lost_ = false;
};

} // namespace slrf
