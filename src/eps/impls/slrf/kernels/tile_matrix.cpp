#include "tile_matrix.hpp"

#include <algorithm>
#include <type_traits>

namespace slrf {
namespace {

// Calls body with the tile size as a constant, so that divisions by it are cheap.
template <class Body>
void withTileSize(int tile, Body &&body) {
  if (tile == 3)
    body(std::integral_constant<int, 3>{});
  else if (tile == 2)
    body(std::integral_constant<int, 2>{});
  else
    body(std::integral_constant<int, 1>{});
}

} // namespace

template <class T>
TileMatrix<T>::TileMatrix(int tile, int columns, std::span<const std::int64_t> start,
                          std::span<const std::int32_t> column, std::span<const double> value, double factor)
    : tile_(tile), diagonalTiles_(tile > 1) {
  withTileSize(tile, [&](auto side) {
    const int tileRows = static_cast<int>(start.size() - 1) / side;
    const auto forEachEntry = [&](int tileRow, auto &&visit) {
      for (int i = 0; i < side; ++i)
        for (auto k = start[tileRow * side + i]; k < start[tileRow * side + i + 1]; ++k)
          if (value[k] != 0) visit(i, column[k] / side, column[k] % side, value[k]);
    };
    std::vector<std::int32_t> slot(columns / side, -1); // where a tile column was last stored
    for (int tileRow = 0; tileRow < tileRows; ++tileRow) {
      const std::int32_t first = start_.back();
      forEachEntry(tileRow, [&](int i, int tileColumn, int j, double) {
        if (i != j) diagonalTiles_ = false;
        if (slot[tileColumn] >= first) return;
        slot[tileColumn] = static_cast<std::int32_t>(column_.size());
        column_.push_back(tileColumn);
      });
      std::sort(column_.begin() + first, column_.end());
      start_.push_back(static_cast<std::int32_t>(column_.size()));
    }
    column_.shrink_to_fit();
    const std::size_t perTile = diagonalTiles_ ? side : side * side;
    value_.assign(column_.size() * perTile, T{0});
    for (int tileRow = 0; tileRow < tileRows; ++tileRow) {
      for (auto k = start_[tileRow]; k < start_[tileRow + 1]; ++k) slot[column_[k]] = k;
      forEachEntry(tileRow, [&](int i, int tileColumn, int j, double entry) {
        value_[slot[tileColumn] * perTile + (diagonalTiles_ ? j : i * side + j)] += static_cast<T>(factor * entry);
      });
    }
  });
}

template <class T>
void TileMatrix<T>::multiply(const T *x, T *y) const {
  withTileSize(tile_, [&](auto constant) {
    constexpr std::ptrdiff_t side = decltype(constant)::value;
    for (std::size_t tileRow = 0; tileRow + 1 < start_.size(); ++tileRow) {
      T sum[side][side] = {};
      for (std::ptrdiff_t k = start_[tileRow]; k < start_[tileRow + 1]; ++k) {
        const T *source = x + column_[k] * side;
        if (diagonalTiles_)
          for (int i = 0; i < side; ++i) sum[i][i] += value_[k * side + i] * source[i];
        else
          for (int i = 0; i < side; ++i)
            for (int j = 0; j < side; ++j) sum[i][j] += value_[(k * side + i) * side + j] * source[j];
      }
      for (int i = 0; i < side; ++i) {
        y[tileRow * side + i] = 0;
        for (int j = 0; j < side; ++j) y[tileRow * side + i] += sum[i][j];
      }
    }
  });
}

template class TileMatrix<float>;
template class TileMatrix<double>;

} // namespace slrf
