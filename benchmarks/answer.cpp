#include "answer.hpp"

#include "options.hpp"

#include <algorithm>
#include <cmath>

namespace slrf::bench {
namespace {

// An eigenvalue under this share of the largest is zero, as for a rigid mode, and is measured against the largest.
constexpr PetscReal zeroShare = 1e-9;

void add(Answer &answer, PetscReal value, PetscReal residual) {
  answer.values.insert(std::upper_bound(answer.values.begin(), answer.values.end(), value), value);
  if (std::isnan(residual) || residual > answer.residual) answer.residual = residual;
}

PetscReal eigenvalue(EPS eps, PetscInt index) {
  PetscScalar theta = 0;
  check(EPSGetEigenvalue(eps, index, &theta, nullptr));
  return PetscRealPart(theta);
}

std::vector<PetscInt> countedPairs(EPS eps) {
  PetscInt converged = 0;
  PetscInt wanted = 0;
  check(EPSGetConverged(eps, &converged));
  check(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
  const PetscInt end = flag("-count_nev") ? std::min(converged, wanted) : converged;
  const PetscReal limit = option(PetscOptionsGetReal, "-count_up_to").value_or(PETSC_MAX_REAL);
  std::vector<PetscInt> pairs;
  for (PetscInt i = 0; i < end; ++i)
    if (!(eigenvalue(eps, i) > limit)) pairs.push_back(i);
  return pairs;
}

} // namespace

Answer answerOf(EPS eps, const Pencil &pencil) {
  Handle<Vec> x;
  Handle<Vec> bx;
  Handle<Vec> residual;
  check(MatCreateVecs(pencil.a, x.out(), bx.out()));
  check(VecDuplicate(x, residual.out()));
  const std::vector<PetscInt> pairs = countedPairs(eps);
  PetscReal largest = 0;
  for (const PetscInt i : pairs) largest = std::max(largest, std::abs(eigenvalue(eps, i)));
  largest = std::max(largest, option(PetscOptionsGetReal, "-count_up_to").value_or(0));
  Answer answer;
  for (const PetscInt i : pairs) {
    const PetscReal theta = eigenvalue(eps, i);
    check(EPSGetEigenvector(eps, i, x, nullptr));
    check(pencil.b ? MatMult(pencil.b, x, bx) : VecCopy(x, bx));
    check(MatMult(pencil.a, x, residual));
    check(VecAXPY(residual, -theta, bx));
    PetscReal residualNorm = 0;
    PetscReal bxNorm = 0;
    check(VecNorm(residual, NORM_2, &residualNorm));
    check(VecNorm(bx, NORM_2, &bxNorm));
    add(answer, theta, residualNorm / ((std::abs(theta) < zeroShare * largest ? largest : std::abs(theta)) * bxNorm));
  }
  return answer;
}

Answer answerOf(SVD svd) {
  PetscInt converged = 0;
  PetscInt wanted = 0;
  check(SVDGetConverged(svd, &converged));
  check(SVDGetDimensions(svd, &wanted, nullptr, nullptr));
  Answer answer;
  for (PetscInt i = 0; i < std::min(converged, wanted); ++i) {
    PetscReal sigma = 0;
    PetscReal error = 0;
    check(SVDGetSingularTriplet(svd, i, &sigma, nullptr, nullptr));
    check(SVDComputeError(svd, i, SVD_ERROR_RELATIVE, &error));
    add(answer, sigma, error);
  }
  return answer;
}

} // namespace slrf::bench
