#include "subspace.hpp"

#include "ritz_pairs.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

// A direction that keeps less than this of its squared B-norm, without the locked vectors, is rounding error.
constexpr double amongLocked = 1e-10;

// [known, border; border^T], where border holds the last columns in full.
Matrix bordered(const Matrix &known, const Matrix &border) {
  Matrix whole(border.rows(), border.rows());
  whole.setBlock(0, 0, known);
  whole.setBlock(known.rows(), 0, border.transposed());
  whole.setBlock(0, known.rows(), border);
  return whole;
}

Matrix sideBySide(const Matrix &left, const Matrix &right) {
  Matrix both(left.rows(), left.columns() + right.columns());
  both.setBlock(0, 0, left);
  both.setBlock(0, left.columns(), right);
  return both;
}

void clear(Gram &gram, int j) {
  for (Matrix *matrix : {&gram.a, &gram.b})
    for (int i = 0; i < matrix->rows(); ++i) (*matrix)(i, j) = (*matrix)(j, i) = 0;
}

} // namespace

Subspace::Subspace(const Pencil &pencil, const Deflation &deflation, PanelPool &pool, DS ds)
    : pencil_(pencil), deflation_(deflation), pool_(pool), ds_(ds), basis_(pencil.layout()) {}

// Takes the locked vectors X out of a result of project(), by A X = B X Lambda. lockedParts has a column for each of
// the other vectors of the search space.
Gram Subspace::deflated(const Gram &measured, const Matrix &lockedParts) const {
  const int rows = measured.a.rows() - locked_;
  const int columns = measured.a.columns();
  Gram gram{measured.a.block(locked_, rows, 0, columns), measured.b.block(locked_, rows, 0, columns)};
  Matrix parts = measured.b.block(0, locked_, 0, columns);
  gram.b.add(-1, transposeTimes(lockedParts, parts));
  parts.scaleRows(values_);
  gram.a.add(-1, transposeTimes(lockedParts, parts));
  return gram;
}

Matrix Subspace::rayleighRitz(Block &directions, const RitzStep &step) {
  for (Panel<double> &panel : directions.panels) deflation_.projectDirections(panel);
  const SearchSpace space{basis_, locked_, size(), previous_, directions};
  const int fresh = directions.columns;
  const int old = window() + previous_.columns;

  const Gram measured = project(pencil_, space);
  const Matrix lockedParts = sideBySide(lockedParts_, measured.b.block(0, locked_, 0, fresh));
  const Gram border = deflated(measured, lockedParts);
  Gram gram{bordered(gram_.a, border.a), bordered(gram_.b, border.b)};
  for (int j = window(); j < old + fresh; ++j) {
    double lockedShare = 0;
    for (int i = 0; i < locked_; ++i) lockedShare += lockedParts(i, j) * lockedParts(i, j);
    if (lockedShare > 0 && gram.b(j, j) < amongLocked * lockedShare) clear(gram, j);
  }

  RitzStep adjusted = step;
  if (window() > 0) adjusted.lowest = values_[locked_];
  const Eigenpairs ritz = ritzPairs(pencil_.comm(), gram, window(), adjusted, ds_);
  const int kept = ritz.vectors.columns();
  Matrix coefficients(space.size(), kept);
  coefficients.setBlock(locked_, 0, ritz.vectors);
  Matrix corrections(locked_, kept);
  corrections.add(-1, lockedParts * ritz.vectors);
  coefficients.setBlock(0, 0, corrections);

  if (locked_ + kept > basis_.capacity()) pool_.trim();
  basis_.reserve(locked_ + kept);
  recombine(pencil_, space, coefficients, step.keepStep, pool_);

  Matrix stepPart(old + fresh, previous_.columns);
  stepPart.setBlock(window(), 0, ritz.vectors.block(window(), old + fresh - window(), 0, previous_.columns));
  const Matrix change = sideBySide(ritz.vectors, stepPart);
  gram_ = {transposeTimes(change, gram.a * change), transposeTimes(change, gram.b * change)};
  lockedParts_ = sideBySide(Matrix(locked_, kept), lockedParts * stepPart);
  values_.resize(locked_);
  values_.insert(values_.end(), ritz.values.begin(), ritz.values.end());
  return ritz.vectors.block(old, fresh, 0, kept);
}

void Subspace::keep(const std::vector<int> &columns) {
  gram_ = {gram_.a.pick(columns, columns), gram_.b.pick(columns, columns)};
  lockedParts_ = lockedParts_.pick(indices(0, lockedParts_.rows()), columns);
}

void Subspace::lock(int count) {
  if (count == 0) return;
  const std::vector<int> rest = indices(count, gram_.a.rows());
  const Matrix parts = gram_.b.pick(indices(0, count), rest);
  Matrix weighted = parts;
  weighted.scaleRows({values_.begin() + locked_, values_.end()});
  keep(rest);
  gram_.a.add(-1, transposeTimes(parts, weighted));
  gram_.b.add(-1, transposeTimes(parts, parts));
  lockedParts_ = sideBySide(lockedParts_.transposed(), parts.transposed()).transposed();
  locked_ += count;
}

void Subspace::keepStepsOf(const std::vector<int> &columns) {
  if (previous_.columns == 0) return;
  std::vector<int> kept = indices(0, window());
  for (const int j : columns) kept.push_back(window() + j);
  keep(kept);
  pool_.select(previous_, columns);
}

Block Subspace::copy(int first, int end) {
  Block block;
  pool_.resize(block, end - first);
  const Basis::Entries entries(basis_);
  for (int p = 0; p < panelsFor(block.columns); ++p)
    for (int row = 0; row < pencil_.rows(); row += chunkRows)
      entries.load(first + p * panelWidth, block.columnsOf(p), row, std::min(row + chunkRows, pencil_.rows()),
                   block.panels[p].row(row));
  return block;
}

Block Subspace::take(bool all) {
  pool_.resize(previous_, 0);
  if (all) locked_ = 0;
  Block block = copy(locked_, size());
  values_.resize(locked_);
  gram_ = {};
  lockedParts_ = Matrix(locked_, 0);
  return block;
}

void Subspace::remeasure() {
  Block twin = copy(locked_, size());
  Gram measured = project(pencil_, {basis_, locked_, size(), previous_, twin});
  pool_.resize(twin, 0);
  const int rows = size() + previous_.columns;
  measured = {measured.a.block(0, rows, 0, window()), measured.b.block(0, rows, 0, window())};
  lockedParts_.setBlock(0, 0, measured.b.block(0, locked_, 0, window()));
  const Gram border = deflated(measured, lockedParts_);
  for (const auto &[whole, part] : {std::pair(&gram_.a, &border.a), std::pair(&gram_.b, &border.b)}) {
    whole->setBlock(0, 0, part->transposed());
    whole->setBlock(0, 0, *part);
  }
}

} // namespace slrf
