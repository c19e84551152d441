// Chooses the shifts. The first is where the request starts. If its run does not settle the request, or if a proof is
// due, inertia encloses the wanted eigenvalues, and further shifts go wherever the census lacks some.
#pragma once

#include "lanczos.hpp"
#include "linear/factor/census.hpp"

namespace slrf {

// A slice takes this many times its size rather than leave a small rest.
constexpr double sliceStretch = 1.4;

// OP = (A - sigma B)^-1 B at the present shift of the factor; or -B^-1 A if the factor is that of B.
class ShiftInvert final : public SolvingOperator {
public:
  ShiftInvert(const Problem &problem, ShiftedFactor &factor, PanelPool &pool)
      : SolvingOperator(problem, factor.deflation()), entries_(*problem.entries), factor_(factor), pool_(pool) {}

  [[nodiscard]] SpectralMap map() const override {
    return factor_.isOfMass() ? SpectralMap{0, 1, 1} : SpectralMap{factor_.shift()};
  }
  void apply(Panel<double> &x, ConstStrip bx) override;
  void multiplyMass(Strip x, Strip bx) const override { entries_.multiply(entries_.b(), x, bx); }
  void solve(Panel<double> &x) override { factor_.solve(x); }

private:
  const SparsePencil &entries_;
  ShiftedFactor &factor_;
  PanelPool &pool_;
};

// The widest gap that ascending values inside a cell leave, its ends included.
Interval widestGap(const Interval &cell, std::vector<double> values);

// The methods that compute are collective on the communicator of the problem.
class Slicer {
public:
  // Of the request it reads the tolerance, the window and the deflation space. `modes` is a guess of the number that it
  // is to find. All arguments outlive it.
  Slicer(const Task &task, Factors &factors, double modes, const Hooks &hooks);

  // Once only. The solution's vectors outlive the slicer.
  Solution solve(const Selection &selection, Guesses guesses, bool mustProve);
  // The same for an interval inside the spectrum. It counts first, so that no run has to look beyond the ends.
  Solution solveCounted(const Interval &interval, Guesses guesses);

  [[nodiscard]] Census &census() { return census_; }
  // Notes the solves and their time, and returns a line for -eps_view.
  std::string account(Effort &effort) const;
  [[nodiscard]] const ShiftedFactor &factor() const { return factor_; }
  // Leaves the factor at a shift below the spectrum, near eigenvalues of this size.
  void findBottom(double scale);

private:
  bool factorBelowZero(double shift);
  bool placeFirstShift();
  RunPlan firstPlan();
  bool startFromMass();
  bool startFromFirstShift();
  bool moveShift(double shift);
  [[nodiscard]] int widthFor(double modes) const;
  RunResult harvest(RunPlan plan, double modes, bool mayMove = false);

  struct Search;
  void fill(Enclosure enclosure);
  std::optional<Interval> lowestLackingCell(Search &search);
  bool shiftInto(const Interval &cell, Search &search);
  RunResult harvestCell(const Interval &cell, const Search &search);
  Solution solutionWith(bool proof, double searched);
  void requireRoomForPairs(double count) const;

  void keepBottomOffEigenvalues();
  void keepPointsOffEigenvalues(Enclosure &enclosure);
  [[nodiscard]] PetscInt missingIn(const Interval &cell) const;
  [[nodiscard]] std::optional<Interval> firstCell(const Interval &region, int sign) const;
  [[nodiscard]] std::optional<double> amidPending(const Interval &range, PetscInt fewest) const;
  [[nodiscard]] double shiftWithin(const Interval &gap, PetscInt missing) const;

  [[nodiscard]] double shiftAfterFailure(const Interval &cell) const;
  [[nodiscard]] double modesLeft() const { return modes_ - static_cast<double>(locked_.pairs().size()); }

  const Problem &problem_;
  Shape shape_;
  double modes_;
  bool mirrored_;
  const Hooks &hooks_;
  PanelPool &pool_;
  Deflation deflation_;
  ShiftedFactor factor_;
  Budget budget_;
  Census census_;
  ShiftInvert op_;
  Lanczos lanczos_;
  const Locked &locked_;
  const Selection &selection_;
  std::optional<double> betterShift_; // that the last run has proposed
  std::vector<double> pending_;       // of the last run
  std::vector<double> guards_;        // likewise
  double leastOfMass_ = 0;            // as factorMass() gave it
  bool needsWholePanels_ = false;     // A block has met as many copies of an eigenvalue as it can show,
  bool saturated_ = false;            // and so has a block that is a whole panel.
};

} // namespace slrf
