#include "search_space.hpp"

#include "pencil/estimates.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// The projections of the step are measured anew at this relative error, a digit below what is allowed for.
constexpr double staleError = oneDigit * carriedRounding;
// The random part raises a Ritz value's distance from the shift by at most this share (tuned).
constexpr double randomEnergy = 0.02;

// [known, border; border^T], where border holds the last columns in full.
Matrix bordered(const Matrix &known, const Matrix &border) {
  Matrix whole(border.rows(), border.rows());
  whole.setBlock(0, 0, known);
  whole.setBorder(known.rows(), border);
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

// The projection on the locked vectors and the combinations `change` of all vectors. Each rank takes a share of the
// columns, which keeps this from growing into the serial part of a parallel run.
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

// Adds to each of the last Ritz vectors a little of what one of the last directions has outside all of them: at most a
// tenth in the B-norm, and at most randomEnergy.
void mixInRandomParts(Eigenpairs &pairs, const Matrix &k, const Matrix &b, double shift, int count, int copies) {
  const int n = b.rows();
  Matrix parts(n, count);
  for (int j = 0; j < count; ++j) parts(n - count + j, j) = 1;
  parts.add(-1, pairs.vectors * transposeTimes(pairs.vectors, b.block(0, n, n - count, count)));
  const Matrix mass = transposeTimes(parts, b * parts);
  const Matrix energy = transposeTimes(parts, k * parts);
  for (int j = 0; j < count; ++j) {
    const int own = j - j % copies;
    const int direction = n - count + own;
    if (!(mass(own, own) > dependenceBound(carriedRounding) * b(direction, direction) && energy(own, own) > 0))
      continue;
    const int column = pairs.vectors.columns() - count + j;
    const double amount =
        std::min(oneDigit / std::sqrt(mass(own, own)),
                 std::sqrt(randomEnergy * (pairs.values[column / copies] - shift) / energy(own, own)));
    for (int i = 0; i < n; ++i) pairs.vectors(i, column) += amount * parts(i, j);
  }
}

// The lowest Ritz pairs, of which the first `window` coordinates are the present ones. There are none if the shift is
// not below the spectrum, or has come a digit nearer to it than intended, which would blur the high Ritz values.
std::optional<Eigenpairs> ritzPairsAt(double shift, const Comm &comm, const Projection &gram, int window,
                                      const RitzStep &step, DS ds, int copies) {
  // Beside a window, a direction is cheap to lose. Without one, it is part of the subspace.
  const double dependent = window > 0 ? dependenceBound(std::max(step.rounding, carriedRounding)) : dependenceBound();
  std::optional<Eigenpairs> pairs = lowestRitzPairs(comm, gram, shift, step.window, window, dependent, ds, copies);
  if (!pairs || pairs->values.empty()) return pairs;
  if (pairs->values[0] - shift < oneDigit * (step.lowest - shift)) return std::nullopt;
  if (step.random == 0) return pairs;

  const Matrix &c = pairs->vectors;
  mixInRandomParts(*pairs, gram.shifted(shift), gram.b, shift, std::min(copies * step.random, c.columns()), copies);
  const Projection small{transposeTimes(c, gram.a * c), transposeTimes(c, gram.b * c)};
  std::optional<Eigenpairs> mixed = lowestRitzPairs(comm, small, shift, step.window, 0, dependenceBound(), ds, copies);
  if (mixed) mixed->vectors = c * mixed->vectors;
  return mixed;
}

} // namespace

SearchSpace::SearchSpace(const Problem &problem, const Deflation &deflation, PanelPool &pool, DS ds, double tolerance,
                         int fewestRetired)
    : pencil_(*problem.pencil), deflation_(deflation), pool_(pool), ds_(ds), copies_(problem.arithmetic),
      tolerance_(tolerance), fewestRetired_(fewestRetired), meter_(problem, deflation, tolerance),
      mass_(massMatrix(pencil_, copies_)), basis_(pencil_.layout(), copies_, pool),
      step_(pencil_.layout(), copies_, pool), directions_(pencil_.layout(), copies_, pool),
      work_(pencil_.layout(), copies_, pool) {}

Block SearchSpace::takeBasis() {
  clean(retired_, size());
  return std::exchange(basis_.block(), {});
}

Block SearchSpace::timesB(Block z) {
  work_.block() = std::move(z);
  check(BVMatMult(work_.all(), mass_, work_.all()));
  return std::exchange(work_.block(), {});
}

Block SearchSpace::withoutLoadsOnBasis(Block r) {
  if (size() == 0 || r.columns == 0) return r;
  Handle<Mat> parts;
  check(MatCreateSeqDense(PETSC_COMM_SELF, size(), r.columns, nullptr, parts.out()));
  pool_.resize(work_.block(), r.columns);
  directions_.block() = std::move(r);
  check(BVDot(directions_.all(), basis_.all(), parts));
  check(BVMult(work_.all(), 1, 0, basis_.all(), parts));
  check(BVMatMult(work_.all(), mass_, work_.all()));
  check(BVMult(directions_.all(), -1, 1, work_.all(), nullptr));
  pool_.resize(work_.block(), 0);
  return std::exchange(directions_.block(), {});
}

Projection SearchSpace::projectOnDirections() const {
  return projectPencil(pencil_, basis_.active(retired_, basis().columns), step_.all(), directions_.all());
}

// Removes the retired parts from the directions, whose squared B-norms go to `lost`, and projects on what is left.
// An inner solve in single precision can overflow beside a very stiff part. Its column becomes zero, and so is dropped.
Projection SearchSpace::measureDirections(std::vector<double> &lost) {
  Block &directions = directions_.block();
  for (bool again = false;; again = true) {
    lost = squaredLengths(orthogonalizeAgainst(pencil_, basis_.active(0, retired_), directions.panels), copies_);
    Projection measured = projectOnDirections();
    const int first = measured.a.rows() - measured.a.columns();
    bool overflowed = false;
    for (int j = 0; j < measured.a.columns(); j += copies_) {
      if (std::isfinite(measured.a(first + j, j) + measured.b(first + j, j))) continue;
      for (int i = 0; i < pencil_.rows(); ++i) directions.at(i, j / copies_) = 0;
      overflowed = true;
    }
    if (again || !overflowed) return measured;
  }
}

std::vector<double> SearchSpace::rayleighRitz(Block directions, RitzStep step) {
  for (Panel<double> &panel : directions.panels) deflation_.projectDirections(panel);
  const int given = copies_ * directions.columns;
  if (stepIsStale()) { // It joins the directions, to be measured with them.
    keep(indices(retired_, size()));
    std::swap(directions_.block(), step_.block());
  }
  pool_.append(directions_.block(), directions);

  // The projected pencil, and the squared B-norms that its columns had before any was made orthogonal to X.
  std::vector<double> lost;
  const Projection measured = measureDirections(lost);
  const Projection gram{bordered(gram_.a, measured.a), bordered(gram_.b, measured.b)};
  const int all = gram.b.rows();
  const int carried = gram_.b.rows();
  std::vector<double> mass(all);
  for (int j = 0; j < all; ++j) mass[j] = gram.b(j, j) + (j < carried ? 0 : lost[(j - carried) / copies_]);
  for (int j = carried; j < all; ++j) errors_.push_back(std::numeric_limits<double>::epsilon() * gram.b(j, j));
  massOfDirections_ = std::accumulate(mass.end() - given, mass.end(), 0.0) / copies_;

  // The locked vectors that have not retired are removed from the projection alone, and from the vectors only by the
  // rotation. A direction of which no more is left than the error of that projection becomes zero.
  const int locked = indexOf(locked_);
  const Matrix lockedParts = gram.b.block(0, locked, locked, all - locked);
  Projection free{withoutLocked(gram.a, lockedParts), withoutLocked(gram.b, lockedParts)};
  for (int j = copies_ * window(); j < all - locked && locked_ > 0; j += copies_)
    if (free.b(j, j) < carriedRounding * mass[locked + j])
      for (Matrix *matrix : {&free.a, &free.b}) matrix->setBorder(j, Matrix(all - locked, copies_));

  if (window() > 0) step.lowest = values_[locked_];
  Eigenpairs ritz;
  try {
    const Timed timed(events.smallProblem);
    ritz = atDefiniteShift(pencil_.comm(), step.lowest, step.distance, [&](double shift) {
      return ritzPairsAt(shift, pencil_.comm(), free, window(), step, ds_, copies_);
    });
  } catch (const Error &error) {
    if (window() == 0 || (error.defect() != Defect::NoDefiniteShift && error.defect() != Defect::IndefiniteB)) throw;
    // The errors of the carried projections may have outgrown them, so all are measured anew.
    Block columns = take();
    pool_.append(columns, directions_.block());
    step.keepStep = false;
    return rayleighRitz(std::move(columns), step);
  }

  Matrix coefficients(all, ritz.vectors.columns());
  Matrix alongLocked = lockedParts * ritz.vectors;
  alongLocked.scaleRows(std::vector<double>(locked, -1));
  coefficients.setBlock(0, 0, alongLocked);
  coefficients.setBlock(locked, 0, ritz.vectors);
  rotate(basis_.active(retired_, size()), locked_, step_.all(), directions_.all(), coefficients, step.keepStep);
  // Window and step span the old window and the new one, so more steps than old columns would be dependent.
  pool_.resize(step_.block(), std::min(step_.block().columns, window()));
  carryProjections(gram, coefficients);
  values_.resize(locked_);
  values_.insert(values_.end(), ritz.values.begin(), ritz.values.end());

  // Only now is the step orthogonal to all locked vectors, so that these may retire.
  if (const int end = locked_ / panelWidth * panelWidth; locked_ >= fewestRetired_ && end > retired_) {
    keep(indices(end, size() + step_.block().columns));
    clean(retired_, end);
    retired_ = end;
  }
  // A Ritz vector Phi Z y has length 1, and Z y has the length of y.
  std::vector<double> gains =
      squaredLengths(coefficients.block(all - given, given, 0, coefficients.columns()), copies_);
  for (double &gain : gains) gain = gain > 0 ? 1 / std::sqrt(gain) : std::numeric_limits<double>::max();
  return gains;
}

// Removes the retired parts from the panels that hold these columns.
void SearchSpace::clean(int first, int end) {
  const int panel = first / panelWidth;
  if (retired_ > 0)
    orthogonalizeAgainst(pencil_, basis_.active(0, retired_),
                         std::span(basis_.block().panels).subspan(panel, panelsFor(end) - panel));
}

// A column gathers parts along the retired vectors in its first, large steps, and no direction can take them out again.
// They are about as large as its residual, and leave their squares as errors in the carried projections. So the column
// is cleaned before its relative residual falls below the root of staleError, along with all that have settled, that
// is, whose Ritz values have the default accuracy. A tolerance that cannot bear such errors takes a cleaning every
// step.
std::vector<Residual> SearchSpace::residuals(double spread, double origin, Block &vectors) {
  std::vector<Residual> all = residualsOf(meter_, basis_.active(locked_, size()), values_, spread, vectors);
  const auto squareIsBelow = [&](int column, double bound) {
    const Residual &residual = all[column - locked_];
    return residual.equilibrated.value < std::sqrt(bound) * (residual.theta - origin) + residual.equilibrated.floor;
  };
  int settled = locked_;
  while (settled < size() && squareIsBelow(settled, defaultTolerance)) ++settled;
  cleaned_ = std::clamp(cleaned_, locked_, settled);
  if (tolerance_ < dependenceBound(staleError))
    clean(locked_, size());
  else if (cleaned_ < settled && squareIsBelow(cleaned_, staleError))
    clean(std::exchange(cleaned_, settled), settled);
  return all;
}

// Carries the projections over to the new window and the new step. The step has the coefficients of the new window,
// without those of the old one.
void SearchSpace::carryProjections(const Projection &gram, const Matrix &coefficients) {
  const int kept = coefficients.columns();
  const int steps = copies_ * step_.block().columns;
  const int locked = indexOf(locked_);
  Matrix change(coefficients.rows(), kept + steps);
  change.setBlock(0, 0, coefficients);
  change.setBlock(0, kept, coefficients.block(0, coefficients.rows(), 0, steps));
  change.setBlock(locked, kept, Matrix(copies_ * window(), steps));
  gram_ = {changed(pencil_.comm(), gram.a, locked, change), changed(pencil_.comm(), gram.b, locked, change)};
  std::vector<double> errors(gram_.b.rows());
  for (int j = kept; j < change.columns(); ++j)
    for (int i = 0; i < change.rows(); ++i) errors[locked + j] += change(i, j) * change(i, j) * errors_[i];
  errors_ = std::move(errors);
}

// Whether the estimated error of some column of P is no longer small beside its part outside the basis.
bool SearchSpace::stepIsStale() const {
  for (int j = indexOf(size()); j < gram_.b.rows(); ++j) {
    double outside = gram_.b(j, j);
    for (int i = 0; i < indexOf(size()); ++i) outside -= gram_.b(i, j) * gram_.b(i, j);
    if (errors_[j] > staleError * outside) return true;
  }
  return false;
}

// Restricts the carried projections to these columns of [X V P].
void SearchSpace::keep(const std::vector<int> &columns) {
  std::vector<int> kept;
  for (const int j : columns)
    for (int copy = 0; copy < copies_; ++copy) kept.push_back(indexOf(j) + copy);
  gram_ = {gram_.a.pick(kept, kept), gram_.b.pick(kept, kept)};
  for (std::size_t k = 0; k < kept.size(); ++k) errors_[k] = errors_[kept[k]];
  errors_.resize(kept.size());
}

void SearchSpace::keepStepsOf(std::vector<int> columns) {
  if (step_.block().columns == 0) return;
  std::erase_if(columns, [&](int j) { return j >= step_.block().columns; });
  std::vector<int> kept = indices(retired_, size());
  for (const int j : columns) kept.push_back(size() + j);
  keep(kept);
  pool_.select(step_.block(), columns);
}

void SearchSpace::unlockAll() {
  locked_ = 0;
  if (retired_ == 0) return;
  pool_.resize(step_.block(), 0);
  retired_ = 0;
  const int all = indexOf(size());
  gram_ = {Matrix(all, all), Matrix(all, all)};
  errors_.assign(all, 0);
  remeasure();
}

Block SearchSpace::copy(int first, int end) {
  pool_.resize(work_.block(), end - first);
  check(BVCopy(basis_.active(first, end), work_.all()));
  return std::exchange(work_.block(), {});
}

Vectors SearchSpace::lowModes() const {
  Vectors modes;
  for (int j = 0; j < std::min(panelWidth / copies_, size()); ++j) {
    modes.push_back(basis().column(j));
    if (copies_ == 2) modes.push_back(timesI(modes.back()));
  }
  return modes;
}

void SearchSpace::dropFrom(int column) {
  pool_.resize(step_.block(), 0);
  values_.resize(column);
  pool_.resize(basis_.block(), column);
  keep(indices(retired_, column));
}

Block SearchSpace::take() {
  pool_.resize(step_.block(), 0); // The copy takes its panels.
  Block block = copy(locked_, size());
  dropFrom(locked_);
  return block;
}

void SearchSpace::remeasure() {
  // The steps amplify what rounding leaves of the retired vectors, and of the deflation space if its energy is lower.
  if (!deflation_.empty() || retired_ > 0) {
    dropFrom(size());
    for (Panel<double> &panel : std::span(basis_.block().panels).subspan(locked_ / panelWidth))
      deflation_.projectDirections(panel);
    clean(locked_, size());
  }
  // The panels of the window stand in for directions, since a copy would raise the peak of memory.
  const int first = locked_ / panelWidth * panelWidth;
  directions_.block() = basis_.block().splitOff(first / panelWidth);
  const Projection measured = projectOnDirections();
  pool_.append(basis_.block(), directions_.block());

  // The rows of `measured` have the previous step before the window.
  std::vector<int> places = indices(0, gram_.b.rows());
  std::rotate(places.begin() + indexOf(first), places.begin() + indexOf(size()), places.end());
  for (const auto &[whole, part] : {std::pair(&gram_.a, &measured.a), std::pair(&gram_.b, &measured.b)})
    for (int j = 0; j < part->columns(); ++j)
      for (int i = 0; i < part->rows(); ++i)
        (*whole)(places[i], indexOf(first) + j) = (*whole)(indexOf(first) + j, places[i]) = (*part)(i, j);
}

} // namespace slrf
