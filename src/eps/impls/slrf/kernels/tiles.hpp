// Single tiles of a TileView, for the loops of the set-up.
#pragma once

#include "kernels.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <type_traits>

namespace slrf {

// Row by row.
template <int Side>
using Tile = std::array<double, static_cast<std::size_t>(Side) * Side>;

// Calls body with the tile size as a constant, so that loops over a tile unroll and divisions by its size are cheap.
template <class Body>
decltype(auto) withTileSize(int tile, Body &&body) {
  if (tile == 3) return body(std::integral_constant<int, 3>{});
  if (tile == 2) return body(std::integral_constant<int, 2>{});
  return body(std::integral_constant<int, 1>{});
}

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
  std::ptrdiff_t inA = a.start[tileRow];
  std::ptrdiff_t inB = b.start[tileRow];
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

// sum += x y
template <int Side, class X, class Y, class Sum>
inline void addProduct(const X &x, const Y &y, Sum &sum) {
  Sum result = sum;
  for (int i = 0; i < Side; ++i)
    for (int m = 0; m < Side; ++m)
      for (int j = 0; j < Side; ++j) result[i * Side + j] += x[i * Side + m] * y[m * Side + j];
  sum = result;
}

} // namespace slrf
