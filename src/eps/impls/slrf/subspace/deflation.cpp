#include "deflation.hpp"

#include "rayleigh_ritz.hpp"
#include "support/random.hpp"

#include <cmath>

namespace slrf {

// The multipliers of a swapped pencil are in its A, but not in the user's B.
Vectors normalsOf(const Problem &problem, const Vectors &vectors) {
  const auto withoutMultipliers = [&](std::vector<double> x) {
    for (std::size_t i = 0; i < x.size(); ++i)
      if (problem.isConstraint(i)) x[i] = 0;
    return x;
  };
  Vectors normals;
  const bool swapped = problem.form.swapped;
  for (const std::vector<double> &vector : vectors) {
    std::vector<double> product = problem.pencil->zeroVector();
    problem.pencil->multiply(withoutMultipliers(vector).data(), swapped ? product.data() : nullptr,
                             swapped ? nullptr : product.data());
    normals.push_back(withoutMultipliers(std::move(product)));
  }
  return normals;
}

// Any Y with C^T Y = I projects on the same complement. The space itself does so most smoothly, and C always can.
void Deflation::makeOblique(const Vectors &normals, PanelPool &pool) {
  c_ = toBlock(normals, pool);
  orthonormalize(comm_, c_, pool);
  orthonormalize(comm_, y_, pool);
  const Matrix cosines = innerProducts(comm_, Columns(y_), c_);
  Eigenpairs squares = sharedEigenpairs(comm_, transposeTimes(cosines, cosines));
  // If the space comes near to its own complement, the normal equations below lose more than half of the digits.
  if (c_.columns > 0 && squares.values.front() >= std::sqrt(std::numeric_limits<double>::epsilon())) {
    Matrix scaled = squares.vectors.transposed();
    for (double &value : squares.values) value = 1 / value;
    scaled.scaleRows(squares.values);
    transform(y_, cosines * (squares.vectors * scaled), pool);
  } else {
    y_ = toBlock(normals, pool);
    orthonormalize(comm_, y_, pool);
  }
  // A Newton step for the inverse removes the rounding errors of the squares.
  Matrix step(c_.columns, c_.columns);
  for (int j = 0; j < c_.columns; ++j) step(j, j) = 2;
  step.add(-1, innerProducts(comm_, Columns(c_), y_));
  transform(y_, step, pool);
}

Deflation::Deflation(const Pencil &pencil, const DeflationSpace &space, PanelPool &pool)
    : comm_(pencil.comm()), orthogonal_(space.normals.empty()), y_(toBlock(space.vectors, pool)) {
  if (!orthogonal_) {
    makeOblique(space.normals, pool);
    return;
  }
  if (!rayleighRitz(pencil, y_, pool, nullptr, 1, std::numeric_limits<double>::infinity())) refuseIndefiniteB(comm_);
  pool.resize(c_, y_.columns);
  for (int p = 0; p < panelsFor(y_.columns); ++p) multiply(pencil, y_.panels[p], nullptr, &c_.panels[p]);
}

std::uint64_t Deflation::streamBeside(const Block &guesses) const {
  Fingerprint print;
  for (const Block *known : {&y_, &guesses})
    if (known->columns > 0) print.with(known->columns).add(known->column(0)).add(known->column(known->columns - 1));
  return y_.columns + guesses.columns > 0 ? print.over(comm_) : 0;
}

std::array<double, panelWidth> Deflation::sharesOutside(const Panel<double> &x) const {
  const Matrix parts = innerProducts(comm_, listOf(c_), x);
  const Matrix lengths = orthogonal_ ? Matrix() : innerProducts(comm_, {&x}, x);
  std::array<double, panelWidth> shares = {};
  for (int lane = 0; lane < panelWidth; ++lane) {
    for (int i = 0; i < c_.columns; ++i) shares[lane] = std::hypot(shares[lane], parts(i, lane));
    if (!orthogonal_) shares[lane] /= std::sqrt(lengths(lane, lane));
  }
  return shares;
}

} // namespace slrf
