#include "pencil.hpp"

#include "kernels/panel.hpp"
#include "kernels/tile_matrix.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

bool isConsistentMass(const TileView<double> &a, const TileView<double> &b) {
  return !a.diagonalTiles && (b.diagonalTiles || b.tile == 1) &&
         std::equal(a.start, a.start + a.tileRows + 1, b.start) &&
         std::equal(a.column, a.column + a.start[a.tileRows], b.column);
}

} // namespace

SparsePencil::SparsePencil(const Rows &a, const Rows &b) : layout_(a.layout), blockSize_(a.rowBlock), halo_({&a, &b}) {
  inParallel(2, [&](int part) { (part == 0 ? a_ : b_) = halo_.localize<double>(part == 0 ? a : b); });
  consistentMass_ = isConsistentMass(a_.view(), b_.view());
}

void SparsePencil::multiply(const double *x, double *ax, double *bx) const {
  const std::vector<double> all = comm().size() > 1 ? halo_.extended(x) : std::vector<double>();
  if (!all.empty()) x = all.data();
  if (ax) a_.multiply(x, ax);
  if (bx) b_.multiply(x, bx);
}

void SparsePencil::prepare(std::span<Panel<double>> panels) const {
  for (Panel<double> &panel : panels) halo_.update(panel);
  logFlops(2.0 * panelWidth * static_cast<double>(panels.size() * (a_.entries() + b_.entries())));
}

void SparsePencil::multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const {
  const auto product = [&](TileView<double> a, TileView<double> b, double *y) {
    return Product<double>{.a = a, .b = b, .firstRow = first, .endRow = end, .x = x.row(), .y = y};
  };
  if (ax && bx && consistentMass_) return kernels<double>().twoProducts(product(a_.view(), b_.view(), ax), bx);
  if (ax) kernels<double>().product(product(a_.view(), {}, ax));
  if (bx) kernels<double>().product(product(b_.view(), {}, bx));
}

void SparsePencil::multiply(const TileMatrix<double> &matrix, Strip x, Strip y) const {
  halo_.update(x);
  logFlops(2.0 * x.width() * static_cast<double>(matrix.entries()));
  if (x.width() < panelWidth) return stripKernels(x.width()).product(matrix.view(), x.row(), y.row());
  kernels<double>().product({.a = matrix.view(), .endRow = rows(), .x = x.row(), .y = y.row()});
}

Rows SparsePencil::graphOfNodes() const {
  const TileView<double> a = a_.view(), b = b_.view();
  Rows tiles{Layout(comm(), a.tileRows), {}, blockSize_ / a.tile};
  tiles.column.reserve(a_.tiles() + b_.tiles());
  for (int i = 0; i < a.tileRows; ++i) {
    std::set_union(a.column + a.start[i], a.column + a.start[i + 1], b.column + b.start[i], b.column + b.start[i + 1],
                   std::back_inserter(tiles.column));
    tiles.endRow();
  }
  if (comm().size() > 1)
    for (PetscInt &column : tiles.column) column = halo_.global(static_cast<int>(column) * a.tile) / a.tile;
  return nodeGraph(tiles);
}

Rows SparsePencil::combination(double alpha, double beta, bool wholePattern) const {
  const bool withA = wholePattern || alpha != 0;
  const bool withB = wholePattern || beta != 0;
  // A matrix that is left out is replaced by the other, whose pattern adds nothing. Its factor is zero.
  const TileView<double> a = (withA ? a_ : b_).view();
  const TileView<double> b = (withB ? b_ : a_).view();
  const bool diagonalTiles = a.diagonalTiles && b.diagonalTiles;
  Rows result{layout_, layout_, blockSize_, blockSize_};
  withTileSize(a.tile, [&]<int Side>(std::integral_constant<int, Side>) {
    const int perTile = diagonalTiles ? 1 : a.tile;
    const auto length = [&](int row) {
      int entries = 0;
      forEachShiftedTile<Side>(a, b, 0, row / Side, [&](auto &&...) { entries += perTile; });
      return entries;
    };
    result.addRows(rows(), length, [&](int row, int end) {
      for (int done = 0; row < end; row += Side, done = 0)
        forEachShiftedTile<Side>(a, b, 0, row / Side, [&](int column, const auto &ofA, const auto &ofB) {
          for (int e = 0; e < Side * Side; e += diagonalTiles ? Side + 1 : 1) {
            const auto at = result.start[row + e / Side] + done + (diagonalTiles ? 0 : e % Side);
            result.column[at] = halo_.global(column * Side) + e % Side;
            result.value[at] = alpha * ofA[e] + beta * ofB[e];
          }
          done += perTile;
        });
    });
  });
  // Nothing depends on an unknown whose row is empty in both matrices. A diagonal entry keeps it at zero.
  std::vector<double> empty(rows());
  for (int i = 0; i < rows(); ++i) empty[i] = withA && a_.isZeroRow(i) && b_.isZeroRow(i) ? 1 : 0;
  addToDiagonal(result, std::move(empty));
  return result;
}

std::shared_ptr<const SparsePencil> SparsePencil::splitAs(const Layout &layout) const {
  const Rows a = fetchRows(combination(1, 0), layout, layout);
  return std::make_shared<SparsePencil>(a, fetchRows(combination(0, 1), layout, layout));
}

} // namespace slrf
