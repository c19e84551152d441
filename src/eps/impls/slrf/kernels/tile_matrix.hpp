// Owns the sparse matrix that a TileView describes.
#pragma once

#include "kernels.hpp"
#include "pages.hpp"

#include <cstddef>
#include <span>
#include <vector>

namespace slrf {

template <class T>
class TileMatrix {
public:
  TileMatrix() = default;
  // From compressed rows, in which columns may come in any order. The tile size divides both dimensions.
  TileMatrix(int tile, int columns, std::span<const std::int64_t> start, std::span<const std::int32_t> column,
             std::span<const double> value, double factor = 1);
  // Without rows, and with room for this many full tiles.
  TileMatrix(int tile, std::size_t tiles) : tile_(tile) {
    column_.reserve(tiles);
    value_.reserve(tiles * tile * tile);
  }

  // These build such a matrix, with ascending columns in each row.
  template <class Entries>
  void addTile(int tileColumn, const Entries &entries, double factor) {
    column_.push_back(tileColumn);
    for (const double entry : entries) value_.push_back(static_cast<T>(factor * entry));
  }
  void endTileRow() { start_.push_back(static_cast<std::int32_t>(column_.size())); }

  [[nodiscard]] TileView<T> view() const {
    return {tile_, rows() / tile_, diagonalTiles_, start_.data(), column_.data(), value_.data()};
  }
  [[nodiscard]] int rows() const { return static_cast<int>(start_.size() - 1) * tile_; }
  [[nodiscard]] std::size_t tiles() const { return column_.size(); }
  [[nodiscard]] std::size_t entries() const { return value_.size(); }

  // Calls visit(column, value) for the stored entries of a row, in ascending order.
  template <class Visit>
  void forEachInRow(int row, Visit &&visit) const {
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

  // The negated tiles left of the diagonal; or those right of it, together with `diagonal` if that is given.
  [[nodiscard]] TileMatrix lowerTriangle() const { return triangle(true, {}); }
  [[nodiscard]] TileMatrix upperTriangle(std::span<const double> diagonal = {}) const {
    return triangle(false, diagonal);
  }

  // For a matrix with this many columns.
  [[nodiscard]] TileMatrix transposed(int columns) const;

  // y = M x for a single vector.
  void multiply(const T *x, T *y) const;

private:
  template <int Side>
  void append(int tileColumn, const double *entries, double factor);
  [[nodiscard]] TileMatrix triangle(bool lower, std::span<const double> diagonal) const;

  int tile_ = 1;
  bool diagonalTiles_ = false;
  std::vector<std::int32_t> start_ = {0};
  LargeVector<std::int32_t> column_;
  LargeVector<T> value_;
};

} // namespace slrf
