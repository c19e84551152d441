// The premises of an answer. Every strategy, and every count by inertia, assumes that
//
//   1. A and B share no null vector,
//   2. B is positive semidefinite,
//
// and one that ends on the evidence of random vectors also assumes that
//
//   3. B is well conditioned, so that a random vector has a fair share of every eigenvector in the norm of B.
//
// Testing them can take a factorization, so each is tested only where an answer depends on it and the solve has not
// shown it. A failure of the first is mended here, by holding an unknown for each null vector.
#pragma once

#include "methods/method.hpp"
#include "pencil/checks.hpp"

namespace slrf {

// How the set-up or the run of a strategy has ended: with a solution, or with an error.
struct Outcome {
  Solution solution;
  std::optional<Error> error = {};
  Defect defect = Defect::None;
};

// Runs body, and turns an error into a value if all ranks have seen it and PETSc has not reported it yet.
Outcome outcomeOf(const Comm &comm, const std::function<Solution()> &body);

// All methods are collective.
class Premises {
public:
  // The task refers to this problem and this request, which holding unknowns changes.
  Premises(const Task &task, Problem &problem, Request &request) : task_(task), problem_(problem), request_(request) {}

  // Looks for the cause of a failure, and for null vectors behind a doubtful solution. Returns true if it has mended
  // the problem, which must then be solved again.
  bool mend(Outcome &outcome);
  // Leaves a solution complete only if its premises hold. It throws if B is indefinite, as the other two do.
  // `byGuards` is for a strategy that has not counted by itself where B is ill conditioned.
  void certify(Solution &solution, bool byGuards);
  // For Hooks::isSingular.
  bool seemsSingular();
  // The number of eigenvalues in the interval of the request, by inertia.
  PetscInt count();

private:
  [[nodiscard]] bool canFactor() const;
  [[nodiscard]] bool isSmall() const { return problem_.order() <= Settings().denseSize(); }
  [[nodiscard]] int stepsOnB() const;
  [[nodiscard]] bool isPlainlyRegular() const;
  [[nodiscard]] bool hasDefiniteShift() const;
  bool holdNullVectors(const Outcome &outcome);
  const std::vector<int> &redundantUnknowns();
  void hold(const std::vector<int> &unknowns);
  [[nodiscard]] bool solvesWholePencil(const Solution &solution) const;
  [[nodiscard]] std::optional<PetscInt> negativeMasses(const std::vector<double> &added, bool expectsNone) const;
  [[nodiscard]] Definiteness massFrom(double reach) const;
  void checkGuards(Solution &solution) const;

  const Task &task_;
  Problem &problem_;
  Request &request_;
  // The search for null vectors: the relative error of the entries that it allows for next, and what it has found.
  double rounding_ = assemblyRounding;
  std::optional<std::vector<int>> redundant_;
  bool searchFailed_ = false;
  // Once unknowns are held: how many, for which rounding, and all as it was before.
  PetscInt held_ = 0;
  double heldRounding_ = 0;
  std::optional<Problem> whole_;
  DeflationSpace wholeSpace_;
  Solution ofWhole_;
};

} // namespace slrf
