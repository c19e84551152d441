#include "convergence.hpp"

#include "kernels/panel.hpp"

#include "pencil/checks.hpp"
#include "rayleigh_ritz.hpp"

#include <array>
#include <cmath>

namespace slrf {
namespace {

constexpr double roundoff = std::numeric_limits<double>::epsilon();

// No residual can be driven below its rounding errors, its *floor*. That is the sum of three terms.
// 1. Relative to |A| |x|: a few units of roundoff from the product, and a few from the sum that x is.
constexpr double roundingOfResidual = 8 * roundoff;
// 2. Relative to x^T |A| x: the error of theta itself, where stiff parts move almost rigidly. Roundings partly cancel
// in the sum. Components without mass can make this term huge, and it must not excuse a vector that is all error, so it
// is limited to this backward error (tuned).
constexpr double valueRounding = roundoff / 4;
constexpr double mostBackwardError = 1e-6;
// 3. Relative to the spread of the Ritz values: what the dense eigensolver mixes into each vector. The spread counts
// only up to ownReach.
constexpr double ritzRounding = 64 * roundoff;

// Rayleigh-Ritz was seen to stall at up to a third of the estimate of its noise; this is the square of a margin of 3.
constexpr double noiseMargin = 9;
// Nearly dependent directions amplify rounding errors by up to this much (tuned).
constexpr double noiseGain = 1e3;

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
Vectors rowWeights(const Problem &problem) {
  Vectors weights(SumCount);
  const std::vector<double> &scale = problem.embedding.scale();
  for (const Sum sum : {SquaredAbsAx, SquaredAbsBx, UserR, UserAbsAx, UserAbsBx, UserX})
    weights[sum].resize(scale.size());
  for (std::size_t i = 0; i < scale.size(); ++i) {
    weights[UserX][i] = scale[i] * scale[i];
    weights[UserR][i] = 1 / weights[UserX][i];
    weights[SquaredAbsAx][i] = problem.a.absoluteSum[i] * problem.a.absoluteSum[i];
    weights[SquaredAbsBx][i] = problem.b.absoluteSum[i] * problem.b.absoluteSum[i];
    // An entry of x leaves rounding errors in all rows of its column, which may be far stiffer than its own.
    const auto inUserUnits = [&](const RowSizes &sizes) {
      return std::pow(std::max(sizes.absoluteSum[i] / scale[i], sizes.unscaledSum[i] * scale[i]), 2);
    };
    weights[UserAbsAx][i] = inUserUnits(problem.a);
    weights[UserAbsBx][i] = inUserUnits(problem.b);
  }
  weights[UserBx] = weights[UserR];
  weights[XDotAbsAx] = problem.a.absoluteSum;
  weights[XDotAbsBx] = problem.b.absoluteSum;
  return weights;
}

Residual summarize(const Problem &problem, const Sums &sums, int lane, double theta, double spread, double heaviest,
                   double drift) {
  const double reach = ownReach * std::max({sums[XDotAbsAx][lane], std::abs(theta), problem.softestEigenvalue});
  const auto norm = [&](int sum) { return std::sqrt(sums[sum][lane]); };
  const auto relative = [&](int offset) {
    const double noise = (problem.inSingle && problem.matrixFree() ? singleRounding : roundingOfResidual) *
                         (norm(SquaredAbsAx + offset) + std::abs(theta) * norm(SquaredAbsBx + offset));
    const double ofProduct = noise / norm(SquaredBx + offset);
    return RelativeResidual{
        norm(SquaredR + offset) / norm(SquaredBx + offset),
        ofProduct +
            std::min(valueRounding * sums[XDotAbsAx][lane], mostBackwardError / roundingOfResidual * ofProduct) +
            ritzRounding * std::min(spread, reach)};
  };
  const double mass = sums[XDotBx][lane];
  Residual residual;
  residual.theta = theta + sums[XDotR][lane] / mass;
  residual.user = relative(toUser);
  residual.equilibrated = relative(0);
  residual.absolute = norm(UserR);
  residual.length = norm(UserX);
  residual.stiffness = sums[XDotAbsAx][lane];
  residual.mass = sums[XDotAbsBx][lane];
  const RelativeResidual &own = residual.equilibrated;
  residual.reach = reach;
  residual.mixedIn = ritzRounding * std::min(spread, reach);
  residual.mixing = own.floor * std::sqrt(heaviest) * norm(SquaredBx) / norm(UserBx);
  residual.infinite = problem.form.swapped ? std::abs(residual.theta) <= cancelled * residual.stiffness
                                           : mass <= cancelled * residual.mass;
  residual.drifted = std::abs(mass - 1) > drift + roundingOfResidual * sums[XDotAbsBx][lane] ||
                     std::abs(residual.theta - theta) > oneDigit * own.value + own.floor + drift * std::abs(theta);
  return residual;
}

} // namespace

// A drift of the B-norms sets a floor to the residuals, so it must stay a digit below a tight tolerance.
ResidualMeter::ResidualMeter(const Problem &problem, const Deflation &deflation, double tolerance)
    : problem_(problem), deflation_(deflation), weights_(rowWeights(problem)),
      drift_(std::clamp(oneDigit * tolerance, ritzRounding, carriedRounding)) {
  for (const double weight : weights_[UserR]) heaviest_ = std::max(heaviest_, weight);
  heaviest_ = problem.comm().max(heaviest_);
}

std::vector<Residual> ResidualMeter::measure(std::span<Panel<double>> x, std::span<const double> values, double spread,
                                             std::span<Panel<double>> r) const {
  const Pencil &pencil = *problem_.pencil;
  std::vector<Sums> sums(x.size());
  std::vector<double> theta(values.begin(), values.end());
  theta.resize(x.size() * panelWidth);
  const std::span all(reinterpret_cast<double *>(sums.data()), x.size() * SumCount * panelWidth);
  const auto add = [&](double *to, std::size_t p, Sum sum, int first, int end, const double *left,
                       const double *right) {
    const double *weight = weights_[sum].empty() ? nullptr : weights_[sum].data() + first;
    kernels<double>().dots(end - first, weight, left, right, to + (p * SumCount + sum) * panelWidth);
  };
  const auto addNorms = [&](double *to, std::size_t p, int first, int end) {
    for (const Sum sum : {SquaredR, UserR}) add(to, p, sum, first, end, r[p].row(first), r[p].row(first));
  };

  pencil.prepare(x);
  sumOverRows(pencil.rows(), 1.0 * pencil.rows() * all.size(), all, [&](int first, int last, double *to) {
    for (Panel<double> bx(chunkRows); first < last; first += chunkRows) {
      const int end = std::min(first + chunkRows, last);
      for (std::size_t p = 0; p < x.size(); ++p) {
        const double *own = x[p].row(first);
        std::array<double, panelWidth> squares = {};
        pencil.multiplyRows(x[p], first, end, r[p].row(first), bx.row());
        kernels<double>().lowerResidual(end - first, &theta[p * panelWidth], bx.row(), r[p].row(first), squares.data());
        for (const Sum sum : {SquaredAbsAx, SquaredAbsBx, UserAbsAx, UserAbsBx, UserX, XDotAbsAx, XDotAbsBx})
          add(to, p, sum, first, end, own, own);
        for (const Sum sum : {SquaredBx, UserBx}) add(to, p, sum, first, end, bx.row(), bx.row());
        add(to, p, XDotBx, first, end, own, bx.row());
        add(to, p, XDotR, first, end, own, r[p].row(first));
        if (deflation_.empty()) addNorms(to, p, first, end);
      }
    }
  });
  pencil.prepare({});
  for (std::size_t p = 0; p < x.size() && !deflation_.empty(); ++p) {
    deflation_.projectResiduals(r[p]);
    addNorms(all.data(), p, 0, pencil.rows());
  }
  pencil.comm().reduce(all.data(), all.size());

  std::vector<Residual> residuals(values.size());
  for (int j = 0; j < std::ssize(values); ++j)
    residuals[j] = summarize(problem_, sums[j / panelWidth], j % panelWidth, values[j], spread, heaviest_, drift_);
  noteStrays(deflation_, x, spread, residuals);
  return residuals;
}

const double *ResidualMeter::userWeights() const { return weights_[UserR].data(); }

void noteStrays(const Deflation &deflation, std::span<Panel<double>> x, double spread, std::span<Residual> residuals) {
  std::array<double, panelWidth> strays = {};
  for (std::size_t j = 0; j < residuals.size() && !deflation.empty(); ++j) {
    if (j % panelWidth == 0) strays = deflation.sharesOutside(x[j / panelWidth]);
    const double share = strays[j % panelWidth];
    residuals[j].drifted = residuals[j].drifted || share > carriedRounding;
    if (share * share > ritzRounding) // The Rayleigh quotient moves by the square.
      residuals[j].equilibrated.value += share * std::max(std::abs(residuals[j].theta), spread);
  }
}

std::vector<Residual> ResidualMeter::measure(Block &x, std::span<const double> values, double spread,
                                             std::span<Panel<double>> r) const {
  std::vector<Residual> all;
  for (int p = 0; p < panelsFor(x.columns); ++p)
    for (const Residual &one :
         measure(x.panels[p], values.subspan(all.size(), x.columnsOf(p)), spread, r[r.size() > 1 ? p : 0]))
      all.push_back(one);
  return all;
}

std::vector<RitzPair> testConvergence(const std::vector<Residual> &residuals, double tolerance, double scale,
                                      bool floorSuffices, const UserTest &userTest) {
  // Residuals were seen to level off at a fortieth of their floor, so the first aim is that of one unit of roundoff.
  const double share = floorSuffices ? 1 : roundoff / roundingOfResidual;
  const double resolving = resolvingTolerance(tolerance);
  std::vector<RitzPair> pairs;
  for (const Residual &residual : residuals) {
    const double small = smallEigenvalue * std::min(scale, residual.reach);
    const double size = std::max(std::abs(residual.theta), small);
    const auto ownError = [&](double goal) {
      const auto of = [&](const RelativeResidual &r) {
        return r.value == 0
                   ? 0
                   : r.value / std::max({std::abs(residual.theta), small * resolving / goal, share * r.floor / goal});
      };
      return std::max(of(residual.user), of(residual.equilibrated));
    };
    const auto &[own, floor] = residual.equilibrated;

    RitzPair pair;
    pair.value = residual.theta;
    pair.error = ownError(tolerance);
    pair.residual = own;
    // The error of a Rayleigh quotient is of second order, and at most the residual with the error of measuring that.
    pair.margin = std::min(own - residual.mixedIn, resolving * size + own * own / size) + floor;
    pair.cancellation = std::min(residual.mass, residual.stiffness / size);
    pair.converged = pair.error <= tolerance;
    pair.accurate = ownError(resolving) <= resolving;
    pair.infinite = residual.infinite;
    pair.atFloor = own <= floor && residual.user.value <= residual.user.floor;
    pair.inNoise = own < noiseGain * floor || own * own * scale < floor * floor * noiseMargin * residual.stiffness;
    pair.zero = isZero(residual.theta, residual.stiffness, scale);
    pair.drifted = residual.drifted;
    if (userTest) pair.error = userTest(residual, pair);
    pair.converged = pair.error <= tolerance;
    pairs.push_back(pair);
  }
  return pairs;
}

bool isZero(double value, double stiffness, double scale) {
  return std::abs(value) <= std::min(zeroRounding * stiffness, nearlyZero * scale);
}

bool hasRoomToSpare(const RitzPair &pair, double tolerance) {
  return pair.accurate && pair.converged && !pair.drifted &&
         (pair.atFloor || pair.residual <= oneDigit * tolerance * std::abs(pair.value));
}

bool reachesDownTo(const RitzPair &pair, double upper) {
  return pair.value <= upper || (pair.accurate && (pair.value - pair.margin <= upper || (pair.zero && upper >= 0)));
}

bool reachesUpTo(const RitzPair &pair, double lower) {
  return pair.value + pair.margin >= lower || (pair.zero && lower <= 0);
}

} // namespace slrf
