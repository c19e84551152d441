// The Cholesky factorization on several ranks and threads, on the split of dissect(). CHOLMOD factors the subtrees of
// each thread. The threads of a rank share the dense products of its separators by rows, and their solves by columns.
//
// The separators above them are factored left-looking, in steps of sharedColumns. Each rank adds up what its own
// columns of L contribute to those of the step, and the sum goes to all ranks of the separator. Each factors that with
// LAPACK, and keeps the diagonal block and an equal slice of the columns below it. So neither the factorization nor a
// solve sends anything but such sums. A complex unknown counts once throughout.
#include "cholesky.hpp"
#include "factorization.hpp"

#include "dense/lapack.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

// Real or complex.
constexpr double unitScalar[2] = {1, 0};
constexpr double zeroScalar[2] = {};

std::vector<int> indicesAmong(int size, const std::vector<int> &rows) {
  std::vector<int> index(size, -1);
  for (int k = 0; k < std::ssize(rows); ++k) index[rows[k]] = k;
  return index;
}

// Dense columns of the lower triangle of a Hermitian matrix, with only some of its rows.
struct LowerColumns {
  std::span<const int> indexOfRow; // negative for those that it lacks
  int firstIndex = 0;              // of its first column, which is also its first row
  lapack::Int height = 0, columns = 0;
  int copies = 1;
  double *values = nullptr;

  // i and j are indices among those rows.
  [[nodiscard]] double *at(std::ptrdiff_t i, std::ptrdiff_t j) const {
    return values + ((j - firstIndex) * height + i - firstIndex) * copies;
  }

  // Subtracts L L^H from the columns of the rows from `first` to `end`.
  void subtractSquare(const FactorColumns &l, int first, int end) const {
    const auto placeOf = [&](int row) { return std::lower_bound(l.rows.begin(), l.rows.end(), row) - l.rows.begin(); };
    const std::ptrdiff_t last = l.columns > 0 ? placeOf(end) : 0;
    for (std::ptrdiff_t left = placeOf(first); left < last; left += sharedColumns) {
      const auto rows = static_cast<int>(std::ssize(l.rows) - left);
      const auto n = static_cast<lapack::Int>(std::min<std::ptrdiff_t>(sharedColumns, last - left));
      const lapack::Int k = l.columns, leading = l.leading;
      logFlops(2.0 * copies * copies * rows * n * k);
      forParts(partsFor(0.1 * rows * n * k, 1), rows, [&](int, int top, int bottom) {
        const lapack::Int m = bottom - top;
        if (m == 0) return;
        const std::unique_ptr<double[]> work(new double[std::size_t{1} * m * n * copies]);
        (copies == 2 ? lapack::complexGemm
                     : lapack::gemm)("N", "C", &m, &n, &k, unitScalar, l.values + (left + top) * copies, &leading,
                                     l.values + left * copies, &leading, zeroScalar, work.get(), &m, 1, 1);
        for (std::ptrdiff_t j = 0; j < n; ++j) {
          const int column = indexOfRow[l.rows[left + j]];
          for (std::ptrdiff_t i = std::max<std::ptrdiff_t>(j - top, 0); i < m && column >= 0; ++i) {
            const int row = indexOfRow[l.rows[left + top + i]];
            if (row < 0) continue;
            double *target = at(row, column);
            target[0] -= work[(j * m + i) * copies];
            if (copies == 2) target[1] -= work[2 * (j * m + i) + 1];
          }
        }
      });
    }
  }

  // Overwrites them with those of the Cholesky factor. Returns false unless their diagonal block is positive definite.
  [[nodiscard]] bool factor() const {
    lapack::Int info = 0;
    (copies == 2 ? lapack::complexPotrf : lapack::potrf)("L", &columns, values, &height, &info, 1);
    forRows(info == 0 ? height - columns : 0, 0.1 * height * columns * columns, [&](int top, int bottom) {
      if (const lapack::Int m = bottom - top; m > 0)
        (copies == 2 ? lapack::complexTrsm : lapack::trsm)("R", "L", "C", "N", &m, &columns, unitScalar, values,
                                                           &height, at(firstIndex + columns + top, firstIndex), &height,
                                                           1, 1, 1, 1);
    });
    return info == 0;
  }
};

// The course of a factorization on one rank. An exception is held back until all ranks can hear of it.
struct Attempt {
  bool failed = false; // on this rank, or on one that it has heard of
  std::exception_ptr error;

  void run(auto &&body) try {
    if (!failed) body();
  } catch (const std::exception &) {
    error = std::current_exception();
    failed = true;
  }
};

// A rank's part of the separators above its subtrees. Rows are counted from the first of those.
class Separators {
public:
  // For each thread, where a strip has its copies of the rows.
  std::vector<std::vector<int>> slots;

  // These are the fronts that the rank shares, in that numbering. Collective on comm.
  Separators(const Comm &comm, std::vector<Front> fronts, int copies, int threads)
      : fronts_(std::move(fronts)), copies_(copies), ofSubtrees_(threads),
        sums_(std::size_t{sharedColumns} * copies * panelWidth) {
    std::vector<Comm> bySize = {Comm(), comm};
    for (int first = 0, end = comm.size(); end - first > 2;) {
      const int middle = std::midpoint(first, end);
      (comm.rank() < middle ? end : first) = middle;
      MPI_Comm half = MPI_COMM_NULL;
      checkMpi(MPI_Comm_split(bySize.back(), first == middle ? 1 : 0, 0, &half));
      check(PetscContainerCreate(half, halves_.emplace_back().out()));
      checkMpi(MPI_Comm_free(&half));
      bySize.emplace_back(PetscObjectComm(object(halves_.back().get())));
    }
    for (const Front &front : fronts_) {
      const Comm &group = *std::find_if(bySize.begin(), bySize.end(), [&](const Comm &one) {
        return one.size() == std::max(1, front.workers() / threads);
      });
      for (int first = front.first; first < front.end; first += sharedColumns) {
        const int count = std::min(sharedColumns, front.end - first);
        // The turn moves on with each step, for steps with fewer columns than ranks.
        const int turn = (group.rank() + (size() - first) / sharedColumns) % group.size();
        steps_.push_back({group, first, first + count, first + count * turn / group.size(),
                          first + count * (turn + 1) / group.size()});
      }
    }
  }

  [[nodiscard]] int size() const { return fronts_.empty() ? 0 : fronts_.back().end; }
  // The columns of this rank's slices, ascending.
  [[nodiscard]] std::vector<int> ownColumns() const {
    std::vector<int> columns;
    for (const Step &step : steps_)
      for (int j = step.firstOwn; j < step.endOwn; ++j) columns.push_back(j);
    return columns;
  }

  // Returns the room for what the subtrees of a thread add to these rows, which are those that they touch.
  LowerColumns expectSubtrees(int thread, std::vector<int> rows) {
    const auto count = static_cast<int>(rows.size());
    Square &square = ofSubtrees_[thread];
    square.index = indicesAmong(size(), rows);
    square.rows = std::move(rows);
    square.values = LargeVector<double>(std::size_t{1} * count * count * copies_);
    return {square.index, 0, count, count, copies_, square.values.data()};
  }

  // Row j of `own` holds column j of the lower triangle if that is one of ownColumns(), and is empty otherwise. A rank
  // that has failed takes part so that the others end too. Collective on the ranks of each front.
  void factor(const Rows &own, Attempt &attempt) {
    const auto succeeds = [&](const Comm &comm, auto &&body) {
      attempt.run(body);
      return !(attempt.failed = comm.any(attempt.failed));
    };
    std::size_t most = 0; // What stays unused is never touched, while growing would hold the values twice.
    for (const Step &step : steps_)
      most += std::size_t{sharedColumns} * (step.end - step.first) +
              std::size_t{1} * (size() - step.first) * (step.endOwn - step.firstOwn);
    attempt.run([&] { values_.reserve(most * copies_); });
    auto step = steps_.begin();
    for (const Front &front : fronts_) {
      const auto end = std::find_if(step, steps_.end(), [&](const Step &one) { return one.first >= front.end; });
      const Comm &comm = step->comm;
      std::vector<int> rows = succeeds(comm, [] {}) ? rowsOf(front, comm, own) : std::vector<int>();
      const std::vector<int> index = indicesAmong(size(), rows);
      const auto height = static_cast<int>(rows.size());
      LargeVector<double> buffer;
      succeeds(comm, [&] {
        const int columns =
            std::accumulate(step, end, 0, [](int n, auto &one) { return n + one.endOwn - one.firstOwn; });
        buffer.resize(rows.size() * sharedColumns * copies_);
        LargeVector<double> values(rows.size() * columns * copies_);
        slices_.push_back({std::move(rows), std::move(values)});
      });
      for (; step != end && !attempt.failed; ++step) {
        const int first = step->first - front.first;
        const LowerColumns columns{index, first, height - first, step->end - step->first, copies_, buffer.data()};
        addContributions(*step, own, columns);
        comm.reduce(buffer.data(), std::size_t{1} * columns.height * columns.columns * copies_);
        attempt.failed = !columns.factor();
        succeeds(comm, [&] { keep(*step, columns); });
      }
      step = end;
    }
    for (Square &square : ofSubtrees_) square = {};
    slices_.clear();
  }

  void release() {
    blocks_.clear();
    rows_.clear();
    values_ = LargeVector<double>();
  }

  // On entry each copy of the rows holds one thread's terms of the right-hand side, and on return the solution.
  void solve(Strip x) {
    const auto pass = [&](const Step &step, int part, Passes passes) {
      const int first = step.blocks[part];
      substitute(
          {step.blocks[part + 1] - first, blocks_.data() + first, rows_.data(), values_.data(), 0, nullptr, passes},
          copies_, x);
    };
    const auto onDiagonal = [&](const Step &step, Passes passes) {
      sum(step, x, passes == Passes::Backward);
      pass(step, 0, passes);
      for (int thread = 1; thread < threads(); ++thread)
        for (int j = step.first; j < step.end; ++j)
          std::copy_n(rowOf(x, 0, j), copies_ * x.width(), rowOf(x, thread, j));
    };
    for (const Step &step : steps_) {
      onDiagonal(step, Passes::Forward);
      inParallel(threads(), [&](int thread) { pass(step, thread + 1, Passes::Forward); });
    }
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
      inParallel(threads(), [&](int thread) { pass(*step, thread + 1, Passes::Backward); });
      onDiagonal(*step, Passes::Backward);
    }
    logFlops(4.0 * copies_ * x.width() * static_cast<double>(values_.size()));
  }

private:
  // This rank's columns of a front, as far as they are factored.
  struct Slice {
    std::vector<int> rows;
    LargeVector<double> values;
    int columns = 0;

    [[nodiscard]] FactorColumns view() const { return {rows, values.data(), static_cast<int>(rows.size()), columns}; }
  };
  // What the subtrees of one thread add to the rows that they touch: a lower triangle, column by column.
  struct Square {
    std::vector<int> rows;
    std::vector<int> index; // of each row of the separators among those
    LargeVector<double> values;
  };

  // At most sharedColumns of a front, of which this rank keeps those from firstOwn to endOwn.
  struct Step {
    Comm comm;
    int first = 0, end = 0;
    int firstOwn = 0, endOwn = 0;
    std::vector<int> blocks = {}; // where those of the diagonal start, those of each thread's slice, and where they end
  };

  [[nodiscard]] int threads() const { return static_cast<int>(slots.size()); }
  [[nodiscard]] int firstOf(const Step &step, int thread) const {
    return step.firstOwn + (step.endOwn - step.firstOwn) * thread / threads();
  }
  [[nodiscard]] double *rowOf(Strip x, int thread, int j) const {
    return x.row(std::ptrdiff_t{copies_} * slots[thread][j]);
  }

  // The rows of a front: its own, and all to which any rank contributes.
  [[nodiscard]] std::vector<int> rowsOf(const Front &front, const Comm &comm, const Rows &own) const {
    std::vector<int> marks(size() - front.first);
    const auto mark = [&](int row) { marks[std::max(row - front.first, 0)] = 1; };
    for (int row = front.first; row < front.end; ++row) mark(row);
    for (auto k = own.start[front.first]; k < own.start[front.end]; ++k) mark(own.column[k] / copies_);
    const auto isInFront = [&](int row) { return row >= front.first && row < front.end; };
    for (const Slice &slice : slices_)
      if (slice.columns > 0 && std::ranges::any_of(slice.rows, isInFront))
        std::for_each(slice.rows.begin(), slice.rows.end(), mark);
    for (const Square &square : ofSubtrees_) {
      const std::ptrdiff_t below = std::ranges::lower_bound(square.rows, front.end) - square.rows.begin();
      for (std::ptrdiff_t j = 0, count = std::ssize(square.rows); j < below; ++j)
        for (std::ptrdiff_t k = below * copies_; k < count * copies_ && isInFront(square.rows[j]); ++k)
          if (square.values[j * count * copies_ + k] != 0) mark(square.rows[k >> (copies_ - 1)]);
    }
    comm.reduce(marks.data(), marks.size(), MPI_MAX);
    std::vector<int> rows = indices(front.first, size());
    std::erase_if(rows, [&](int row) { return marks[row - front.first] == 0; });
    return rows;
  }

  // This rank's terms of the columns of a step: the matrix's entries, less L L^H of its subtrees and of its slices.
  void addContributions(const Step &step, const Rows &own, const LowerColumns &columns) {
    const std::span<const int> index = columns.indexOfRow;
    std::fill_n(columns.values, std::size_t{1} * columns.height * columns.columns * copies_, 0);
    for (int j = step.firstOwn; j < step.endOwn; ++j)
      for (auto k = own.start[j]; k < own.start[j + 1]; ++k)
        columns.at(index[own.column[k] / copies_], index[j])[own.column[k] % copies_] += own.value[k];
    for (Square &square : ofSubtrees_) {
      const std::ptrdiff_t count = std::ssize(square.rows);
      for (int j = step.first; j < step.end; ++j) {
        const std::ptrdiff_t source = square.index[j];
        for (std::ptrdiff_t i = source; i >= 0 && i < count; ++i)
          for (int part = 0; part < copies_ && index[square.rows[i]] >= 0; ++part)
            columns.at(index[square.rows[i]], index[j])[part] += square.values[(source * count + i) * copies_ + part];
      }
      const auto used = std::lower_bound(square.rows.begin(), square.rows.end(), step.end);
      discardPages(square.values.data(), sizeof(double) * (used - square.rows.begin()) * count * copies_);
    }
    for (const Slice &slice : slices_) columns.subtractSquare(slice.view(), step.first, step.end);
  }

  // Stores the diagonal block of a step and each thread's slice below it. In a solve a slice follows that block, so its
  // own diagonal block is the identity.
  void keep(Step &step, const LowerColumns &columns) {
    Slice &slice = slices_.back();
    const int offset = columns.firstIndex - step.first; // from a row of the step to its index
    const auto addBlocks = [&](int from, int to, int below, int end, bool identity, int thread) {
      for (int first = from; first < to; first += widestFactorBlock) {
        const int width = std::min(widestFactorBlock, to - first);
        std::vector<int> rows = indices(first, first + width);
        for (int i = std::max(below, first + width); i < end; ++i) rows.push_back(i);
        blocks_.push_back({width, static_cast<int>(rows.size()), std::ssize(rows_), std::ssize(values_)});
        values_.resize(values_.size() + rows.size() * width * copies_);
        for (const int i : rows) rows_.push_back(slots[thread][slice.rows[i]]);
        forRows(static_cast<int>(rows.size()), 8.0 * rows.size() * width, [&](std::ptrdiff_t top, int bottom) {
          double *entry = &values_[blocks_.back().firstValue + top * width * copies_];
          for (const int i : std::span(rows).first(bottom).subspan(top))
            for (int j = first; j < first + width; ++j, entry += copies_) {
              if (i == j) *entry = identity ? 1 : 1 / *columns.at(i, j);
              if (i <= j || (identity && i < below)) continue;
              entry[0] = columns.at(i, j)[0];
              entry[copies_ - 1] = columns.at(i, j)[copies_ - 1];
            }
        });
      }
      return static_cast<int>(blocks_.size());
    };
    step.blocks = {static_cast<int>(blocks_.size()),
                   addBlocks(step.first + offset, step.end + offset, 0, step.end + offset, false, 0)};
    for (int thread = 0; thread < threads(); ++thread)
      step.blocks.push_back(addBlocks(firstOf(step, thread) + offset, firstOf(step, thread + 1) + offset,
                                      step.end + offset, static_cast<int>(slice.rows.size()), true, thread));
    for (int j = step.firstOwn; j < step.endOwn; ++j, ++slice.columns)
      std::copy_n(columns.at(columns.firstIndex, j + offset), columns.height * copies_,
                  &slice.values[(slice.rows.size() * slice.columns + columns.firstIndex) * copies_]);
  }

  // Sums the rows of a step over its workers, into the copy of the first thread.
  void sum(const Step &step, Strip x, bool onlyOwn) {
    const std::ptrdiff_t width = std::ptrdiff_t{x.width()} * copies_;
    const auto total = [&](int j) { return &sums_[(j - step.first) * width]; };
    std::fill_n(sums_.data(), (step.end - step.first) * width, 0);
    for (int thread = 0; thread < threads(); ++thread)
      for (int j = onlyOwn ? firstOf(step, thread) : step.first; j < (onlyOwn ? firstOf(step, thread + 1) : step.end);
           ++j)
        std::transform(total(j), total(j) + width, rowOf(x, thread, j), total(j), std::plus());
    step.comm.reduce(sums_.data(), (step.end - step.first) * width);
    for (int j = step.first; j < step.end; ++j) std::copy_n(total(j), width, rowOf(x, 0, j));
  }

  std::vector<Front> fronts_;
  int copies_;
  std::vector<Handle<PetscContainer>> halves_; // Each owns PETSc's copy of a communicator of the steps.
  std::vector<Step> steps_;

  // During a factorization.
  std::vector<Square> ofSubtrees_;
  std::vector<Slice> slices_; // of the fronts so far

  std::vector<FactorBlock> blocks_;
  std::vector<std::int32_t> rows_;
  LargeVector<double> values_;
  std::vector<double> sums_;
};

// A rank's unknowns have a *place* in its order: the subtrees of each thread, and the separators above. They have a
// *slot* in its strip: those whose columns it holds, by their numbers, and then the others. Each further thread has
// slots of its own for the separators after those, since all add to them at once.
class SubtreeCholesky : public Factorization {
public:
  SubtreeCholesky(const Layout &layout, const Dissection &dissection, int copies) : layout_(layout), copies_(copies) {
    const Comm &comm = layout.comm();
    std::vector<int> order = dissection.order;
    order.resize(layout.global());
    comm.broadcast(order.data(), order.size());
    std::vector<Front> fronts = dissection.fronts;
    comm.share(fronts);
    const int threads = std::ranges::max(fronts, {}, &Front::endWorker).endWorker / comm.size();
    std::erase_if(fronts, [&](const Front &front) {
      return front.endWorker <= comm.rank() * threads || front.firstWorker >= (comm.rank() + 1) * threads;
    });
    std::stable_partition(fronts.begin(), fronts.end(), [](const Front &front) { return front.workers() == 1; });
    for (Front &front : fronts) {
      const auto before = static_cast<int>(unknowns_.size());
      for (int k = front.first; k < front.end; k += copies) unknowns_.push_back(order[k] / copies);
      if (front.workers() == 1) starts_.push_back(static_cast<int>(unknowns_.size()));
      front = {before - firstShared(), static_cast<int>(unknowns_.size()) - firstShared(), front.firstWorker,
               front.endWorker};
    }
    separators_ =
        std::make_unique<Separators>(comm, std::vector(fronts.begin() + threads, fronts.end()), copies, threads);

    held_ = indices(0, firstShared());
    for (const int j : separators_->ownColumns()) held_.push_back(firstShared() + j);
    slots_.assign(unknowns_.size(), -1);
    int next = 0;
    std::vector<int> placeOf(layout.global() / copies, -1);
    for (const int place : std::exchange(held_, {})) placeOf[unknowns_[place]] = place;
    std::ranges::copy_if(placeOf, std::back_inserter(held_), [](int place) { return place >= 0; });
    for (const int place : held_) slots_[place] = next++;
    for (int &slot : slots_)
      if (slot < 0) slot = next++;
    for (int thread = 0; thread < threads; ++thread) {
      std::vector<int> slots(slots_.begin() + starts_[thread], slots_.begin() + starts_[thread + 1]);
      slots.push_back(0); // for the unknown that stops CHOLMOD
      std::vector<int> &shared = separators_->slots.emplace_back(slots_.begin() + firstShared(), slots_.end());
      if (thread > 0) std::iota(shared.begin(), shared.end(), firstShared() + thread * separators_->size());
      slots.insert(slots.end(), shared.begin(), shared.end());
      for (int &slot : slots) slot *= copies;
      subtrees_.push_back(std::make_unique<SparseCholesky>(slots, copies));
    }
    if (comm.size() > 1) exchange_ = Exchange(layout_, ownRows());
    strip_ = Panel<double>((next + (threads - 1) * separators_->size()) * copies_);
  }

  std::optional<PetscInt> factor(Rows matrix) override {
    if (layout_.comm().size() > 1) matrix = fetchListedRows(matrix, ownRows());
    release();
    Rows shared;
    Attempt attempt;
    attempt.run([&] { attempt.failed = !factorSubtrees(std::move(matrix), shared); });
    separators_->factor(shared, attempt);
    collectively(layout_.comm(), [&] {
      if (attempt.error) std::rethrow_exception(attempt.error);
    });
    return layout_.comm().any(attempt.failed) ? std::nullopt : std::optional<PetscInt>(0);
  }

  void solve(Strip x, const MatrixSource &) override {
    const Strip own(strip_, x.width());
    const auto threads = static_cast<int>(subtrees_.size());
    const bool alone = layout_.comm().size() == 1;
    alone ? copyStrip(x, own) : exchange_.fetchPanel(x.row(), own.row(), x.width());
    std::fill(own.row(std::ssize(held_) * copies_), own.end(), 0);
    inParallel(threads, [&](int thread) { subtrees_[thread]->solve(own, Passes::Forward); });
    separators_->solve(own);
    inParallel(threads, [&](int thread) { subtrees_[thread]->solve(own, Passes::Backward); });
    alone ? copyStrip(own.part(0, x.rows()), x) : exchange_.giveBackPanel(own.row(), x.row(), x.width());
  }

  bool release() override {
    for (const auto &factor : subtrees_) factor->release();
    separators_->release();
    return true;
  }

private:
  [[nodiscard]] int firstShared() const { return starts_.back(); }

  [[nodiscard]] std::vector<PetscInt> ownRows() const {
    std::vector<PetscInt> rows;
    for (const int place : held_)
      for (int part = 0; part < copies_; ++part) rows.push_back(PetscInt{unknowns_[place]} * copies_ + part);
    return rows;
  }

  // Takes the rows that this rank holds. Those of the separators go to `shared`, as Separators::factor() needs them.
  bool factorSubtrees(Rows held, Rows &shared) {
    std::vector<int> placeOf(layout_.global() / copies_, -1);
    for (int place = 0; place < std::ssize(unknowns_); ++place) placeOf[unknowns_[place]] = place;
    const int shift = copies_ - 1;
    const auto forEachBelow = [&](int place, auto &&visit) {
      if (slots_[place] >= std::ssize(held_)) return;
      const std::size_t row = std::size_t{1} * slots_[place] * copies_;
      for (auto k = held.start[row]; k < held.start[row + 1]; ++k)
        if (const int other = placeOf[held.column[k] >> shift]; other >= place)
          visit(other, static_cast<int>(held.column[k] & shift), held.value[k]);
    };
    for (int place = firstShared(); place < std::ssize(slots_); ++place) {
      forEachBelow(place,
                   [&](int j, int part, double entry) { shared.add((j - firstShared()) * copies_ + part, entry); });
      shared.endRow();
    }

    // The matrix of a thread has its subtrees, an unknown that stops CHOLMOD, and the separators.
    const auto threads = static_cast<int>(subtrees_.size());
    std::vector<Rows> matrices(threads);
    std::vector<LowerColumns> updates(threads);
    inParallel(threads, [&](int thread) {
      const int first = starts_[thread];
      const int interior = starts_[thread + 1] - first;
      Rows &own = matrices[thread];
      own.reserve(held.value.size());
      std::vector<char> isTouched(separators_->size());
      for (int i = 0; i <= interior + separators_->size(); ++i) {
        if (i == interior) own.add(PetscInt{i} * copies_, -1);
        if (i < interior)
          forEachBelow(first + i, [&](int other, int part, double entry) {
            const int j = other - firstShared();
            own.add(PetscInt{j < 0 ? other - first : interior + 1 + j} * copies_ + part, entry);
            if (j >= 0) isTouched[j] = 1;
          });
        for (int part = 0; part < copies_; ++part) own.endRow();
      }
      std::vector<int> touched = indices(0, separators_->size());
      std::erase_if(touched, [&](int j) { return isTouched[j] == 0; });
      updates[thread] = separators_->expectSubtrees(thread, std::move(touched));
    });
    held = Rows();
    std::atomic<bool> definite = true;
    const auto eliminate = [&](int thread) {
      const auto update = [&](const FactorColumns &l) { updates[thread].subtractSquare(l, 0, separators_->size()); };
      if (!subtrees_[thread]->factorUpTo(std::move(matrices[thread]), starts_[thread + 1] - starts_[thread], update))
        definite = false;
    };
    inParallel(threads, eliminate, true);
    return definite;
  }

  Layout layout_;
  int copies_;
  std::vector<int> starts_ = {0}; // the first place of each thread's subtrees, and that of the separators
  std::vector<int> unknowns_;     // by place
  std::vector<int> slots_;        // likewise
  std::vector<int> held_;         // the places of the first slots
  std::vector<std::unique_ptr<SparseCholesky>> subtrees_; // of each thread
  std::unique_ptr<Separators> separators_;
  Exchange exchange_;
  Panel<double> strip_;
};

} // namespace

std::unique_ptr<Factorization> choleskyBySubtrees(const Layout &layout, const Dissection &dissection, int copies) {
  return std::make_unique<SubtreeCholesky>(layout, dissection, copies);
}

} // namespace slrf
