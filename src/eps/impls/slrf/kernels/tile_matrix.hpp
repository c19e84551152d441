// Block compressed rows (BSR) with square blocks of side 1, 2 or 3, which are called tiles. This is the storage behind
// a TileView, with the loops over single tiles that the set-up uses.
#pragma once

#include "panel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <span>
#include <utility>

namespace slrf {

// Stored row by row.
template <int Side>
using Tile = std::array<double, static_cast<std::size_t>(Side) * Side>;

// Calls body with the tile size as a constant, so that loops over a tile unroll and divisions by its size are cheap.
decltype(auto) withTileSize(int tile, auto &&body) {
  if (tile == 3) return body(std::integral_constant<int, 3>{});
  if (tile == 2) return body(std::integral_constant<int, 2>{});
  return body(std::integral_constant<int, 1>{});
}

// Sums terms into one sparse row, in constant time for each: the sparse accumulator of Gustavson's matrix product. The
// sums lie side by side, so that they stay in the nearest cache.
template <class Sum>
class RowSums {
public:
  explicit RowSums(int columns) : slot_(columns, -1) {}

  // A sum starts at zero.
  Sum &at(int column) {
    if (slot_[column] < 0) {
      slot_[column] = static_cast<int>(sums_.size());
      columns_.push_back(column);
      sums_.emplace_back();
    }
    return sums_[slot_[column]];
  }
  // Calls visit(column, sum) in the order in which the columns came up, or in that of sort().
  void forEach(auto &&visit) const {
    for (const int column : columns_) visit(column, sums_[slot_[column]]);
  }
  template <class Less = std::less<int>>
  void sort(Less less = {}) {
    if (!std::is_sorted(columns_.begin(), columns_.end(), less)) std::ranges::sort(columns_, less);
  }
  void clear() {
    for (const int column : columns_) slot_[column] = -1;
    columns_.clear();
    sums_.clear();
  }

private:
  std::vector<int> slot_, columns_;
  std::vector<Sum> sums_;
};

template <class T>
class TileMatrix {
public:
  TileMatrix() = default;
  // From compressed rows, in which columns may come in any order. The tile size divides both dimensions.
  TileMatrix(int tile, int columns, std::span<const std::int64_t> start, std::span<const std::int32_t> column,
             std::span<const double> value, double factor = 1);
  // Without rows, and with room for so many tiles and entries. Pages that stay untouched take no memory.
  TileMatrix(int tile, std::size_t tiles, std::size_t entries) : tile_(tile), diagonalTiles_(tile > 1) {
    column_.reserve(tiles);
    value_.reserve(entries);
  }

  // Appends factor times a tile to the last row. A tile of zeros is left out. Only the
  // diagonals of the tiles are stored until one comes that has other entries.
  template <int Side>
  void addTile(int tileColumn, const Tile<Side> &entries, double factor) {
    bool on = false, off = false;
    for (int e = 0; e < Side * Side; ++e) (e % (Side + 1) == 0 ? on : off) |= entries[e] != 0;
    if (!on && !off) return;
    if (off && std::exchange(diagonalTiles_, false)) {
      const std::vector<T> diagonals(value_.begin(), value_.end());
      value_.assign(diagonals.size() * Side, 0);
      for (std::size_t k = 0; k < diagonals.size(); ++k) value_[k * Side + k % Side] = diagonals[k];
    }
    column_.push_back(tileColumn);
    const std::size_t first = value_.size();
    value_.resize(first + (diagonalTiles_ ? Side : Side * Side));
    if (diagonalTiles_)
      for (int i = 0; i < Side; ++i) value_[first + i] = static_cast<T>(factor * entries[i * (Side + 1)]);
    else
      for (int e = 0; e < Side * Side; ++e) value_[first + e] = static_cast<T>(factor * entries[e]);
  }
  void endTileRow() { start_.push_back(static_cast<std::int32_t>(column_.size())); }

  [[nodiscard]] TileView<T> view() const {
    return {tile_, rows() / tile_, diagonalTiles_, start_.data(), column_.data(), value_.data()};
  }
  [[nodiscard]] int rows() const { return static_cast<int>(start_.size() - 1) * tile_; }
  [[nodiscard]] std::size_t tiles() const { return column_.size(); }
  [[nodiscard]] std::size_t entries() const { return value_.size(); }

  // Calls visit(column, value) for the stored entries of a row, in the order in which they were added.
  void forEachInRow(int row, auto &&visit) const {
    const int i = row % tile_;
    for (std::ptrdiff_t k = start_[row / tile_]; k < start_[row / tile_ + 1]; ++k) {
      if (diagonalTiles_)
        visit(column_[k] * tile_ + i, value_[k * tile_ + i]);
      else
        for (int j = 0; j < tile_; ++j) visit(column_[k] * tile_ + j, value_[(k * tile_ + i) * tile_ + j]);
    }
  }

  [[nodiscard]] std::vector<double> diagonal() const;
  [[nodiscard]] bool isZeroRow(int row) const {
    const std::ptrdiff_t perRow = diagonalTiles_ ? 1 : tile_;
    for (std::ptrdiff_t k = start_[row / tile_]; k < start_[row / tile_ + 1]; ++k)
      for (int j = 0; j < perRow; ++j)
        if (value_[(k * tile_ + row % tile_) * perRow + j] != 0) return false;
    return true;
  }

  // For a matrix with this many columns.
  [[nodiscard]] TileMatrix transposed(int columns) const;

  // y = M x for a single vector.
  void multiply(const T *x, T *y) const;

private:
  int tile_ = 1;
  bool diagonalTiles_ = false;
  std::vector<std::int32_t> start_ = {0};
  LargeVector<std::int32_t> column_;
  LargeVector<T> value_;
};

template <int Side>
Tile<Side> tileAt(const TileView<double> &matrix, std::ptrdiff_t k) {
  Tile<Side> tile = {};
  if (matrix.diagonalTiles)
    for (int i = 0; i < Side; ++i) tile[i * Side + i] = matrix.value[k * Side + i];
  else
    std::copy_n(matrix.value + k * Side * Side, tile.size(), tile.begin());
  return tile;
}

// Calls visit(column, tile of a - shift b, tile of b) for each tile that either has in the row, in ascending order.
template <int Side, class Visit>
void forEachShiftedTile(const TileView<double> &a, const TileView<double> &b, double shift, int tileRow,
                        Visit &&visit) {
  constexpr int none = std::numeric_limits<int>::max();
  std::ptrdiff_t inA = a.start[tileRow], inB = b.start[tileRow];
  while (true) {
    const int ofA = inA < a.start[tileRow + 1] ? a.column[inA] : none;
    const int ofB = inB < b.start[tileRow + 1] ? b.column[inB] : none;
    const int column = std::min(ofA, ofB);
    if (column == none) return;
    Tile<Side> k = ofA == column ? tileAt<Side>(a, inA++) : Tile<Side>{};
    const Tile<Side> mass = ofB == column ? tileAt<Side>(b, inB++) : Tile<Side>{};
    for (std::size_t e = 0; e < k.size(); ++e) k[e] -= shift * mass[e];
    visit(column, k, mass);
  }
}

// The storage behind a SweepOrder for the rows of a and b. They are cut into one range for each thread, and a row's
// stage follows those of its neighbours in earlier ranges. A sweep in that order is exact Gauss-Seidel. In a banded
// matrix nearly all rows have the first stage, and with one thread the order is the natural one.
class SweepStages {
public:
  SweepStages(const TileMatrix<double> &a, const TileMatrix<double> &b);

  [[nodiscard]] SweepOrder order() const {
    return {row_.data(), start_.data(), static_cast<int>(start_.size() - 1) / parts_, parts_};
  }
  // Whether the column of a tile comes before its row. Those of other ranks never do.
  [[nodiscard]] bool precedes(int column, int row) const {
    return column < std::ssize(stage_) && std::pair(stage_[column], column) < std::pair(stage_[row], row);
  }

private:
  int parts_;
  std::vector<std::int32_t> stage_, row_, start_;
};

// The splitting factor (a - shift b) = D - L - U of a block Gauss-Seidel sweep. D has the tiles on the diagonal. The
// columns of other ranks are numbered last, and so belong to U.
template <class T>
struct SplitMatrix {
  // raise(side, tileRow, tile, foreign) returns a tile that is added to both D and U, which damps the sweep and leaves
  // the matrix as it is. It gets the tile on the diagonal and, for each of its rows, the sum of the magnitudes in other
  // ranks' columns, all before the factor is applied.
  SplitMatrix(const TileMatrix<double> &a, const TileMatrix<double> &b, double shift, double factor, SweepStages order,
              auto &&raise)
      : stages(std::move(order)),
        lower(a.view().tile, std::max(a.tiles(), b.tiles()), std::max(a.entries(), b.entries())),
        upper(a.view().tile, std::max(a.tiles(), b.tiles()), std::max(a.entries(), b.entries())) {
    withTileSize(a.view().tile, [&]<int Side>(std::integral_constant<int, Side> side) {
      const int tileRows = a.rows() / Side;
      tiles.reserve(a.rows() * Side);
      std::vector<std::pair<int, Tile<Side>>> right;
      for (int row = 0; row < tileRows; ++row) {
        Tile<Side> own = {};
        std::array<double, Side> foreign = {};
        right.clear();
        forEachShiftedTile<Side>(a.view(), b.view(), shift, row, [&](int column, const Tile<Side> &tile, const auto &) {
          if (column == row)
            own = tile;
          else if (stages.precedes(column, row))
            lower.template addTile<Side>(column, tile, -factor);
          else
            right.emplace_back(column, tile);
          for (int e = 0; column >= tileRows && e < Side * Side; ++e) foreign[e / Side] += std::abs(tile[e]);
        });
        const Tile<Side> added = raise(side, row, own, foreign);
        for (int e = 0; e < Side * Side; ++e) tiles.push_back(static_cast<T>(factor * (own[e] + added[e])));
        upper.template addTile<Side>(row, added, factor);
        for (const auto &[column, tile] : right) upper.template addTile<Side>(column, tile, -factor);
        lower.endTileRow();
        upper.endTileRow();
      }
    });
  }
  SplitMatrix(const TileMatrix<double> &matrix, double factor, SweepStages order)
      : SplitMatrix(matrix, matrix, 0, factor, std::move(order),
                    [](auto, int, auto tile, const auto &) { return decltype(tile){}; }) {}

  [[nodiscard]] Triangles<T> triangles() const { return {lower.view(), upper.view(), stages.order()}; }

  SweepStages stages;
  TileMatrix<T> lower, upper;
  std::vector<T> tiles; // of D, each row by row
};

} // namespace slrf
