#include "krylov.hpp"

#include "dense/eigen.hpp"
#include "kernels/dispatch.hpp"
#include "request/selection.hpp"
#include "support/log.hpp"

#include <array>
#include <cmath>

namespace slrf {
namespace {

constexpr int mostPasses = 4;
// A Gram matrix resolves squared lengths down to about this share of the largest.
constexpr double resolved = 1e-14;
// One pass leaves a panel orthonormal to 1e-12 if its Gram matrix, with unit diagonal, has no smaller eigenvalue.
constexpr double wellConditioned = 2e-4;
// A squared B-norm below this share of x^T |B| x is a rounding error.
constexpr double roundingOfMass = 1e-15;
// One this far below zero is not.
constexpr double negativeMass = -1e-5;
// The null space of B has polluted a basis whose squared lengths have grown by this factor.
constexpr double mostGrowth = 1e12;

using Lanes = std::array<double, panelWidth>;

Lanes squaredLengths(const Comm &comm, const Panel<double> &x, const double *weights) {
  Lanes sums = {};
  kernels<double>().dots(x.rows(), weights, x.row(), x.row(), sums.data());
  comm.reduce(sums.data(), sums.size());
  return sums;
}

// W = Q R, and Q = W S.
struct Normalization {
  Matrix s{panelWidth, panelWidth};
  Matrix r{panelWidth, panelWidth};
  double smallest = infinity; // of the eigenvalues of the scaled Gram matrix that were kept
  int rank = 0;
  bool negative = false; // some eigenvalue was, beyond what the matrix resolves
};

// From the eigenvectors of the Gram matrix, with columns divided by `length`; those of length 0 are left out.
// Directions that it cannot resolve are dropped, or else only enlarged so that the next pass can.
Normalization normalization(const Comm &comm, const Matrix &gram, const Lanes &length, bool drop) {
  std::vector<int> live;
  for (int j = 0; j < panelWidth; ++j)
    if (length[j] > 0) live.push_back(j);
  Matrix scaled = gram.pick(live, live);
  for (int j = 0; j < scaled.columns(); ++j)
    for (int i = 0; i < scaled.rows(); ++i) scaled(i, j) = scaled(i, j) / length[live[i]] / length[live[j]];
  const Eigenpairs pairs = sharedEigenpairs(comm, std::move(scaled));
  Normalization result;
  for (int k = 0; k < std::ssize(live); ++k) {
    result.negative = result.negative || pairs.values[k] < -resolved;
    if (drop && pairs.values[k] < resolved) continue;
    const double value = std::max(pairs.values[k], resolved);
    for (int i = 0; i < std::ssize(live); ++i) {
      result.s(live[i], result.rank) = pairs.vectors(i, k) / length[live[i]] / std::sqrt(value);
      result.r(result.rank, live[i]) = pairs.vectors(i, k) * length[live[i]] * std::sqrt(value);
    }
    result.smallest = std::min(result.smallest, value);
    ++result.rank;
  }
  return result;
}

} // namespace

Krylov::Krylov(const Problem &problem, ShiftedFactor &factor, PanelList locked, Panel<double> &start, PanelPool &pool)
    : problem_(problem), factor_(factor), locked_(std::move(locked)), pool_(pool), coupling_(panelWidth, 0) {
  pool_.resize(basis_, panelWidth);
  pool_.resize(product_, panelWidth);
  Panel<double> &first = basis_.panels[0];
  multiply(*problem_.pencil, start, nullptr, &first);
  // The solve would amplify the locked directions most.
  for (int pass = 0; pass < 2 && !locked_.empty(); ++pass) {
    combine(locked_, innerProducts(problem_.comm(), locked_, first), -1, true, start);
    multiply(*problem_.pencil, start, nullptr, &first);
  }
  factor_.solve(first);
  Matrix unused;
  orthonormalize(unused);
}

Krylov::~Krylov() {
  pool_.resize(basis_, 0);
  pool_.resize(product_, 0);
}

PanelList Krylov::others() const {
  PanelList list = locked_;
  for (std::size_t p = 0; p + 1 < basis_.panels.size(); ++p) list.push_back(&basis_.panels[p]);
  return list;
}

// Makes the last panel B-orthonormal to all others and in itself, and returns R. What the first pass removes along the
// previous panel is added to `diagonalBlock`.
Matrix Krylov::orthonormalize(Matrix &diagonalBlock) {
  const Timed timed(events.orthogonalize);
  const Comm &comm = problem_.comm();
  const PanelList against = others();
  Panel<double> &w = basis_.panels.back();
  Panel<double> &bw = product_.panels[0];
  Matrix r;
  multiply(*problem_.pencil, w, nullptr, &bw);
  for (int pass = 0; pass < mostPasses; ++pass) {
    // Solves keep to the complement of the deflation space, but rounding errors that a pass has enlarged do not.
    if (pass > 0 && !factor_.deflation().isOrthogonal()) {
      factor_.deflation().projectDirections(w);
      multiply(*problem_.pencil, w, nullptr, &bw);
    }
    const Matrix removed = against.empty() ? Matrix(0, panelWidth) : innerProducts(comm, against, bw);
    if (!against.empty()) {
      combine(against, removed, -1, true, w);
      multiply(*problem_.pencil, w, nullptr, &bw);
    }
    if (pass == 0 && diagonalBlock.rows() > 0)
      diagonalBlock.add(1, removed.block(removed.rows() - panelWidth, panelWidth, 0, panelWidth));

    const Matrix gram = innerProducts(comm, {&w}, bw);
    const Lanes bound = squaredLengths(comm, w, problem_.b.absoluteSum.data());
    Lanes length = {};
    double loss = 0; // the squared length of what was removed, beside what is left
    for (int j = 0; j < panelWidth; ++j) {
      require(std::isfinite(gram(j, j)), comm, PETSC_ERR_MAT_CH_ZRPVT,
              "A solve with the sparse factorization overflowed");
      if (gram(j, j) < negativeMass * bound[j]) refuseIndefiniteB(comm);
      sawNegativeMass_ = sawNegativeMass_ || gram(j, j) < 0;
      if (gram(j, j) <= roundingOfMass * bound[j]) continue;
      length[j] = pass == 0 ? std::sqrt(gram(j, j)) : 1;
      for (int i = 0; i < removed.rows(); ++i) loss += std::pow(removed(i, j) / length[j], 2);
    }
    const Normalization found = normalization(comm, gram, length, pass > 0);
    transform(w, found.s);
    r = pass == 0 ? found.r : found.r * r;
    exhausted_ = found.rank == 0;
    sawNegativeMass_ = sawNegativeMass_ || found.negative;
    multiply(*problem_.pencil, w, nullptr, &bw);
    if (found.smallest >= wellConditioned && loss <= found.smallest) break;
  }
  const Lanes lengths = squaredLengths(comm, w, nullptr);
  const double longest = *std::max_element(lengths.begin(), lengths.end());
  if (firstLength_ == 0) firstLength_ = longest;
  polluted_ = longest > mostGrowth * firstLength_;
  return r;
}

void Krylov::step() {
  const int old = size();
  pool_.resize(basis_, basis_.columns + panelWidth);
  Panel<double> &w = basis_.panels.back();
  const Panel<double> &bn = product_.panels[0];
  std::copy(bn.row(), bn.row(bn.rows()), w.row());
  factor_.solve(w);

  // The recurrence takes out all that is not rounding error, so that one pass over the whole basis is enough.
  Matrix diagonalBlock = innerProducts(problem_.comm(), {&bn}, w);
  Matrix known(coupling_.columns() + panelWidth, panelWidth);
  known.setBlock(0, 0, coupling_.transposed());
  known.setBlock(coupling_.columns(), 0, diagonalBlock);
  const PanelList all = others();
  combine(PanelList(all.end() - known.rows() / panelWidth, all.end()), known, -1, true, w);
  const Matrix next = orthonormalize(diagonalBlock);

  Matrix grown(old + panelWidth, old + panelWidth); // only its lower triangle is read
  grown.setBlock(0, 0, projection_);
  grown.setBlock(old, old - coupling_.columns(), coupling_);
  for (int j = 0; j < panelWidth; ++j)
    for (int i = j; i < panelWidth; ++i) grown(old + i, old + j) = (diagonalBlock(i, j) + diagonalBlock(j, i)) / 2;
  projection_ = std::move(grown);
  coupling_ = next;
}

KrylovPairs Krylov::pairs(DS ds) const {
  const Timed timed(events.smallProblem);
  Eigenpairs small = sharedEigenpairs(problem_.comm(), projection_, ds);
  const Matrix tails = coupling_ * small.vectors.block(size() - coupling_.columns(), coupling_.columns(), 0, size());
  KrylovPairs result{std::move(small.values), std::vector<double>(size()), std::move(small.vectors)};
  for (int j = 0; j < size(); ++j)
    for (int i = 0; i < panelWidth; ++i) result.residual[j] = std::hypot(result.residual[j], tails(i, j));
  problem_.comm().broadcast(result.residual.data(), result.residual.size());
  return result;
}

void Krylov::restart(const KrylovPairs &pairs, const std::vector<int> &kept) {
  const Timed timed(events.rayleighRitz);
  const Matrix vectors = pairs.vectors.pick(indices(0, size()), kept);
  coupling_ = coupling_ * vectors.block(size() - coupling_.columns(), coupling_.columns(), 0, vectors.columns());
  problem_.comm().broadcast(coupling_.data(), coupling_.size());
  Panel<double> next = std::move(basis_.panels.back());
  basis_.panels.pop_back();
  basis_.columns -= panelWidth;
  transform(basis_, vectors, pool_);
  basis_.panels.push_back(std::move(next));
  basis_.columns += panelWidth;
  projection_ = Matrix(vectors.columns(), vectors.columns());
  for (int j = 0; j < size(); ++j) projection_(j, j) = pairs.mu[kept[j]];
}

Matrix Krylov::purified(const KrylovPairs &pairs, const std::vector<int> &chosen) const {
  const Matrix vectors = pairs.vectors.pick(indices(0, size()), chosen);
  const Matrix tails =
      coupling_ * vectors.block(size() - coupling_.columns(), coupling_.columns(), 0, vectors.columns());
  Matrix result(size() + panelWidth, vectors.columns());
  result.setBlock(0, 0, vectors);
  for (int j = 0; j < tails.columns(); ++j)
    for (int i = 0; i < panelWidth; ++i) result(size() + i, j) = tails(i, j) / pairs.mu[chosen[j]];
  return result;
}

void Krylov::sample(const KrylovPairs &pairs, const std::vector<int> &chosen, Panel<double> &x) const {
  const Timed timed(events.rayleighRitz);
  combine(listOf(basis_), purified(pairs, chosen), 1, false, x);
}

Block Krylov::takeVectors(const KrylovPairs &pairs, const std::vector<int> &chosen, const Matrix &weights) {
  const Timed timed(events.rayleighRitz);
  const auto count = static_cast<int>(chosen.size());
  const int first = weights.columns() > 0 ? panelWidth * panelsFor(count) : count;
  Matrix coefficients(size() + panelWidth, first + weights.columns());
  coefficients.setBlock(0, 0, purified(pairs, chosen));
  if (weights.columns() > 0) coefficients.setBlock(0, first, pairs.vectors * weights);
  problem_.comm().broadcast(coefficients.data(), coefficients.size());
  transform(basis_, coefficients, pool_);
  return std::exchange(basis_, {});
}

} // namespace slrf
