#include "row_products.hpp"

#include <array>

namespace slrf {
namespace {

// Numbers a rank's own indices from 0, and after them the others that it refers to.
class Numbering {
public:
  Numbering(PetscInt first, PetscInt end) : first_(first), own_(end - first) {}

  void note(PetscInt index) {
    if (!owns(index) && (others_.empty() || others_.back() != index)) others_.push_back(index);
  }
  void close() {
    std::sort(others_.begin(), others_.end());
    others_.erase(std::unique(others_.begin(), others_.end()), others_.end());
  }

  [[nodiscard]] const std::vector<PetscInt> &others() const { return others_; }
  [[nodiscard]] std::size_t size() const { return others_.size() + own_; }
  [[nodiscard]] PetscInt global(int local) const { return local < own_ ? first_ + local : others_[local - own_]; }
  [[nodiscard]] int local(PetscInt index) const {
    if (owns(index)) return static_cast<int>(index - first_);
    return static_cast<int>(own_ + (std::lower_bound(others_.begin(), others_.end(), index) - others_.begin()));
  }

private:
  [[nodiscard]] bool owns(PetscInt index) const { return index >= first_ && index < first_ + own_; }

  PetscInt first_;
  PetscInt own_;
  std::vector<PetscInt> others_;
};

// Compressed rows whose entries are runs of Width columns.
template <int Width>
struct Runs {
  std::vector<std::int64_t> start = {0};
  LargeVector<int> column;
  LargeVector<std::array<double, Width>> value;
  std::vector<std::int64_t> slot; // where a column was last stored

  explicit Runs(std::size_t columns) : slot(columns, -1) {}

  // In the row that is being written.
  std::array<double, Width> &at(int j) {
    if (slot[j] < start.back()) {
      slot[j] = static_cast<std::int64_t>(column.size());
      column.push_back(j);
      value.emplace_back();
    }
    return value[slot[j]];
  }
  void endRow() { start.push_back(static_cast<std::int64_t>(column.size())); }
};

template <int Width>
Rows timesInRuns(const Rows &left, const Rows &right) {
  Numbering inner(right.layout.first(), right.layout.end());
  for (const PetscInt j : left.column) inner.note(j);
  inner.close();
  const Rows fetched = fetchListedRows(right, inner.others());

  Numbering outer(right.domain.first() / Width, right.domain.end() / Width);
  for (const Rows *rows : {&right, &fetched})
    for (const PetscInt j : rows->column) outer.note(j / Width);
  outer.close();
  Runs<Width> factor(outer.size());
  factor.value.reserve((right.value.size() + fetched.value.size()) / Width);
  for (const Rows *rows : {&right, &fetched}) {
    for (int i = 0; i < rows->count(); ++i) {
      for (auto k = rows->start[i]; k < rows->start[i + 1]; ++k)
        factor.at(outer.local(rows->column[k] / Width))[rows->column[k] % Width] += rows->value[k];
      factor.endRow();
    }
  }

  Rows product = emptyLike(left);
  product.domain = right.domain;
  product.columnBlock = right.columnBlock;
  product.reserve(left.value.size() + right.value.size());
  std::vector<std::array<double, Width>> sums(outer.size());
  std::vector<int> lastRow(outer.size(), -1);
  std::vector<int> touched;
  for (int i = 0; i < left.count(); ++i) {
    for (auto k = left.start[i]; k < left.start[i + 1]; ++k) {
      const double entry = left.value[k];
      if (entry == 0) continue;
      const int row = inner.local(left.column[k]);
      for (auto m = factor.start[row]; m < factor.start[row + 1]; ++m) {
        const int j = factor.column[m];
        if (std::exchange(lastRow[j], i) != i) touched.push_back(j);
        const std::array<double, Width> run = factor.value[m];
        for (int c = 0; c < Width; ++c) sums[j][c] += entry * run[c];
      }
    }
    std::sort(touched.begin(), touched.end());
    for (const int j : touched)
      for (int c = 0; c < Width; ++c) product.add(outer.global(j) * Width + c, std::exchange(sums[j][c], 0));
    touched.clear();
    product.endRow();
  }
  return product;
}

} // namespace

Rows times(const Rows &left, const Rows &right) {
  const int block = right.columnBlock;
  if (block % 6 == 0) return timesInRuns<6>(left, right);
  if (block % 3 == 0) return timesInRuns<3>(left, right);
  return block % 2 == 0 ? timesInRuns<2>(left, right) : timesInRuns<1>(left, right);
}

Rows transposed(const Rows &rows) {
  Handle<Mat> matrix;
  check(MatTranspose(toMat(rows), MAT_INITIAL_MATRIX, matrix.out()));
  Rows result = readRows(rows.layout.comm(), matrix);
  result.rowBlock = rows.columnBlock;
  result.columnBlock = rows.rowBlock;
  return result;
}

} // namespace slrf
