// A - sigma B for one real shift at a time: its solves, and by Sylvester's law the number of eigenvalues below sigma.
// With a deflation space, both are those of the pencil on its B-orthogonal complement.
#pragma once

#include "factors.hpp"
#include "subspace/deflation.hpp"

namespace slrf {

// All methods that change it are collective. Each shift ends the previous one.
class ShiftedFactor {
public:
  // It borrows the factors. `memory` is what a rank may spend.
  ShiftedFactor(const Problem &problem, const Shape &shape, Factors &factors, double memory,
                const Deflation *deflation = nullptr);

  // The shift of a factor that is at hand, if that lies below the spectrum and is of about this size. Otherwise this
  // one.
  [[nodiscard]] double cheapestShiftLike(double shift) const;
  // Factors if no eigenvalue lies below the shift, which is cheaper. Otherwise it returns false.
  bool factorBelowSpectrum(double shift);
  // These return the number of eigenvalues below the shift, or nothing if it is one. Only the first prepares solves.
  std::optional<PetscInt> factor(double shift) { return eigenvaluesBelow(shift, true); }
  std::optional<PetscInt> count(double shift) { return eigenvaluesBelow(shift, false); }
  // This shift, or one next to it if that may spare a factor with pivoting.
  double clearOfSmallPivots(double shift);
  // Of another matrix with the pencil's pattern. If `expectsNone` is set, there may be no result unless it is definite.
  // It prepares no solves.
  std::optional<PetscInt> negativeEigenvalues(Rows matrix, bool expectsNone);
  // Whether B is positive definite where the constraints hold, by more than rounding.
  bool isDefiniteAtInfinity();
  // Prepares solves with B itself, as for a shift at minus infinity. Returns a lower bound on its eigenvalues, relative
  // to its row sums; or 0 if it is not clearly definite.
  double factorMass();

  // Overwrites every lane of x with the solution.
  void solve(Strip x);

  // How far the softening of constraints, or factors without pivoting, may move an eigenvalue of this size in a count.
  // One that is `pivoted` has only the first.
  [[nodiscard]] double blur(double value, bool pivoted) const;
  [[nodiscard]] const Deflation &deflation() const { return deflation_; }
  [[nodiscard]] double shift() const { return shift_; }
  // Of the last factor, or of a definite one before the first.
  [[nodiscard]] Package package() const { return used_.empty() ? costs_.definite.package : factors_.package(); }
  [[nodiscard]] bool isOfMass() const { return factors_.leastOfMass(problem_) > 0 && shift_ <= problem_.lowestFinite; }
  [[nodiscard]] int factorizations() const { return factorizations_; }
  [[nodiscard]] const FactorCosts &costs() const { return costs_; }
  [[nodiscard]] std::int64_t solvedColumns() const { return solvedColumns_; }
  [[nodiscard]] double seconds() const { return seconds_; }
  [[nodiscard]] std::string packages() const;

private:
  std::optional<PetscInt> negativePivots(const std::function<Rows()> &matrix, std::optional<double> shift,
                                         const FactorCost &cost, bool onlyCounts);
  std::optional<PetscInt> negativePivots(double shift, const FactorCost &cost, bool onlyCounts);
  [[nodiscard]] std::vector<double> diagonalTerms(const Rows &matrix, double shift, Package package) const;
  [[nodiscard]] Rows matrixAt(double shift, Package package) const;
  [[nodiscard]] bool triesUnpivoted() const { return costs_.inside.package == Package::Unpivoted && !unpivotedFailed_; }
  bool calibrate();
  std::optional<PetscInt> eigenvaluesBelow(double shift, bool forSolves);
  std::optional<int> border(double leastDistance);

  const Problem &problem_;
  Deflation none_;
  const Deflation &deflation_;
  Factors &factors_;
  FactorCosts costs_;
  double memory_;
  double shift_ = 0;
  PetscInt infiniteBelow_; // the negative pivots that constraints add at every shift
  bool calibrated_ = false;
  bool unpivotedFailed_ = false;
  bool singularPencil_ = false;
  Block border_; // Z (C^T Z)^-1, where C is B times the deflation space and (A - sigma B) Z = C

  std::vector<Package> used_;
  int factorizations_ = 0;
  std::int64_t solvedColumns_ = 0;
  double seconds_ = 0;
};

} // namespace slrf
