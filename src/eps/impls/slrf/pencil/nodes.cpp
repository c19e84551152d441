// Finds which unknowns of a pencil make up a node of its mesh, from the matrices alone. The unknowns of a node couple
// to the same other nodes, so the right block size is one whose blocks are nearly full. A wrong guess costs only time.
#include "embedding.hpp"

#include "rows.hpp"

#include <bit>
#include <cmath>
#include <set>

namespace slrf {
namespace {

// Elasticity fills its blocks to 70% or more even without the zeros; scalar stencils fill them to 50% at most.
constexpr double leastFill = 0.6;
// A larger block that is about as full is the true one: blocks of 6 also show full blocks of 3 and of 2.
constexpr double fillMargin = 1.1;
// The share that counts as most. Supports disturb fewer rows than the rest, and the rows of two different nodes of a
// regular mesh share at most two thirds of their columns.
constexpr double clearMajority = 0.7;
// Nodes are completed if more than this share of the whole ones starts at no multiple of their size. Tuned.
constexpr double leastOutOfStep = 0.005;

std::span<const PetscInt> columnsOf(const Rows &a, int first, int end) {
  return std::span(a.column).subspan(a.start[first], a.start[end] - a.start[first]);
}

// Sums two counts over a sample of the blocks of rows, and returns their ratio.
double sampledShare(const Rows &a, int blockSize, auto &&count) {
  double counts[2] = {};
  const int first = static_cast<int>((blockSize - a.layout.first() % blockSize) % blockSize);
  const int step = blockSize * (a.count() / blockSize / sampledNodes + 1);
  for (int row = first; row + blockSize <= a.count(); row += step) count(row, counts[0], counts[1]);
  a.layout.comm().reduce(counts, 2);
  return counts[1] > 0 ? counts[0] / counts[1] : 0;
}

// The share of stored entries in the blocks of this height and width that have any. nodeOf gives a column's block.
double fillOfBlocks(const Rows &a, int height, int width, auto &&nodeOf) {
  return sampledShare(a, height, [&](int row, double &entries, double &room) {
    std::set<PetscInt> nodes;
    for (const PetscInt column : columnsOf(a, row, row + height)) nodes.insert(nodeOf(column));
    entries += static_cast<double>(columnsOf(a, row, row + height).size());
    room += static_cast<double>(nodes.size()) * height * width;
  });
}

// Moving the first unknown of every node alike is a translation, which causes no forces away from the supports. That
// shows the block size even where the zeros of the blocks are not stored.
bool firstUnknownTranslates(const Rows &a, int blockSize) {
  return clearMajority <= sampledShare(a, blockSize, [&](int row, double &balanced, double &coupled) {
           double sum = 0, terms = 0;
           for (auto k = a.start[row]; k < a.start[row + 1]; ++k) {
             if (a.column[k] % blockSize != 0) continue;
             sum += a.value[k];
             terms += std::abs(a.value[k]);
           }
           if (terms == 0 || a.length(row) == 1) return;
           coupled += 1;
           balanced += std::abs(sum) <= exportedRounding * terms ? 1 : 0;
         });
}

// This rank's rows, node by node, of a matrix that numbers all first components before all second ones, and so on.
std::vector<PetscInt> interleavedRows(const Layout &layout, int block, int copies) {
  std::vector<PetscInt> rows = Layout::even(layout.comm(), layout.global(), block).ownRows();
  for (PetscInt &i : rows)
    i = i % block / copies * (layout.global() / block * copies) + i / block * copies + i % copies;
  return rows;
}

// Where supports have removed single unknowns, nodes differ in size. This finds them as runs of rows with the same mass
// and about the same columns, and completes the short ones with missing rows.
class NodeRuns {
public:
  NodeRuns(const Rows &a, const Rows &b) : a_(a), b_(b) {
    const std::vector<double> mass = b.diagonal();
    for (int i = 0; i < a.count(); ++i)
      if (i == 0 || std::abs(mass[i] - mass[i - 1]) > exportedRounding * mass[i] || !continues(starts_.back(), i))
        starts_.push_back(i);
    starts_.push_back(a.count());
  }

  // There is no result unless most nodes have one size, and short ones put some of those out of step.
  [[nodiscard]] std::optional<Nodes> completed() const {
    const std::vector<double> stiffness = a_.diagonal();
    if (a_.layout.comm().any(std::ranges::any_of(stiffness, [](double d) { return d <= 0; })))
      return std::nullopt; // Multipliers and pressures are no displacements.
    for (int size = spaceDimension; size > 1; --size) {
      double counts[2] = {}; // These are the rows in whole nodes, and those of them that are out of step.
      for (std::size_t r = 0; r + 1 < starts_.size(); ++r) {
        const int length = starts_[r + 1] - starts_[r];
        counts[0] += length == size ? size : 0;
        counts[1] += length == size && (a_.layout.first() + starts_[r]) % size != 0 ? size : 0;
      }
      a_.layout.comm().reduce(counts, 2);
      if (counts[0] < clearMajority * static_cast<double>(a_.layout.global())) continue;
      const bool regular = a_.layout.global() % size == 0 && counts[1] <= leastOutOfStep * counts[0];
      return regular ? std::nullopt : std::optional(Nodes{size, completedRows(size)});
    }
    return std::nullopt;
  }

private:
  // A consistent mass couples equal components only, so a row that it couples to the run belongs to another node.
  [[nodiscard]] bool continues(int first, int i) const {
    if (i - first == spaceDimension) return false;
    for (auto k = b_.start[i]; k < b_.start[i + 1]; ++k)
      if (b_.value[k] != 0 && b_.column[k] >= b_.layout.first() + first && b_.column[k] < b_.layout.first() + i)
        return false;
    const auto before = columnsOf(a_, i - 1, i);
    const auto own = columnsOf(a_, i, i + 1);
    if (std::equal(before.begin(), before.end(), own.begin(), own.end())) return true;
    std::size_t shared = 0;
    for (auto x = before.begin(), y = own.begin(); x != before.end() && y != own.end();) {
      shared += *x == *y ? 1 : 0;
      *x < *y ? ++x : ++y;
    }
    return static_cast<double>(shared) >= clearMajority * static_cast<double>(std::max(before.size(), own.size()));
  }

  // A row is of the component that it is most coupled to in whole nodes: by mass, or by stiffness if the mass is
  // lumped.
  [[nodiscard]] std::vector<PetscInt> completedRows(int size) const {
    std::vector<int> own(a_.count(), -1);
    for (std::size_t r = 0; r + 1 < starts_.size(); ++r)
      if (starts_[r + 1] - starts_[r] == size) std::iota(&own[starts_[r]], &own[starts_[r]] + size, 0);
    const Halo halo({&a_, &b_});
    const std::vector<int> components = halo.extended(own.data());
    const auto affinities = [&](int i) {
      std::vector<double> sums(size);
      for (const Rows *rows : {&b_, &a_}) {
        for (auto k = rows->start[i]; k < rows->start[i + 1]; ++k)
          if (const int c = components[halo.local(rows->column[k])]; c >= 0)
            sums[c] += rows == &b_ ? std::abs(rows->value[k]) : -rows->value[k];
        if (sums != std::vector<double>(size)) break;
      }
      return sums;
    };
    std::vector<PetscInt> rows;
    for (std::size_t r = 0; r + 1 < starts_.size(); ++r) {
      for (int first = starts_[r]; first < starts_[r + 1]; first += size) {
        const int length = std::min(size, starts_[r + 1] - first);
        std::vector<std::vector<double>> scores;
        for (int i = first; i < first + length && length < size; ++i) scores.push_back(affinities(i));
        const unsigned present = length == size ? (1U << size) - 1 : likeliestComponents(scores, size);
        for (int c = 0, i = first; c < size; ++c)
          rows.push_back((present >> c & 1U) != 0 ? a_.layout.first() + i++ : missingRow);
      }
    }
    return rows;
  }

  // The set of components, as bits, with the highest total score. The rows keep their order, so the set assigns each.
  static unsigned likeliestComponents(const std::vector<std::vector<double>> &scores, int size) {
    unsigned best = 0;
    double bestScore = 0;
    for (unsigned set = 1; set < 1U << size; ++set) {
      if (std::popcount(set) != std::ssize(scores)) continue;
      double score = 0;
      for (int c = 0, i = 0; c < size; ++c) score += (set >> c & 1U) != 0 ? scores[i++][c] : 0;
      if (best == 0 || score > bestScore) std::tie(best, bestScore) = std::pair(set, score);
    }
    return best;
  }

  const Rows &a_;
  const Rows &b_;
  std::vector<int> starts_;
};

} // namespace

Nodes findNodes(const Rows &a, const Rows &b, int copies, bool mayComplete) {
  if (mayComplete && copies == 1)
    if (std::optional<Nodes> nodes = NodeRuns(a, b).completed()) return std::move(*nodes);
  const PetscInt size = a.layout.global();
  for (const bool byNode : {true, false}) {
    int best = copies;
    double toBeat = leastFill;
    for (const int unknowns : {6, 3, 2}) {
      const int block = unknowns * copies;
      if (size % block != 0) continue;
      if (byNode && best == copies && firstUnknownTranslates(a, block)) return {block, std::nullopt};
      const double fill = byNode ? fillOfBlocks(a, block, block, [&](PetscInt j) { return j / block; })
                                 : fillOfBlocks(a, 1, unknowns, [&](PetscInt j) { return j % (size / unknowns); });
      if (fill >= toBeat) std::tie(best, toBeat) = std::pair(block, fillMargin * fill);
    }
    if (best > copies) return {best, byNode ? std::nullopt : std::optional(interleavedRows(a.layout, best, copies))};
  }
  return {copies, std::nullopt};
}

} // namespace slrf
