// A real sparse matrix in compressed rows, distributed by rows over the ranks. It is the form in which matrices are
// read from PETSc, renumbered and moved during the set-up. A Halo connects such a matrix to the vectors that it
// multiplies.
#pragma once

#include "dense/matrix.hpp"
#include "kernels/panel.hpp"
#include "kernels/tile_matrix.hpp"
#include "support/comm.hpp"
#include "support/exchange.hpp"
#include "support/handle.hpp"

#include <petscmat.h>

#include <numeric>

namespace slrf {

struct Rows {
  Layout layout;    // of the rows
  Layout domain;    // of the vectors that the matrix multiplies
  int rowBlock = 1; // The unknowns of a node form a block.
  int columnBlock = 1;
  std::vector<std::int64_t> start = {0};
  LargeVector<PetscInt> column = {}; // global, in any order
  LargeVector<double> value = {};

  [[nodiscard]] int count() const { return static_cast<int>(start.size() - 1); }
  [[nodiscard]] int length(std::ptrdiff_t i) const { return static_cast<int>(start[i + 1] - start[i]); }
  // A matrix is built by adding entries to its last row, and ending that row.
  void add(PetscInt j, double entry) {
    column.push_back(j);
    value.push_back(entry);
  }
  // Adds the entries of another's row.
  void addRowOf(const Rows &source, std::ptrdiff_t i) {
    column.insert(column.end(), source.column.begin() + source.start[i], source.column.begin() + source.start[i + 1]);
    value.insert(value.end(), source.value.begin() + source.start[i], source.value.begin() + source.start[i + 1]);
  }
  // Adds complex entries to the row of their real form that gives the real (part 0) or the imaginary part (part 1).
  void addInRealForm(std::span<const PetscInt> columns, std::span<const PetscScalar> entries, int copies, int part);
  void endRow() { start.push_back(static_cast<std::int64_t>(column.size())); }
  // Adds so many rows on all threads. length(i) is the length of the i-th, and fill(first, end) writes a range of them.
  void addRows(int added, auto &&length, auto &&fill) {
    const std::size_t before = count();
    start.resize(before + added + 1);
    forRows(added, 20.0 * added, [&](int i, int end) {
      for (; i < end; ++i) start[before + i + 1] = length(i);
    });
    std::partial_sum(start.begin() + before, start.end(), start.begin() + before);
    column.resize(start.back());
    value.resize(start.back());
    forRows(added, 4.0 * (start.back() - start[before]), fill);
  }
  // The same with copies. source(i) gives a matrix and one of its rows, or no matrix for an empty row.
  void addCopies(int added, auto &&source) {
    const std::size_t before = count();
    addRows(
        added, [&](int i) { return source(i).first ? source(i).first->length(source(i).second) : 0; },
        [&](int i, int end) {
          for (; i < end; ++i)
            if (const auto [from, row] = source(i); from) {
              std::copy_n(from->column.begin() + from->start[row], from->length(row),
                          column.begin() + start[before + i]);
              std::copy_n(from->value.begin() + from->start[row], from->length(row), value.begin() + start[before + i]);
            }
        });
  }
  void append(const Rows &source) {
    addCopies(source.count(), [&](int i) { return std::pair(&source, i); });
  }
  void reserve(std::size_t entries) {
    column.reserve(entries);
    value.reserve(entries);
  }
  // The tile size of the kernels that suits the blocks.
  [[nodiscard]] int tile() const {
    const int block = std::gcd(rowBlock, columnBlock);
    return block % 3 == 0 ? 3 : 2 - block % 2;
  }
  [[nodiscard]] std::vector<double> diagonal() const;
};

// Calls visit(local row, global column, entry) for each stored entry.
template <class AnyRows, class Visit>
void forEachEntry(AnyRows &rows, Visit &&visit) {
  for (int i = 0; i < rows.count(); ++i)
    for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k) visit(i, rows.column[k], rows.value[k]);
}

// The same on all threads, for a visit that changes nothing but what belongs to that row.
void forEachEntryInParallel(auto &rows, auto &&visit) {
  forRows(rows.count(), 2.0 * rows.value.size(), [&](int i, int end) {
    for (; i < end; ++i)
      for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k) visit(i, rows.column[k], rows.value[k]);
  });
}

// No rows yet, but the layouts and block sizes of model.
inline Rows emptyLike(const Rows &model) { return {model.layout, model.domain, model.rowBlock, model.columnBlock}; }
// Builds a matrix like the empty model on all threads. body(first, end, part) adds the rows that belong to a range of
// `count` to a part, which has room for so many entries: those that stay untouched take no memory.
Rows inParts(const Rows &model, int count, std::size_t entries, auto &&body) {
  std::vector<Rows> parts(partsFor(4.0 * entries, 1), model);
  forParts(static_cast<int>(parts.size()), count, [&](int part, int first, int end) {
    parts[part].reserve(entries);
    body(first, end, parts[part]);
  });
  for (Rows &part : std::span(parts).subspan(1)) parts[0].append(std::exchange(part, {}));
  return std::move(parts[0]);
}
Rows diagonalRows(const Layout &layout, const std::vector<double> &diagonal);

// PETSc's wrappers, such as composite, transposed and nested matrices, claim operations that they only pass on to their
// parts. So these two ask the parts as well.
// Whether MatGetRow() can read the matrix, if need be after a conversion.
bool hasEntries(Mat matrix);
// MatGetDiagonal(), if the matrix can do that. Collective.
bool getDiagonal(Mat matrix, Vec diagonal);

// Whether an entry has an imaginary part beyond the rounding error of itself and of the diagonal entry of its row.
// Collective.
bool hasImaginaryPart(Mat matrix);
// `copies` is the number of real rows for each row of the matrix. With 1, this reads the real part. With 2, it reads
// the real form of a complex matrix, in which each entry x + iy becomes the block [x -y; y x]. That acts on a complex
// vector as it lies in memory, and is symmetric if the matrix is Hermitian.
// The rows refer to comm, which may outlive the matrix's own communicator.
Rows readRows(const Comm &comm, Mat matrix, int copies = 1);

// An AIJ matrix with the entries of real + i imaginary, which have one pattern. In real builds there is no `imaginary`.
Handle<Mat> toMat(const Rows &real, const Rows *imaginary = nullptr);

// (M + M^H) / 2, for a matrix with entries. Collective.
Handle<Mat> symmetricPart(Mat matrix);

// The rows with these ascending numbers, one after the other. The result has no layout. Collective.
Rows fetchListedRows(const Rows &source, const std::vector<PetscInt> &wanted);
// The rows that `layout` gives to this rank. That may be a layout on a subcommunicator, and then several ranks receive
// each row. Collective on the communicator of source.
Rows fetchRows(const Rows &source, const Layout &layout, const Layout &domain);

// The graph whose vertices are the blocks of a matrix, or its part within this rank. Its edges have the value 1, and
// there are no loops. Collective, unless it is the part.
Rows nodeGraph(const Rows &matrix, bool withinRank = false);
// The local rows, with their nodes in one of PETSc's orders.
std::vector<PetscInt> localOrder(const Rows &a, MatOrderingType type);

// A square matrix, dense and on every rank. Collective.
Matrix wholeMatrix(const Rows &rows);

// An entry that is not stored yet is added to the pattern, unless the term is zero.
void addToDiagonal(Rows &rows, std::vector<double> terms);

// The rows of other ranks that this rank's part of a sparse product reads. Their copies follow the rank's own rows.
class Halo {
public:
  Halo() = default;
  // For matrices with one domain and one tile size. Collective.
  explicit Halo(std::initializer_list<const Rows *> matrices);

  // The copies are called ghosts. Local numbers count this rank's rows first, and then the ghosts.
  [[nodiscard]] int ghosts() const { return static_cast<int>(ghosts_.size()); }
  [[nodiscard]] const std::vector<PetscInt> &ghostRows() const { return ghosts_; }
  [[nodiscard]] PetscInt global(int local) const {
    return local < domain_.local() ? domain_.first() + local : ghosts_[local - domain_.local()];
  }
  [[nodiscard]] int local(PetscInt global) const {
    if (domain_.owns(global)) return static_cast<int>(global - domain_.first());
    return domain_.local() +
           static_cast<int>(std::lower_bound(ghosts_.begin(), ghosts_.end(), global) - ghosts_.begin());
  }

  // The rows, times a factor, with columns in local numbers.
  template <class T>
  [[nodiscard]] TileMatrix<T> localize(const Rows &rows, double factor = 1) const {
    if constexpr (std::is_same_v<PetscInt, std::int32_t>)
      if (domain_.comm().size() == 1) return {tile_, domain_.local(), rows.start, rows.column, rows.value, factor};
    LargeVector<std::int32_t> columns(rows.column.size());
    std::transform(rows.column.begin(), rows.column.end(), columns.begin(), [&](PetscInt j) { return local(j); });
    return {tile_, domain_.local() + ghosts(), rows.start, columns, rows.value, factor};
  }

  // These bring the copies up to date. The last returns this rank's numbers followed by the copies. Collective.
  template <class T>
  void update(Panel<T> &panel) const {
    if (domain_.comm().size() > 1)
      exchange_.fetchPanel(panel.row(0), panel.row(panel.rows()), panel.width() * sizeof(T) / sizeof(double));
  }
  void update(Strip strip) const {
    if (domain_.comm().size() > 1) exchange_.fetchPanel(strip.begin(), strip.end(), strip.width());
  }
  template <class T>
  [[nodiscard]] std::vector<T> extended(const T *own) const {
    std::vector<T> all(ghosts_.size() + static_cast<unsigned>(domain_.local()));
    std::copy_n(own, domain_.local(), all.begin());
    if (domain_.comm().size() > 1) exchange_.fetch(own, all.data() + domain_.local());
    return all;
  }
  // The reverse: adds the copies to their owners' rows. Collective.
  template <class T>
  void accumulate(Panel<T> &panel) const {
    if (domain_.comm().size() > 1) exchange_.addBackPanel(panel.row(panel.rows()), panel.row(0), panel.width());
  }

private:
  Layout domain_;
  int tile_ = 1;
  std::vector<PetscInt> ghosts_; // ascending, in whole tiles
  Exchange exchange_;
};

} // namespace slrf
