// Products of a pencil with an interpolation, during the set-up. They go row by row and tile by tile, and store no
// intermediate matrix, which makes a Galerkin product many times as fast as MatPtAP().
#include "interpolation.hpp"

namespace slrf {
namespace {

// An entry of K and the same of B, which one instruction multiplies.
using EntryPair [[gnu::vector_size(2 * sizeof(double))]] = double;

// sum += x y
template <int Side, class X, class Y, class Sum>
inline void addProduct(const X &x, const Y &y, Sum &sum) {
  Sum result = sum;
  for (int i = 0; i < Side; ++i)
    for (int m = 0; m < Side; ++m)
      for (int j = 0; j < Side; ++j) result[i * Side + j] += x[i * Side + m] * y[m * Side + j];
  sum = result;
}

// The rows of P for a pencil's own rows and for its ghosts, with columns in the local numbers of `halo`.
struct LocalInterpolation {
  LocalInterpolation(const Rows &p, const Rows &ofGhosts)
      : halo({&p, &ofGhosts}), own(halo.localize<double>(p)),
        foreign(halo.localize<double>(ofGhosts)), views{own.view(), foreign.view()},
        columns(p.domain.local() + halo.ghosts()) {}

  template <int Side, class Visit>
  void forEachTile(int tileRow, Visit &&visit) const {
    const TileView<double> &part = views[tileRow < views[0].tileRows ? 0 : 1];
    if (tileRow >= views[0].tileRows) tileRow -= views[0].tileRows;
    for (auto k = part.start[tileRow]; k < part.start[tileRow + 1]; ++k) visit(part.column[k], tileAt<Side>(part, k));
  }

  Halo halo;
  TileMatrix<double> own, foreign;
  std::array<TileView<double>, 2> views;
  int columns;
};

// Appends the rows of a row of tiles. `part` takes the number that counts from an entry of a sum.
template <int Side, class Sum, class Part>
void appendRows(const RowSums<Sum> &row, Part &&part, const Halo &halo, Rows &rows) {
  for (int i = 0; i < Side; ++i) {
    row.forEach([&](int column, const Sum &sum) {
      const PetscInt first = halo.global(column * Side);
      for (int j = 0; j < Side; ++j)
        if (const double entry = part(sum[i * Side + j]); entry != 0) rows.add(first + j, entry);
    });
    rows.endRow();
  }
}

// The rows after a rank's own are its share of the rows `ghosts`, which belong to others. They move there.
void sendToOwners(Rows &rows, const std::vector<PetscInt> &ghosts) {
  const Comm &comm = rows.layout.comm();
  if (comm.size() == 1) return;
  const int own = rows.layout.local();
  std::vector<int> counts(comm.size());
  LargeVector<PetscInt> numbers;
  for (std::size_t g = 0; g < ghosts.size(); ++g) {
    counts[rows.layout.owner(ghosts[g])] += rows.length(own + g);
    numbers.insert(numbers.end(), rows.length(own + g), ghosts[g]);
  }
  const std::vector<int> first = offsetsOf(counts);
  const auto row = sendRanges(comm, numbers, first, counts);
  const auto column = sendRanges(comm, std::span(rows.column).subspan(rows.start[own]), first, counts);
  const auto value = sendRanges(comm, std::span(rows.value).subspan(rows.start[own]), first, counts);
  const auto total = static_cast<int>(row.size());

  std::vector<std::vector<int>> arrivals(own);
  for (int e = 0; e < total; ++e) arrivals[row[e] - rows.layout.first()].push_back(e);
  Rows merged = emptyLike(rows);
  merged.reserve(rows.start[own] + total);
  for (int i = 0; i < own; ++i) {
    merged.addRowOf(rows, i);
    for (const int e : arrivals[i]) merged.add(column[e], value[e]);
    merged.endRow();
  }
  rows = std::move(merged);
}

// Calls body with the tile size of P, the pencil in such tiles, and P in local numbers. That takes a copy of the pencil
// unless the blocks of P suit its own.
void inTilesOf(const Rows &p, const SparsePencil &given, auto &&body) {
  std::optional<SparsePencil> copy;
  if (given.a().view().tile != p.tile()) {
    Rows a = given.combination(1, 0);
    Rows b = given.combination(0, 1);
    a.rowBlock = a.columnBlock = b.rowBlock = b.columnBlock = p.tile();
    copy.emplace(a, b);
  }
  const SparsePencil &pencil = copy ? *copy : given;
  const LocalInterpolation local(p, fetchListedRows(p, pencil.halo().ghostRows()));
  withTileSize(p.tile(), [&](auto side) { body(side, pencil.a().view(), pencil.b().view(), pencil.ghosts(), local); });
}

} // namespace

// One coarse row at a time: first that row of P^T K, then its product with P.
CoarseRows galerkinProducts(const SparsePencil &pencil, double shift, const Rows &p) {
  const Rows empty{p.domain, p.domain, p.columnBlock, p.columnBlock};
  std::vector<CoarseRows> parts(partsFor(static_cast<double>(pencil.a().entries()), 1), {empty, empty});
  inTilesOf(p, pencil,
            [&]<int Side>(std::integral_constant<int, Side>, TileView<double> a, TileView<double> b, int ghosts,
                          const LocalInterpolation &local) {
              const TileMatrix<double> transposed = local.own.transposed(local.columns);
              const TileView<double> restriction = transposed.view();
              using Both = std::array<EntryPair, Side * Side>;
              forParts(static_cast<int>(parts.size()), restriction.tileRows, [&](int part, int first, int end) {
                CoarseRows &coarse = parts[part];
                for (Rows *rows : {&coarse.k, &coarse.b})
                  rows->reserve(pencil.a().entries()); // Untouched pages take no memory.
                RowSums<Both> half(a.tileRows + ghosts / Side);
                RowSums<Both> whole(local.columns / Side);
                const auto ofK = [](EntryPair both) { return both[0]; };
                const auto ofB = [](EntryPair both) { return both[1]; };
                for (int row = first; row < end; ++row) {
                  for (auto k = restriction.start[row]; k < restriction.start[row + 1]; ++k) {
                    const Tile<Side> weight = tileAt<Side>(restriction, k);
                    forEachShiftedTile<Side>(a, b, shift, restriction.column[k],
                                             [&](int column, const auto &stiff, const auto &mass) {
                                               Both &sum = half.at(column);
                                               Both both;
                                               for (std::size_t e = 0; e < both.size(); ++e)
                                                 both[e] = EntryPair{stiff[e], mass[e]};
                                               addProduct<Side>(weight, both, sum);
                                             });
                  }
                  half.forEach([&](int inner, const Both &left) {
                    local.forEachTile<Side>(
                        inner, [&](int j, const Tile<Side> &tile) { addProduct<Side>(left, tile, whole.at(j)); });
                  });
                  appendRows<Side>(whole, ofK, local.halo, coarse.k);
                  appendRows<Side>(whole, ofB, local.halo, coarse.b);
                  half.clear();
                  whole.clear();
                }
              });
              for (Rows CoarseRows::*rows : {&CoarseRows::k, &CoarseRows::b}) {
                for (CoarseRows &part : std::span(parts).subspan(1))
                  (parts[0].*rows).append(std::exchange(part.*rows, {}));
                sendToOwners(parts[0].*rows, local.halo.ghostRows());
              }
            });
  return std::move(parts[0]);
}

Rows relaxedColumns(const SparsePencil &pencil, double shift, const std::vector<double> &weights, const Rows &p) {
  Rows relaxed;
  inTilesOf(p, pencil,
            [&]<int Side>(std::integral_constant<int, Side>, TileView<double> a, TileView<double> b, int,
                          const LocalInterpolation &local) {
              relaxed = inParts(emptyLike(p), a.tileRows, pencil.a().entries(), [&](int first, int end, Rows &part) {
                RowSums<Tile<Side>> sums(local.columns / Side);
                for (int row = first; row < end; ++row) {
                  local.forEachTile<Side>(row, [&](int j, const Tile<Side> &tile) { sums.at(j) = tile; });
                  forEachShiftedTile<Side>(a, b, shift, row, [&](int inner, Tile<Side> step, const auto &) {
                    for (int e = 0; e < Side * Side; ++e) step[e] *= -weights[row * Side + e / Side];
                    local.forEachTile<Side>(
                        inner, [&](int j, const Tile<Side> &tile) { addProduct<Side>(step, tile, sums.at(j)); });
                  });
                  appendRows<Side>(sums, std::identity(), local.halo, part);
                  sums.clear();
                }
              });
            });
  return relaxed;
}

} // namespace slrf
