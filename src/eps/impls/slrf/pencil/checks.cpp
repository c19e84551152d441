#include "checks.hpp"

#include "dense/eigen.hpp"
#include "support/random.hpp"

#include <cmath>

namespace slrf {
namespace {

// Relative. Assembly in double precision stays far below; more would keep residuals from the default tolerance.
constexpr double largestAsymmetry = 1e-9;
// The least eigenvalue of a consistent mass, scaled by its diagonal, is 0.5 for linear tetrahedra and 0.125 for linear
// bricks, and falls with the order of the elements. That of a stiffness is below this on all but tiny meshes.
constexpr double leastScaledMass = 5e-3;
// Masses this much smaller than typical ones may be rounding errors of either sign.
constexpr double negligibleMass = 1e-8;

} // namespace

void requireFinite(const Rows &rows, const char *name, int copies) {
  collectively(rows.layout.comm(), [&] {
    forEachEntryInParallel(rows, [&](int i, PetscInt j, double entry) {
      if (!std::isfinite(entry))
        throw Error(PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
                    text("Matrix ", name, " has a NaN or infinite entry in row ", (rows.layout.first() + i) / copies,
                         ", column ", j / copies, " (counted from 0). Check its assembly"));
    });
  });
}

SymmetryProbe probeSymmetry(const Layout &layout, const Density::Operator &matrix, bool inexact) {
  std::vector<double> probes[2], products[2];
  for (int p = 0; p < 2; ++p) {
    probes[p].resize(layout.local() + 1); // Their data() must not be null on a rank without rows.
    products[p].resize(layout.local() + 1);
    for (int i = 0; i < layout.local(); ++i) probes[p][i] = randomAt(2 + p, layout.first() + i);
    matrix(probes[p].data(), products[p].data());
  }
  double sums[2] = {0, dot(products[0], products[0]) + dot(products[1], products[1])};
  for (int i = 0; i < layout.local(); ++i) sums[0] += probes[0][i] * products[1][i] - probes[1][i] * products[0][i];
  layout.comm().reduce(sums, 2);
  const auto isSingle = [&](const std::vector<double> &y) {
    return !layout.comm().any(std::ranges::any_of(y, [](double entry) { return entry != static_cast<float>(entry); }));
  };
  const double asymmetry = sums[1] > 0 ? std::abs(sums[0]) / std::sqrt(sums[1]) : 0;
  if (!std::isfinite(sums[1]) || asymmetry > singleRounding) return {sums[1]};
  if (sums[1] > 0 && isSingle(products[0])) return {sums[1], true, true};
  if (asymmetry <= largestAsymmetry) return {sums[1], true};
  for (int i = 0; i < layout.local(); ++i) probes[0][i] = layout.first() + i == layout.global() / 2 ? 1 : 0;
  matrix(probes[0].data(), products[0].data());
  return {sums[1], inexact || isSingle(products[0]), true};
}

bool requireSymmetric(const Pencil &pencil, bool swapped, bool inexact) {
  bool inSingle = false;
  for (const bool first : {true, false}) {
    const SymmetryProbe probe = probeSymmetry(
        pencil.layout(),
        [&](const double *x, double *y) { pencil.multiply(x, first ? y : nullptr, first ? nullptr : y); }, inexact);
    inSingle = inSingle || probe.inSingle;
    const char *name = first != swapped ? "A" : "B";
    require(std::isfinite(probe.squares), pencil.comm(), PETSC_ERR_ARG_WRONG, "A product with matrix ", name,
            " has NaN or infinite entries. Check its assembly");
    require(probe.symmetric, pencil.comm(), PETSC_ERR_ARG_WRONG, "Matrix ", name,
            " is not symmetric (Hermitian). Store both triangles; a nonsymmetric problem needs another -eps_type");
  }
  return inSingle;
}

void requireSemidefiniteB(Problem &problem) {
  problem.illConditionedB = definitenessBeyond(problem, leastScaledMass, stepsForMass) != Definiteness::Positive;
  if (!problem.illConditionedB) return;
  std::vector<double> diagonal = problem.b.diagonal;
  const double negligible = negligibleMass / problem.typicalEigenvalue;
  const bool negative =
      std::ranges::any_of(diagonal, [&](double entry) { return entry < -storageRounding * negligible; });
  for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] += problem.b.absoluteSum[i] > 0 ? negligible : 0;
  Density density(
      problem.pencil->layout(), [&](const double *x, double *y) { problem.pencil->multiply(x, nullptr, y); }, diagonal);
  if (problem.comm().any(negative) || density.advanceTo(Density::roughSteps).nodes.front() < -storageRounding)
    refuseIndefiniteB(problem.comm());
}

Definiteness definitenessBeyond(const Problem &problem, double share, int mostSteps) {
  std::vector<double> added(problem.pencil->rows());
  for (std::size_t i = 0; i < added.size(); ++i)
    added[i] = -share * problem.b.diagonal[i] - problem.a.absoluteSum[i] / problem.lowestFinite;
  return definitenessOfB(problem, added, mostSteps);
}

// Conjugate gradients. While all curvatures are positive, so are the roots of the residual polynomial, which therefore
// keeps the whole share that the random right-hand side has of any eigenvector that is not positive.
Definiteness definitenessOfB(const Problem &problem, const std::vector<double> &added, int mostSteps) {
  const Pencil &pencil = *problem.pencil;
  const Comm &comm = pencil.comm();
  const int rows = pencil.rows();
  std::vector<double> inverse(rows), r(rows);
  std::vector<double> p = pencil.zeroVector(), q = p;
  bool dominant = !problem.matrixFree();
  bool negative = false;
  for (int i = 0; i < rows; ++i) {
    const double diagonal = problem.b.diagonal[i] + added[i];
    dominant = dominant && diagonal >= problem.b.absoluteSum[i] - std::abs(problem.b.diagonal[i]);
    negative = negative || (diagonal <= 0 && problem.b.absoluteSum[i] > 0);
    if (diagonal <= 0) continue;
    inverse[i] = 1 / diagonal;
    r[i] = std::sqrt(diagonal) * randomAt(5, pencil.layout().first() + i);
  }
  if (comm.any(negative)) return Definiteness::NotPositive;
  if (!comm.any(!dominant)) return Definiteness::Positive;

  constexpr double missedShare = 1e-6;
  double rho = 0;
  for (int step = 0; step < mostSteps; ++step) {
    for (int i = 0; i < rows; ++i) q[i] = inverse[i] * r[i];
    const double previous = std::exchange(rho, comm.sum(dot(q, r)));
    if (rho < missedShare * missedShare) return Definiteness::Positive;
    const double beta = step > 0 ? rho / previous : 0;
    for (int i = 0; i < rows; ++i) p[i] = q[i] + beta * p[i];
    pencil.multiply(p.data(), nullptr, q.data());
    for (int i = 0; i < rows; ++i) q[i] += added[i] * p[i];
    const double curvature = comm.sum(dot(p, q));
    if (curvature <= 0) return Definiteness::NotPositive;
    for (int i = 0; i < rows; ++i) r[i] -= rho / curvature * q[i];
  }
  return Definiteness::Unknown;
}

} // namespace slrf
