#include "residuals.hpp"

#include "kernels/dispatch.hpp"

#include <array>
#include <cmath>

namespace slrf {
namespace {

// Of |A| |x|: a few units of roundoff from the product, and a few from the sum that x is.
constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();
// Of x^T |A| x: the error of theta itself, where stiff parts move almost rigidly. Roundings partly cancel in the sum.
constexpr double valueRounding = std::numeric_limits<double>::epsilon() / 4;
// Of the spread of the window's Ritz values: what the dense eigensolver mixes into each vector.
constexpr double ritzRounding = 64 * std::numeric_limits<double>::epsilon();
// The loss of B-normality, or the error of theta as a share of the residual, that counts as drift.
constexpr double normDrift = 1e-10;
constexpr double valueDrift = 0.1;

// The sums over the rows, for each column. Most exist in both units.
enum Sum {
  SquaredR,
  SquaredBx,
  SquaredAbsAx,
  SquaredAbsBx,
  UserR,
  UserBx,
  UserAbsAx,
  UserAbsBx,
  UserX,
  XDotR,
  XDotBx,
  XDotAbsAx,
  XDotAbsBx,
  SumCount
};
constexpr int toUser = UserR - SquaredR;
using Sums = std::array<std::array<double, panelWidth>, SumCount>;

// The weight of each row in each sum, if it has any.
std::array<std::vector<double>, SumCount> rowWeights(const Problem &problem) {
  std::array<std::vector<double>, SumCount> weights;
  const std::vector<double> &scale = problem.embedding.scale();
  for (const Sum sum : {SquaredAbsAx, SquaredAbsBx, UserR, UserAbsAx, UserAbsBx, UserX})
    weights[sum].resize(scale.size());
  for (std::size_t i = 0; i < scale.size(); ++i) {
    weights[UserX][i] = scale[i] * scale[i];
    weights[UserR][i] = 1 / weights[UserX][i];
    weights[SquaredAbsAx][i] = problem.a.absoluteSum[i] * problem.a.absoluteSum[i];
    weights[SquaredAbsBx][i] = problem.b.absoluteSum[i] * problem.b.absoluteSum[i];
    weights[UserAbsAx][i] = weights[SquaredAbsAx][i] * weights[UserR][i];
    weights[UserAbsBx][i] = weights[SquaredAbsBx][i] * weights[UserR][i];
  }
  weights[UserBx] = weights[UserR];
  weights[XDotAbsAx] = problem.a.absoluteSum;
  weights[XDotAbsBx] = problem.b.absoluteSum;
  return weights;
}

Residual summarize(const Sums &sums, int lane, double theta, double spread) {
  const auto norm = [&](int sum) { return std::sqrt(sums[sum][lane]); };
  const auto relative = [&](int offset) {
    const double noise = rounding * (norm(SquaredAbsAx + offset) + std::abs(theta) * norm(SquaredAbsBx + offset));
    return RelativeResidual{norm(SquaredR + offset) / norm(SquaredBx + offset),
                            noise / norm(SquaredBx + offset) + valueRounding * sums[XDotAbsAx][lane] +
                                ritzRounding * spread};
  };
  const double mass = sums[XDotBx][lane];
  Residual residual;
  residual.theta = theta + sums[XDotR][lane] / mass;
  residual.user = relative(toUser);
  residual.equilibrated = relative(0);
  residual.absolute = norm(UserR);
  residual.length = norm(UserX);
  residual.stiffness = sums[XDotAbsAx][lane];
  const RelativeResidual &own = residual.equilibrated;
  residual.drifted =
      std::abs(mass - 1) > normDrift + rounding * sums[XDotAbsBx][lane] ||
      std::abs(residual.theta - theta) > valueDrift * own.value + own.floor + normDrift * std::abs(theta);
  return residual;
}

} // namespace

std::vector<Residual> computeResiduals(const Problem &problem, const Deflation &deflation, Subspace &subspace,
                                       double spread, Block &vectors, PanelPool &pool) {
  const Pencil &pencil = *problem.pencil;
  const auto weights = rowWeights(problem);
  pool.resize(vectors, subspace.window());
  std::vector<Sums> sums(panelsFor(vectors.columns));
  Panel<double> bx(chunkRows);
  for (int p = 0; p < panelsFor(vectors.columns); ++p) {
    const int column = subspace.locked() + p * panelWidth;
    std::array<double, panelWidth> theta = {};
    std::copy_n(subspace.values().begin() + column, vectors.columnsOf(p), theta.begin());
    Block copy = subspace.copy(column, column + vectors.columnsOf(p));
    const Panel<double> &x = copy.panels[0];
    Panel<double> &r = vectors.panels[p];
    const auto add = [&](Sum sum, int first, int end, const double *left, const double *right) {
      const double *weight = weights[sum].empty() ? nullptr : weights[sum].data() + first;
      kernels<double>().dots(end - first, weight, left, right, sums[p][sum].data());
    };
    const auto addNorms = [&](int first, int end) {
      for (const Sum sum : {SquaredR, UserR}) add(sum, first, end, r.row(first), r.row(first));
    };
    pencil.prepare(copy.panels);
    for (int first = 0; first < pencil.rows(); first += chunkRows) {
      const int end = std::min(first + chunkRows, pencil.rows());
      pencil.multiplyRows(x, first, end, r.row(first), bx.row());
      for (int i = first; i < end; ++i) {
        double *__restrict to = r.row(i);
        const double *__restrict from = bx.row(i - first);
        for (int lane = 0; lane < panelWidth; ++lane) to[lane] -= theta[lane] * from[lane];
      }
      for (const Sum sum : {SquaredAbsAx, SquaredAbsBx, UserAbsAx, UserAbsBx, UserX, XDotAbsAx, XDotAbsBx})
        add(sum, first, end, x.row(first), x.row(first));
      for (const Sum sum : {SquaredBx, UserBx}) add(sum, first, end, bx.row(), bx.row());
      add(XDotBx, first, end, x.row(first), bx.row());
      add(XDotR, first, end, x.row(first), r.row(first));
      if (deflation.empty()) addNorms(first, end);
    }
    deflation.projectResiduals(r);
    if (!deflation.empty()) addNorms(0, pencil.rows());
    pool.resize(copy, 0);
  }
  if (!sums.empty()) pencil.comm().reduce(sums[0][0].data(), sums.size() * SumCount * panelWidth);

  std::vector<Residual> residuals;
  residuals.reserve(vectors.columns);
  for (int j = 0; j < vectors.columns; ++j)
    residuals.push_back(
        summarize(sums[j / panelWidth], j % panelWidth, subspace.values()[subspace.locked() + j], spread));
  return residuals;
}

} // namespace slrf
