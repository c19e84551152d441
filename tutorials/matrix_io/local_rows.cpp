#include "matrix_io/local_rows.hpp"

#include "support/memory.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace slrf::io {
namespace {

// An entry exists twice for a moment: here and in the matrix.
constexpr double bytesPerEntry = sizeof(LocalRows::Entry) + sizeof(PetscScalar) + sizeof(PetscInt);
// The index arrays of an AIJ matrix and of its preallocation.
constexpr double bytesPerRow = 8 * sizeof(PetscInt);

} // namespace

IndexRange LocalRows::blockedShare(PetscInt count) const {
  const IndexRange blocks = shareOf(comm_, count / blockSize_);
  return {blocks.begin * blockSize_, blocks.end * blockSize_};
}

void LocalRows::setSize(PetscInt64 rows, PetscInt64 columns, double entries, const Place &header) {
  if (rows < 1 || columns < 1) header.fail("a matrix cannot have ", rows, " rows and ", columns, " columns");
  const double rowsEach = static_cast<double>(rows) / comm_.size();
  const double entriesEach = entries / comm_.size() + rowsEach;
  const double needed = entriesEach * bytesPerEntry + rowsEach * bytesPerRow;
  if (needed > freeBytes_)
    header.fail("a matrix of this size needs about ", std::round(needed / mebibyte),
                " MiB of memory on each rank, and ", std::round(freeBytes_ / mebibyte), " MiB are free");
  constexpr PetscInt64 largestIndex = std::numeric_limits<PetscInt>::max();
  if (std::max(rows, columns) >= largestIndex || entriesEach >= static_cast<double>(largestIndex))
    header.fail("a matrix of this size needs a PETSc with 64-bit indices");
  if (rows % blockSize_ != 0 || columns % blockSize_ != 0)
    header.fail("the size ", rows, " x ", columns, " is no multiple of the block size ", blockSize_);

  rows_ = static_cast<PetscInt>(rows);
  columns_ = static_cast<PetscInt>(columns);
  owned_ = blockedShare(rows_);
  entries_.reserve(static_cast<std::size_t>(entriesEach) + 1);
}

void LocalRows::merge(std::string_view path) {
  if (rows_ == columns_)
    for (PetscInt row = owned_.begin; row < owned_.end; ++row) entries_.push_back({row, row});
  std::sort(entries_.begin(), entries_.end(), [](const Entry &a, const Entry &b) {
    return std::tie(a.row, a.column, a.line) < std::tie(b.row, b.column, b.line);
  });

  std::size_t kept = 0;
  for (const Entry &entry : entries_) {
    if (kept == 0 || entries_[kept - 1].row != entry.row || entries_[kept - 1].column != entry.column) {
      entries_[kept++] = entry;
      continue;
    }
    Entry &sum = entries_[kept - 1];
    const Place place{path, std::abs(entry.line)};
    if (sum.line < 0 && entry.line > 0)
      place.fail("entry (", entry.row + 1, ", ", entry.column + 1, ") has its mirror image on line ", -sum.line,
                 ": keep one triangle, or write 'general' in the banner");
    sum.value += entry.value;
    if (PetscIsInfOrNanScalar(sum.value)) place.fail("the sum of the repeated entries overflows");
  }
  entries_.resize(kept);
}

Handle<Mat> LocalRows::assemble() const {
  const IndexRange ownedColumns = blockedShare(columns_);
  std::vector<PetscInt> local(owned_.size());
  std::vector<PetscInt> remote(owned_.size());
  for (const Entry &entry : entries_)
    ++(ownedColumns.contains(entry.column) ? local : remote)[entry.row - owned_.begin];

  Handle<Mat> matrix;
  check(MatCreate(comm_, matrix.out()));
  check(MatSetSizes(matrix, owned_.size(), ownedColumns.size(), rows_, columns_));
  check(MatSetBlockSize(matrix, blockSize_));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocation(matrix, 0, local.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, local.data(), 0, remote.data()));
  for (const Entry &entry : entries_)
    check(MatSetValues(matrix, 1, &entry.row, 1, &entry.column, &entry.value, INSERT_VALUES));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

} // namespace slrf::io
