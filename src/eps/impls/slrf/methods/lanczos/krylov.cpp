#include "krylov.hpp"

#include "dense/eigen.hpp"
#include "subspace/orthogonalize.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// Two passes suffice unless a block is nearly dependent; then each further one gains seven digits.
constexpr int mostPasses = 4;
// A squared B-norm this far below zero, relative to x^T |B| x, is ten times what the rounding of stored entries
// explains.
constexpr double negativeMass = -10 * storageRounding;
// The null space of B has polluted a basis whose squared lengths have grown by this factor.
constexpr double mostLengthGrowth = 1 / assemblyRounding;

} // namespace

Krylov::Krylov(LanczosOperator &op, PanelList locked, Panel<double> start, int width, PanelPool &pool)
    : op_(op), comm_(op.pencil.comm()), locked_(std::move(locked)), width_(width), pool_(pool), next_(std::move(start)),
      product_(pool.fresh()), coupling_(op_.copies * width, 0) {
  multiplyMass();
  // The operator would amplify the locked directions most.
  for (int pass = 0; pass < 2 && !(locked_.empty() && op_.deflation.empty()); ++pass) orthogonalize(nullptr);
  applyOperator();
  orthonormalize(nullptr);
  appendNext();
}

Krylov::~Krylov() { pool_.resize(basis_, 0); }

Columns Krylov::basisFrom(int panel) const {
  PanelList list;
  for (std::size_t p = panel; p < basis_.panels.size(); ++p) list.push_back(&basis_.panels[p]);
  return Columns(list, op_.copies);
}

// N = OP N. Returns B N, as it was before.
Strip Krylov::applyOperator() {
  const Strip loads(product_, width_);
  if (!op_.hasMass) copyStrip(next(), loads);
  op_.apply(next_, loads);
  return loads;
}

void Krylov::appendNext() {
  const int first = basis_.columns;
  pool_.resize(basis_, first + width_);
  copyLanes(width_, next(), 0, basis_.panels.back(), first % panelWidth);
}

void Krylov::pause() {
  for (Panel<double> *strip : {&next_, &product_, &before_, &last_}) *strip = {};
  paused_ = true;
}

void Krylov::resume() {
  if (!std::exchange(paused_, false)) return;
  next_ = pool_.fresh();
  product_ = pool_.fresh();
  copyLanes(width_, basis_.panels.back(), size() % panelWidth, next(), 0);
  multiplyMass();
}

// One pass of Gram-Schmidt against the locked panels and the basis. Returns the squared lengths of what it removes, and
// adds the part along the last block to `diagonalBlock`.
std::vector<double> Krylov::orthogonalize(Matrix *diagonalBlock) {
  std::vector<double> squares(width_);
  const auto remove = [&](const Columns &columns) {
    if (columns.count() == 0) return Matrix();
    Matrix parts = removeParts(comm_, columns, product(), next());
    std::ranges::transform(squares, squaredLengths(parts, columns.copies()), squares.begin(), std::plus());
    return parts;
  };
  if (op_.deflation.isOrthogonal()) remove(Columns(op_.deflation.basis()));
  remove(Columns(locked_, op_.copies));
  const Matrix parts = remove(Columns(basis_, op_.copies));
  if (diagonalBlock) diagonalBlock->add(1, parts.lastRows(parts.columns()));
  multiplyMass();
  return squares;
}

// Makes N B-orthonormal to all other columns and in itself, and returns R.
Matrix Krylov::orthonormalize(Matrix *diagonalBlock) {
  const Timed timed(events.orthogonalize);
  Matrix r;
  multiplyMass();
  for (int pass = 0; pass < mostPasses; ++pass) {
    // The operator keeps to its constraints, but rounding errors that a pass has enlarged do not.
    if (pass > 0 && !op_.deflation.isOrthogonal()) {
      op_.deflation.projectDirections(next());
      multiplyMass();
    }
    const std::vector<double> removed = orthogonalize(pass == 0 ? diagonalBlock : nullptr);
    const Matrix gram = Columns(next(), op_.copies).innerProducts(comm_, product());
    const std::vector<double> bound =
        op_.hasMass ? columnDots(comm_, op_.massSizes, next(), next()) : std::vector<double>(width_);
    std::vector<double> length(width_);
    double loss = 0; // the squared length of what was removed, beside what is left
    for (int j = 0; j < width_; ++j) {
      const double mass = gram(op_.copies * j, op_.copies * j);
      require(std::isfinite(mass), comm_, PETSC_ERR_MAT_CH_ZRPVT, "A solve or a product with the matrices overflowed");
      if (mass < negativeMass * bound[j]) refuseIndefiniteB(comm_);
      sawNegativeMass_ = sawNegativeMass_ || mass < 0;
      if (mass <= cancelled / 2 * bound[j]) continue;
      length[j] = pass == 0 ? std::sqrt(mass) : 1;
      loss += removed[j] / (length[j] * length[j]);
    }
    const Normalization found = slrf::orthonormalize(comm_, next(), gram, length, pass > 0, op_.copies);
    r = pass == 0 ? found.r : found.r * r;
    exhausted_ = found.rank == 0;
    sawNegativeMass_ = sawNegativeMass_ || found.negative;
    if (found.smallest >= wellConditioned && loss <= found.smallest) {
      if (op_.hasMass) Columns(product(), op_.copies).transformInto({product()}, found.s);
      break;
    }
    multiplyMass();
  }
  if (!op_.hasMass) return r;
  const std::vector<double> lengths = columnDots(comm_, nullptr, next(), next());
  const double longest = *std::max_element(lengths.begin(), lengths.end());
  if (firstLength_ == 0) firstLength_ = longest;
  polluted_ = longest > mostLengthGrowth * firstLength_;
  return r;
}

void Krylov::step() {
  const int old = projection_.rows();
  const int block = op_.copies * width_;
  resume();
  // Narrow blocks are kept as strips, which saves a pass over whole panels. If B is the identity, B N serves for N.
  const bool keepsBefore = width_ < panelWidth / 2;
  Panel<double> &last = op_.hasMass ? last_ : product_;
  const bool inStrips = keepsBefore && before_.rows() > 0 && coupling_.columns() == block;
  for (Panel<double> *strip : {&before_, &last})
    if (keepsBefore && !strip->row()) *strip = pool_.fresh();
  if (keepsBefore && op_.hasMass) copyStrip(next(), {last, width_});
  const Strip loads = applyOperator();

  // The recurrence takes out all that is not rounding error, so that one pass over the whole basis is enough.
  Matrix diagonalBlock = Columns(loads, op_.copies).innerProducts(comm_, next());
  const int firstPanel = inStrips ? 0 : (old - coupling_.columns()) / op_.copies / panelWidth;
  Matrix known(inStrips ? 2 * block : old + block - firstPanel * op_.copies * panelWidth, block);
  known.setBlock(known.rows() - block - coupling_.columns(), 0, coupling_.transposed());
  known.setBlock(known.rows() - block, 0, diagonalBlock);
  (inStrips ? Columns(Strip(before_, width_), op_.copies).append(Strip(last, width_)) : basisFrom(firstPanel))
      .addTo(next(), known, -1);
  if (keepsBefore) std::swap(before_, last);
  const Matrix coupling = orthonormalize(&diagonalBlock);
  appendNext();

  Matrix grown(old + block, old + block); // only its lower triangle is read
  grown.setBlock(0, 0, projection_);
  grown.setBlock(old, old - coupling_.columns(), coupling_);
  for (int j = 0; j < block; ++j)
    for (int i = j; i < block; ++i) grown(old + i, old + j) = (diagonalBlock(i, j) + diagonalBlock(j, i)) / 2;
  projection_ = std::move(grown);
  coupling_ = coupling;
}

Matrix Krylov::tailsOf(const Matrix &vectors) const { return coupling_ * vectors.lastRows(coupling_.columns()); }

KrylovPairs Krylov::pairs(DS ds) const {
  const Timed timed(events.smallProblem);
  Eigenpairs small = sharedEigenpairs(comm_, projection_, ds, op_.copies);
  const Matrix tails = tailsOf(small.vectors);
  KrylovPairs result{std::vector<double>(size()), std::vector<double>(size()), std::move(small.vectors)};
  for (int j = 0; j < size(); ++j) {
    const int column = op_.copies * j;
    result.mu[j] = small.values[column];
    for (int i = 0; i < tails.rows(); ++i) result.residual[j] = std::hypot(result.residual[j], tails(i, column));
  }
  comm_.broadcast(result.residual.data(), result.residual.size());
  return result;
}

Matrix Krylov::vectorsOf(const KrylovPairs &pairs, const std::vector<int> &chosen) const {
  std::vector<int> columns;
  for (const int j : chosen)
    for (int copy = 0; copy < op_.copies; ++copy) columns.push_back(op_.copies * j + copy);
  return pairs.vectors.pick(indices(0, projection_.rows()), columns);
}

void Krylov::restart(const KrylovPairs &pairs, const std::vector<int> &kept) {
  const Timed timed(events.rayleighRitz);
  const Matrix vectors = vectorsOf(pairs, kept);
  coupling_ = tailsOf(vectors);
  comm_.broadcast(coupling_.data(), coupling_.size());
  resume();
  before_ = {};
  transform(basis_, vectors, pool_, op_.copies);
  appendNext();
  projection_ = Matrix(vectors.columns(), vectors.columns());
  for (int j = 0; j < vectors.columns(); ++j) projection_(j, j) = pairs.mu[kept[j / op_.copies]];
}

Matrix Krylov::purified(const KrylovPairs &pairs, const std::vector<int> &chosen) const {
  const Matrix vectors = vectorsOf(pairs, chosen);
  const Matrix tails = tailsOf(vectors);
  Matrix result(vectors.rows() + tails.rows(), vectors.columns());
  result.setBlock(0, 0, vectors);
  // The tails cost orthogonality by their squares. On a polynomial they can be large, if the whole spectrum is narrower
  // than the tolerance.
  for (int j = 0; j < tails.columns(); ++j) {
    const double mu = pairs.mu[chosen[j / op_.copies]];
    if (op_.map().degree > 0 && pairs.residual[chosen[j / op_.copies]] > 1e-4 * std::abs(mu)) continue;
    for (int i = 0; i < tails.rows(); ++i) result(vectors.rows() + i, j) = tails(i, j) / mu;
  }
  return result;
}

Block Krylov::sample(const KrylovPairs &pairs, const std::vector<int> &chosen) {
  const Timed timed(events.rayleighRitz);
  pause();
  Block x;
  pool_.resize(x, static_cast<int>(chosen.size()));
  basisFrom(0).transformInto({x.panels.begin(), x.panels.end()}, purified(pairs, chosen));
  return x;
}

Block Krylov::takeVectors(const KrylovPairs &pairs, const std::vector<int> &chosen, const Matrix &weights,
                          Panel<double> *sums) {
  const Timed timed(events.rayleighRitz);
  pause();
  const int copies = op_.copies;
  const auto count = static_cast<int>(chosen.size());
  const int first = sums ? panelWidth * panelsFor(count) : count;
  Matrix coefficients(projection_.rows() + copies * width_, copies * (first + (sums ? panelWidth : 0)));
  coefficients.setBlock(0, 0, purified(pairs, chosen));
  if (sums) coefficients.setBlock(0, copies * first, pairs.vectors * inRealForm(weights, copies));
  comm_.broadcast(coefficients.data(), coefficients.size());
  transform(basis_, coefficients, pool_, copies);
  if (sums) {
    *sums = std::move(basis_.panels.back());
    basis_.panels.pop_back();
    basis_.columns = count;
  }
  return std::exchange(basis_, {});
}

} // namespace slrf
