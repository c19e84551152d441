#include "subspace.hpp"

#include "pencil/estimates.hpp"
#include "ritz_pairs.hpp"

#include <cmath>
#include <limits>

namespace slrf {
namespace {

// A direction that keeps less than this of its squared B-norm, without the locked vectors, is rounding error.
constexpr double amongLocked = 1e-10;
// The step's projections are measured anew at this relative error, which is well below what ritzPairs() drops.
constexpr double staleStep = 1e-11;
// remeasure() copies this many columns at a time, which is too few to raise the peak of memory.
constexpr int remeasuredAtOnce = 2 * panelWidth;

// [known, border; border^T], where border holds the last columns in full.
Matrix bordered(const Matrix &known, const Matrix &border) {
  Matrix whole(border.rows(), border.rows());
  whole.setBlock(0, 0, known);
  whole.setBlock(known.rows(), 0, border.transposed());
  whole.setBlock(0, known.rows(), border);
  return whole;
}

// Z^T M Z for Z = [-parts; I]: the projection on the vectors after the locked ones, less their parts along those.
Matrix withoutLocked(const Matrix &m, const Matrix &parts) {
  const int locked = parts.rows();
  const int rest = parts.columns();
  Matrix result = m.block(locked, rest, locked, rest);
  if (locked == 0) return result;
  Matrix half = m.block(0, locked, locked, rest);
  half.add(-0.5, m.block(0, locked, 0, locked) * parts);
  const Matrix cross = transposeTimes(parts, half);
  result.add(-1, cross);
  result.add(-1, cross.transposed());
  return result;
}

// The projection on the locked vectors and the combinations `change` of all vectors.
Matrix changed(const Comm &comm, const Matrix &m, int locked, const Matrix &change) {
  const int first = change.columns() * comm.rank() / comm.size();
  const int count = change.columns() * (comm.rank() + 1) / comm.size() - first;
  const Matrix product = m * change.block(0, change.rows(), first, count);
  Matrix border(locked + change.columns(), change.columns());
  border.setBlock(0, first, product.block(0, locked, 0, count));
  border.setBlock(locked, first, transposeTimes(change, product));
  comm.reduce(border.data(), border.size());
  return bordered(m.block(0, locked, 0, locked), border);
}

void clear(Projection &gram, int j) {
  for (Matrix *matrix : {&gram.a, &gram.b})
    for (int i = 0; i < matrix->rows(); ++i) (*matrix)(i, j) = (*matrix)(j, i) = 0;
}

// An inner solve in single precision can overflow beside a very stiff part. Its column becomes zero, and so is dropped.
// Returns whether there was any.
bool clearOverflows(const Projection &measured, Block &directions) {
  const int first = measured.a.rows() - directions.columns;
  bool found = false;
  for (int j = 0; j < directions.columns; ++j) {
    if (std::isfinite(measured.a(first + j, j) + measured.b(first + j, j))) continue;
    for (int i = 0; i < directions.panels[0].rows(); ++i) directions.at(i, j) = 0;
    found = true;
  }
  return found;
}

// A Ritz vector Phi V y has length 1, and V y has the length of y.
std::vector<double> gainsOf(const Matrix &y) {
  std::vector<double> gains(y.columns());
  for (int j = 0; j < y.columns(); ++j) {
    double squared = 0;
    for (int i = 0; i < y.rows(); ++i) squared += y(i, j) * y(i, j);
    gains[j] = squared > 0 ? 1 / std::sqrt(squared) : std::numeric_limits<double>::max();
  }
  return gains;
}

} // namespace

Subspace::Subspace(const Problem &problem, const Deflation &deflation, PanelPool &pool, DS ds)
    : problem_(problem), pencil_(*problem.pencil), deflation_(deflation), pool_(pool), ds_(ds) {}

std::vector<double> Subspace::rayleighRitz(Block &directions, RitzStep step) {
  for (Panel<double> &panel : directions.panels) deflation_.projectDirections(panel);
  const int given = directions.columns;
  if (stepIsStale()) { // It is measured along with the directions.
    keep(indices(0, size()));
    pool_.append(previous_, directions);
    std::swap(previous_, directions);
  }
  const SearchSpace space{basis_, locked_, previous_, directions};
  const int all = space.size();
  Projection measured = project(pencil_, space);
  if (clearOverflows(measured, directions)) measured = project(pencil_, space);
  const Projection gram{bordered(gram_.a, measured.a), bordered(gram_.b, measured.b)};
  for (int j = gram_.b.rows(); j < all; ++j) errors_.push_back(std::numeric_limits<double>::epsilon() * gram.b(j, j));

  massOfDirections_ = 0;
  for (int j = all - given; j < all; ++j) massOfDirections_ += gram.b(j, j);

  const Matrix lockedParts = gram.b.block(0, locked_, locked_, all - locked_);
  Projection free{withoutLocked(gram.a, lockedParts), withoutLocked(gram.b, lockedParts)};
  for (int j = size(); j < all && locked_ > 0; ++j)
    if (free.b(j - locked_, j - locked_) < amongLocked * gram.b(j, j)) clear(free, j - locked_);
  if (window() > 0) step.lowest = values_[locked_];
  Eigenpairs ritz;
  try {
    ritz = ritzPairs(pencil_.comm(), free, window(), step, ds_);
  } catch (const Error &error) {
    if (window() == 0 || !(dynamic_cast<const IndefinitePencil *>(&error) || dynamic_cast<const IndefiniteB *>(&error)))
      throw;
    // The errors of the carried projections may have outgrown them, so all are measured anew.
    Block columns = take();
    pool_.append(columns, directions);
    step.keepStep = false;
    return rayleighRitz(columns, step);
  }
  const int kept = ritz.vectors.columns();
  Matrix coefficients(all, kept);
  Matrix alongLocked = lockedParts * ritz.vectors;
  alongLocked.scaleRows(std::vector<double>(locked_, -1));
  coefficients.setBlock(0, 0, alongLocked);
  coefficients.setBlock(locked_, 0, ritz.vectors);
  recombine(pencil_, space, coefficients, step.keepStep, pool_);
  carryProjections(gram, coefficients);
  values_.resize(locked_);
  values_.insert(values_.end(), ritz.values.begin(), ritz.values.end());
  return gainsOf(coefficients.block(all - given, given, 0, kept));
}

std::vector<Residual> Subspace::residuals(double spread, Block &vectors) {
  const ResidualMeter meter(problem_, deflation_);
  pool_.resize(vectors, window());
  std::vector<Residual> all;
  for (int p = 0; p < panelsFor(vectors.columns); ++p) {
    const int first = locked_ + p * panelWidth;
    Block x = copy(first, first + vectors.columnsOf(p));
    const auto values = std::span(values_).subspan(first, x.columns);
    for (const Residual &residual : meter.measure(x.panels[0], values, spread, vectors.panels[p]))
      all.push_back(residual);
    pool_.resize(x, 0);
  }
  return all;
}

// Carries the projections over to the new window and the new step. The step has the coefficients of the new window,
// without those of the old one.
void Subspace::carryProjections(const Projection &gram, const Matrix &coefficients) {
  const int kept = coefficients.columns();
  Matrix change(coefficients.rows(), kept + previous_.columns);
  change.setBlock(0, 0, coefficients);
  change.setBlock(0, kept, coefficients.block(0, coefficients.rows(), 0, previous_.columns));
  change.setBlock(locked_, kept, Matrix(window(), previous_.columns));
  // Each rank takes a share of the columns, which keeps this from growing into the serial part of a parallel run.
  const Comm &comm = pencil_.comm();
  gram_ = {changed(comm, gram.a, locked_, change), changed(comm, gram.b, locked_, change)};
  std::vector<double> errors(gram_.b.rows());
  for (int j = kept; j < change.columns(); ++j)
    for (int i = 0; i < change.rows(); ++i) errors[locked_ + j] += change(i, j) * change(i, j) * errors_[i];
  errors_ = std::move(errors);
}

bool Subspace::stepIsStale() const {
  for (int j = size(); j < gram_.b.rows(); ++j) {
    double outside = gram_.b(j, j);
    for (int i = 0; i < size(); ++i) outside -= gram_.b(i, j) * gram_.b(i, j);
    if (errors_[j] > staleStep * outside) return true;
  }
  return false;
}

void Subspace::keep(const std::vector<int> &columns) {
  gram_ = {gram_.a.pick(columns, columns), gram_.b.pick(columns, columns)};
  for (std::size_t k = 0; k < columns.size(); ++k) errors_[k] = errors_[columns[k]];
  errors_.resize(columns.size());
}

void Subspace::keepStepsOf(const std::vector<int> &columns) {
  if (previous_.columns == 0) return;
  std::vector<int> kept = indices(0, size());
  for (const int j : columns) kept.push_back(size() + j);
  keep(kept);
  pool_.select(previous_, columns);
}

Block Subspace::copy(int first, int end) {
  Block block;
  pool_.resize(block, end - first);
  for (int p = 0; p < panelsFor(block.columns); ++p)
    basis_.load(first + p * panelWidth, block.columnsOf(p), 0, pencil_.rows(), block.panels[p].row());
  return block;
}

Vectors Subspace::lowModes() const {
  Vectors modes;
  for (int j = 0; j < std::min(panelWidth, size()); ++j) modes.push_back(basis_.column(j));
  return modes;
}

void Subspace::dropFrom(int column) {
  pool_.resize(previous_, 0);
  values_.resize(column);
  pool_.resize(basis_, column);
  keep(indices(0, column));
}

Block Subspace::take() {
  pool_.resize(previous_, 0); // The copy takes its panels.
  Block block = copy(locked_, size());
  dropFrom(locked_);
  return block;
}

void Subspace::remeasure() {
  // The steps amplify what rounding leaves of the deflation space, if its energy is lower.
  if (!deflation_.empty()) {
    dropFrom(size());
    for (std::size_t p = locked_ / panelWidth; p < basis_.panels.size(); ++p)
      deflation_.projectDirections(basis_.panels[p]);
  }
  for (int first = locked_; first < size(); first += remeasuredAtOnce) {
    Block columns = copy(first, std::min(first + remeasuredAtOnce, size()));
    const Projection measured = project(pencil_, {basis_, locked_, previous_, columns});
    for (const auto &[whole, part] : {std::pair(&gram_.a, &measured.a), std::pair(&gram_.b, &measured.b)}) {
      const Matrix border = part->block(0, whole->rows(), 0, columns.columns);
      whole->setBlock(first, 0, border.transposed());
      whole->setBlock(0, first, border);
    }
    pool_.resize(columns, 0);
  }
}

} // namespace slrf
