// The outer iteration: Algorithms 1 and 2 of the paper and the accelerated variant, as choices within one loop.
#pragma once

#include "directions.hpp"
#include "pace.hpp"

namespace slrf {

class Iteration {
public:
  Iteration(const Problem &problem, const Request &request, const Settings &settings, const Plan &plan,
            Filtering &filtering, PanelPool &pool, DS ds, Clocks &clocks, Note note);

  // Collective.
  Ending run(const Hooks &hooks);
  // Leaves the basis, and room for the user's copy of it.
  void releaseWorkspace();

  [[nodiscard]] const std::vector<RitzPair> &pairs() const { return pairs_; }
  [[nodiscard]] const Survey &survey() const { return survey_; }
  [[nodiscard]] Basis &basis() { return subspace_.basis(); }

private:
  void start();
  Block learnRotations();
  std::vector<Residual> computeResiduals(double spread);
  [[nodiscard]] Progress progress() const;
  void assess(const UserTest &convergenceTest);
  bool remedy();
  void turnToGuard();
  void reserveBasis(int size, int locking);
  Block filterWindow(int locking, std::vector<int> active);
  void advance();
  void describe(int iteration) const;
  void rayleighRitz(Block &directions, int window, int noisy);

  // Whether the search space holds the window and the previous step, rather than the filtered window alone.
  [[nodiscard]] bool keepsWindow() const { return accelerated_ && !polishing_; }
  [[nodiscard]] Snapshot snapshot() const { return {pairs_, subspace_.locked(), gains_, age_, exhausted_}; }
  [[nodiscard]] std::vector<int> activeColumns(int locking) const;
  [[nodiscard]] int windowFor(int size) const;
  [[nodiscard]] bool inNoise() const;
  [[nodiscard]] Vectors lowModes();

  const Problem &problem_;
  const Request &request_;
  const Settings &settings_;
  const Plan &plan_;
  Filtering &filtering_;
  PanelPool &pool_;
  Clocks &clocks_;
  Note note_;
  bool accelerated_;
  int windowLimit_;
  Deflation deflation_;
  Subspace subspace_;
  Directions directions_;
  std::unique_ptr<Target> target_;
  Pace pace_;

  Block residuals_;
  std::vector<RitzPair> pairs_;
  std::vector<double> gains_;
  Survey survey_;
  int extraGuards_ = 0;
  int largestAsked_ = 0; // subspace size
  int age_ = 0;
  int shortfalls_ = 0; // steps in a row in which the subspace could not grow as asked
  bool exhausted_ = false;
  bool drifted_ = false;
  bool polishing_ = false;
  bool guarding_ = false; // see turnToGuard()
  bool floorSuffices_ = false;
  double noise_ = 0; // see RitzStep
  int remedies_ = 0;
};

} // namespace slrf
