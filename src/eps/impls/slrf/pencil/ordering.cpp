#include "ordering.hpp"

#include "halo.hpp"

#include <cmath>

namespace slrf {
namespace {

// Elasticity fills its blocks to 70% or more even without the zeros; scalar stencils fill them to 50% at most.
constexpr double leastFill = 0.6;
// A larger block that is about as full is the true one: blocks of 6 also show full blocks of 3 and of 2.
constexpr double fillMargin = 1.1;
// The pattern is judged from about this many nodes on each rank.
constexpr int sampledNodes = 2000;
// Above this ratio of the largest share of rows to the mean, moving rows is cheaper than waiting for that rank.
constexpr double worstImbalance = 1.25;
// Panels with fewer rows fit in the level-2 cache in any order.
constexpr int cachedRows = 4096;

// The distinct nodes that the rows of one node refer to.
std::vector<PetscInt> neighbours(const Rows &a, int firstRow, int blockSize) {
  std::vector<PetscInt> nodes;
  for (auto k = a.start[firstRow]; k < a.start[firstRow + blockSize]; ++k) nodes.push_back(a.column[k] / blockSize);
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

double fillOf(const Rows &a, int blockSize) {
  double counts[2] = {}; // entries, and room in their blocks
  const int first = static_cast<int>((blockSize - a.layout.first() % blockSize) % blockSize);
  const int step = blockSize * (a.count() / blockSize / sampledNodes + 1);
  for (int row = first; row + blockSize <= a.count(); row += step) {
    counts[0] += static_cast<double>(a.start[row + blockSize] - a.start[row]);
    counts[1] += static_cast<double>(neighbours(a, row, blockSize).size()) * blockSize * blockSize;
  }
  a.layout.comm().reduce(counts, 2);
  return counts[1] > 0 ? counts[0] / counts[1] : 0;
}

// A sweep through a solid of n nodes keeps neighbours about n^(2/3) apart.
bool isScattered(const Rows &a) {
  if (a.count() < cachedRows) return false;
  double distance = 0;
  double entries = 0;
  for (int i = 0; i < a.count(); i += a.rowBlock) {
    for (auto k = a.start[i]; k < a.start[i + 1]; ++k) {
      if (!a.layout.owns(a.column[k])) continue;
      distance += static_cast<double>(std::abs(a.column[k] - a.layout.first() - i));
      ++entries;
    }
  }
  return distance > 2 * entries * a.rowBlock * std::pow(static_cast<double>(a.count()) / a.rowBlock, 2.0 / 3);
}

// The local rows, with their nodes in reverse Cuthill-McKee order.
std::vector<int> bandedOrder(const Rows &a) {
  const int block = a.rowBlock;
  Rows graph;
  graph.layout = graph.domain = Layout(PETSC_COMM_SELF, a.count() / block);
  for (int row = 0; row < a.count(); row += block) {
    for (const PetscInt node : neighbours(a, row, block))
      if (a.layout.owns(node * block)) graph.add(node - a.layout.first() / block, 1);
    graph.endRow();
  }
  Handle<IS> byRow;
  Handle<IS> byColumn;
  check(MatGetOrdering(toMat(graph), MATORDERINGRCM, byRow.out(), byColumn.out()));
  const PetscInt *nodes = nullptr;
  check(ISGetIndices(byRow, &nodes));
  std::vector<int> order(a.count());
  for (int i = 0; i < a.count(); ++i) order[i] = static_cast<int>(nodes[i / block]) * block + i % block;
  check(ISRestoreIndices(byRow, &nodes));
  return order;
}

Rows permuted(const Rows &rows, const std::vector<int> &order) {
  std::vector<PetscInt> ownNumbers(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) ownNumbers[order[i]] = rows.layout.first() + static_cast<PetscInt>(i);
  const Halo halo({&rows});
  const std::vector<PetscInt> numbers = halo.extended(ownNumbers.data());
  Rows result = emptyLike(rows);
  result.reserve(rows.value.size());
  for (const int i : order) {
    for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k)
      result.add(numbers[halo.local(rows.column[k])], rows.value[k]);
    result.endRow();
  }
  return result;
}

} // namespace

int detectBlockSize(const Rows &a, int copies) {
  int best = copies;
  double toBeat = leastFill;
  for (const int unknowns : {6, 3, 2}) {
    if (a.layout.global() % (PetscInt{unknowns} * copies) != 0) continue;
    const double fill = fillOf(a, unknowns * copies);
    if (fill < toBeat) continue;
    best = unknowns * copies;
    toBeat = fillMargin * fill;
  }
  return best;
}

std::vector<PetscInt> arrange(Rows &a, Rows &b, int blockSize) {
  const Comm comm = a.layout.comm();
  a.rowBlock = a.columnBlock = b.rowBlock = b.columnBlock = blockSize;
  const double mean = static_cast<double>(a.layout.global()) / comm.size();
  if (!a.layout.alignedTo(blockSize) || comm.max(a.count()) > worstImbalance * mean + blockSize) {
    const Layout even = Layout::even(comm, a.layout.global(), blockSize);
    a = fetchRows(a, even, even);
    b = fetchRows(b, even, even);
  }
  std::vector<int> order(a.count());
  std::iota(order.begin(), order.end(), 0);
  const bool scattered = isScattered(a);
  if (scattered) order = bandedOrder(a);
  if (comm.any(scattered)) {
    a = permuted(a, order);
    b = permuted(b, order);
  }
  std::vector<PetscInt> oldNumbers(order.size());
  std::transform(order.begin(), order.end(), oldNumbers.begin(), [&](int i) { return a.layout.first() + i; });
  return oldNumbers;
}

} // namespace slrf
