// What an EPS keeps from one solve to the next, and strategies borrow. Each layer is rebuilt only when its inputs
// change:
//
//   of the pattern   the nodes, their split among the ranks, the order of elimination and the symbolic analyses
//   of the values    the scaled copy, the last factor and the counts by inertia
//   the last modes
#pragma once

#include "factor/shifted_factor.hpp"
#include "request/strategy.hpp"

namespace slrf {

// The methods that are not const are collective.
class Setup {
public:
  // As makeProblem(). It drops what does not hold for the result.
  Problem problemFor(UserPencil user, const Form &form, double eigenvalueScale);

  void clear();

  Factors &factors() { return factors_; }
  // Those of this rank's group, which has its own copy of the pencil.
  Factors &factorsOfGroup() { return factorsOfGroup_; }
  void releaseFactors();

  void keepModes(const Problem &problem, const Solution &solution);
  void dropModes() { modes_ = {}; }
  // The user's initial space, then those of the last modes that the request seems to want, which it hands over.
  Block takeGuesses(const Problem &problem, const Request &request, PanelPool &pool);

  // Per rank, beyond the scaled copy.
  [[nodiscard]] double bytes() const { return factors_.bytes() + factorsOfGroup_.bytes() + modes_.bytes; }

private:
  struct Modes {
    Solution solution;
    std::vector<double> scale;
    Form form;
    double bytes = 0;
  };

  Fingerprints user_; // of the pencil that the scaled copy was made from
  std::optional<Problem> problem_;
  double eigenvalueScale_ = 0;
  std::optional<Numbering> numbering_;
  Factors factors_, factorsOfGroup_;
  Modes modes_;
};

// On the factors that the task's Setup keeps. Collective.
inline ShiftedFactor shiftedFactorOf(const Task &task, const Deflation *deflation = nullptr) {
  return {task.problem, task.shape, task.setup.factors(), task.memory, deflation};
}

} // namespace slrf
