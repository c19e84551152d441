// A numbering of the nodes, and a split of them among the ranks, that keep neighbours close: by a graph partitioner
// between the ranks, and by the reverse Cuthill-McKee order within each.
#include "embedding.hpp"

#include "rows.hpp"
#include "support/process.hpp"

#include <cmath>

namespace slrf {
namespace {

// Above this ratio of the largest share of rows to the mean, moving rows is cheaper than waiting for that rank. Tuned.
constexpr double worstImbalance = 1.25;
// A panel with fewer rows takes at most 512 KiB, and fits in the level-2 cache in any order.
constexpr int cachedRows = 4096;

// A compact part with m nodes has about this many times m^(-1/3) of its edges cut, or fewer. Tuned.
constexpr double compactCut = 2.5;

// A sweep through a solid of n nodes keeps neighbours about n^(2/3) apart.
bool isScattered(const Rows &a) {
  if (a.count() < cachedRows) return false;
  double distance = 0, entries = 0;
  for (int i = 0; i < a.count(); i += a.rowBlock) {
    for (auto k = a.start[i]; k < a.start[i + 1]; ++k) {
      if (!a.layout.owns(a.column[k])) continue;
      distance += static_cast<double>(std::abs(a.column[k] - a.layout.first() - i));
      ++entries;
    }
  }
  return distance > 2 * entries * a.rowBlock * std::pow(static_cast<double>(a.count()) / a.rowBlock, 2.0 / 3);
}

// The rows of the listed nodes, which are counted from the row `first`.
std::vector<PetscInt> rowsOfNodes(IS list, int block, PetscInt first) {
  PetscInt count = 0;
  const PetscInt *nodes = nullptr;
  check(ISGetLocalSize(list, &count));
  check(ISGetIndices(list, &nodes));
  std::vector<PetscInt> rows(count * block);
  for (PetscInt i = 0; i < count * block; ++i) rows[i] = first + nodes[i / block] * block + i % block;
  check(ISRestoreIndices(list, &nodes));
  return rows;
}

// A mesher's numbering, split into stretches, can leave every node at the boundary of its rank. The smoother then turns
// into Jacobi's, and each rank holds copies of most other rows.
bool cutsTooMuch(const Rows &a) {
  const Comm &comm = a.layout.comm();
  const double nodes = static_cast<double>(a.layout.global()) / a.rowBlock / comm.size();
  const double compact = compactCut / std::cbrt(nodes);
  if (comm.size() == 1 || compact > 1 - compact) return false; // Even the best split would cut most edges.
  const auto cut = std::ranges::count_if(a.column, [&](PetscInt j) { return !a.layout.owns(j); });
  return comm.sum(static_cast<double>(cut)) > compact * comm.sum(static_cast<double>(a.column.size()));
}

const char *graphPartitioner() {
#if defined(PETSC_HAVE_PARMETIS)
  return MATPARTITIONINGPARMETIS;
#elif defined(PETSC_HAVE_PTSCOTCH)
  return MATPARTITIONINGPTSCOTCH;
#else
  return nullptr;
#endif
}

// The rows that a graph partitioner gives to this rank.
std::vector<PetscInt> partitionedOrder(const Rows &a) {
  const Handle<Mat> graph = toMat(nodeGraph(a));
  Handle<Mat> mirrored; // Partitioners fail on a pattern that is not symmetric.
  check(MatTranspose(graph, MAT_INITIAL_MATRIX, mirrored.out()));
  check(MatAXPY(graph, 1, mirrored, DIFFERENT_NONZERO_PATTERN));
  Handle<MatPartitioning> partitioning;
  Handle<IS> ranks, mine;
  check(MatPartitioningCreate(a.layout.comm(), partitioning.out()));
  check(MatPartitioningSetType(partitioning, graphPartitioner()));
  check(MatPartitioningSetAdjacency(partitioning, graph));
  const KeepProcessState keep;
  check(MatPartitioningApply(partitioning, ranks.out()));
  check(ISBuildTwoSided(ranks, nullptr, mine.out()));
  check(ISSort(mine));
  return rowsOfNodes(mine, a.rowBlock, 0);
}

// `order` has the present number of each new local row. `original` has the numbers that the local rows had before all
// renumberings, if there was any, and is kept up to date.
void renumber(Rows &a, Rows &b, std::vector<PetscInt> order, std::optional<std::vector<PetscInt>> &original) {
  const Layout layout(a.layout.comm(), static_cast<PetscInt>(order.size()));
  std::vector<PetscInt> present;
  std::vector<double> numbers; // Doubles hold them exactly.
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (order[i] == missingRow) continue;
    present.push_back(order[i]);
    numbers.push_back(static_cast<double>(layout.first()) + static_cast<double>(i));
  }
  const Exchange exchange(a.layout, present);
  std::vector<double> newNumbers(a.count());
  exchange.giveBackPanel(numbers.data(), newNumbers.data());
  for (Rows *rows : {&a, &b}) {
    const Halo halo({rows});
    const std::vector<double> all = halo.extended(newNumbers.data());
    forEachEntryInParallel(*rows, [&](int, PetscInt &j, double) { j = static_cast<PetscInt>(all[halo.local(j)]); });
    *rows = rowsInOrder(*rows, order);
    rows->domain = layout;
  }
  if (original) exchange.fetch(original->data(), present.data());
  for (auto next = present.begin(); PetscInt & number : order)
    if (number != missingRow) number = *next++;
  original = std::move(order);
}

} // namespace

std::vector<PetscInt> localOrder(const Rows &a, MatOrderingType type) {
  Handle<IS> byRow, byColumn;
  check(MatGetOrdering(toMat(nodeGraph(a, true)), type, byRow.out(), byColumn.out()));
  return rowsOfNodes(byRow, a.rowBlock, a.layout.first());
}

Rows rowsInOrder(const Rows &rows, const std::vector<PetscInt> &order) {
  std::vector<PetscInt> foreign;
  std::ranges::copy_if(order, std::back_inserter(foreign),
                       [&](PetscInt row) { return row != missingRow && !rows.layout.owns(row); });
  std::ranges::sort(foreign);
  const Rows fetched = fetchListedRows(rows, foreign);
  Rows result{Layout(rows.layout.comm(), static_cast<PetscInt>(order.size())), rows.domain, rows.rowBlock,
              rows.columnBlock};
  result.addCopies(static_cast<int>(order.size()), [&](int i) -> std::pair<const Rows *, std::ptrdiff_t> {
    if (rows.layout.owns(order[i])) return {&rows, order[i] - rows.layout.first()};
    return {order[i] == missingRow ? nullptr : &fetched, std::ranges::lower_bound(foreign, order[i]) - foreign.begin()};
  });
  return result;
}

Nodes arrange(Rows &a, Rows &b, const Nodes &nodes) {
  const Comm comm = a.layout.comm();
  const int block = nodes.blockSize;
  std::optional<std::vector<PetscInt>> original;
  a.rowBlock = a.columnBlock = b.rowBlock = b.columnBlock = 1;
  if (nodes.rows) {
    renumber(a, b, *nodes.rows, original);
    std::vector<double> stiffness(a.count());
    for (int i = 0; i < a.count(); ++i) stiffness[i] = (*nodes.rows)[i] == missingRow ? 1 : 0;
    addToDiagonal(a, stiffness);
  }
  const double mean = static_cast<double>(a.layout.global()) / comm.size();
  if (!nodes.arranged && (!a.layout.alignedTo(block) || comm.max(a.count()) > worstImbalance * mean + block))
    renumber(a, b, Layout::even(comm, a.layout.global(), block).ownRows(), original);
  a.rowBlock = a.columnBlock = b.rowBlock = b.columnBlock = block;
  if (nodes.arranged) return nodes;
  if (graphPartitioner() && cutsTooMuch(a)) renumber(a, b, partitionedOrder(a), original);
  const bool scattered = isScattered(a);
  if (comm.any(scattered)) renumber(a, b, scattered ? localOrder(a, MATORDERINGRCM) : a.layout.ownRows(), original);
  return {block, std::move(original), true};
}

} // namespace slrf
