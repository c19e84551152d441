#include "checks.hpp"

#include "dense/eigen.hpp"
#include "lanczos.hpp"
#include "support/random.hpp"

#include <cmath>

namespace slrf {
namespace {

// Relative. Assembly in double precision stays far below; more would keep residuals from the default tolerance.
constexpr double largestAsymmetry = 1e-9;
// A scaled mass matrix is well conditioned, so few steps reach its ends.
constexpr int definitenessSteps = 24;
// A semidefinite matrix stored with 8 digits has scaled eigenvalues down to about -1e-8.
constexpr double mostNegative = -1e-6;
// Masses this much smaller than typical ones may be rounding errors of either sign.
constexpr double negligibleMass = 1e-8;

} // namespace

void requireFinite(const Rows &rows, const char *name, int copies) {
  collectively(rows.layout.comm(), [&] {
    for (int i = 0; i < rows.count(); ++i)
      for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k)
        if (!std::isfinite(rows.value[k]))
          throw Error(PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
                      text("Matrix ", name, " has a NaN or infinite entry in row ", (rows.layout.first() + i) / copies,
                           ", column ", rows.column[k] / copies, " (counted from 0). Check its assembly"));
  });
}

void requireSymmetric(const Pencil &pencil, bool swapped) {
  std::vector<double> probes[2];
  std::vector<double> products[2][2]; // by matrix, then by probe
  for (int p = 0; p < 2; ++p) {
    probes[p] = pencil.zeroVector();
    for (int i = 0; i < pencil.rows(); ++i) probes[p][i] = randomAt(2 + p, pencil.layout().first() + i);
    products[0][p] = pencil.zeroVector();
    products[1][p] = pencil.zeroVector();
    pencil.multiply(probes[p].data(), products[0][p].data(), products[1][p].data());
  }
  for (int m = 0; m < 2; ++m) {
    double sums[2] = {}; // x^T M y - y^T M x, and the squared size of its terms
    for (int i = 0; i < pencil.rows(); ++i) {
      sums[0] += probes[0][i] * products[m][1][i] - probes[1][i] * products[m][0][i];
      sums[1] += products[m][0][i] * products[m][0][i] + products[m][1][i] * products[m][1][i];
    }
    pencil.comm().reduce(sums, 2);
    const char *name = (m == 0) != swapped ? "A" : "B";
    require(std::isfinite(sums[1]), pencil.comm(), PETSC_ERR_ARG_WRONG, "A product with matrix ", name,
            " has NaN or infinite entries. Check its assembly");
    require(std::abs(sums[0]) <= largestAsymmetry * std::sqrt(sums[1]), pencil.comm(), PETSC_ERR_ARG_WRONG, "Matrix ",
            name,
            " is not symmetric (Hermitian). Store both triangles; a nonsymmetric problem needs another -eps_type");
  }
}

void requireSemidefiniteB(const Problem &problem) {
  std::vector<double> diagonal = problem.b.diagonal;
  const double negligible = negligibleMass / problem.typicalEigenvalue;
  const bool negative =
      std::any_of(diagonal.begin(), diagonal.end(), [&](double entry) { return entry < mostNegative * negligible; });
  if (problem.comm().any(negative)) refuseIndefiniteB(problem.comm());
  for (double &entry : diagonal) entry += negligible;
  Lanczos lanczos(
      problem.pencil->layout(), [&](const double *x, double *y) { problem.pencil->multiply(x, nullptr, y); }, diagonal);
  if (lanczos.advanceTo(definitenessSteps).nodes.front() < mostNegative) refuseIndefiniteB(problem.comm());
}

} // namespace slrf
