// Finds the corner nodes of quadratic finite elements, and the two ends of the edge of each midside node.
//
// Every element around an edge holds both its ends, so the neighbours of an end include all those of the midside node.
// Inside the mesh only the two ends do that. At its surface the other corners of a face or of an element may, and then
// the mass matrix tells them apart: B(m, v) / B(m, m) is -1/8 for an end of a tetrahedron's edge and -3/16 for another
// corner, and -1/2 against -13/32 or less in a 20-node brick. The ratio for an end is taken from the edges that are
// beyond doubt, so it suits any element and any quadrature. A node that stays in doubt is kept on the coarse level,
// which costs a little size and loses nothing.
#include "interpolation.hpp"

#include <cmath>

namespace slrf {
namespace {

// Where a neighbour is held, a corner counts as an end only if its ratio is within this share of the usual one. That is
// less than the 19% by which another corner of a brick misses it.
constexpr double ratioTolerance = 0.12;
// A third corner must miss the usual ratio by this factor more than the second. Tuned.
constexpr double clearFactor = 1.5;
// The check: fewer than this share of the nodes stay, and fewer lie next to a support. Corners are a seventh to a third
// of the nodes. Linear elements fail the first test. A hierarchical basis, and units that change from node to node,
// fail the second, since their rows do not sum to zero.
constexpr double minority = 0.5;

// Its entries are the masses that couple two nodes, in the user's units and in ascending order. Nodes whose unknowns
// are all held have no neighbours, and are nobody's.
struct NodeGraph {
  Rows masses;
  std::vector<char> nextToSupport;
};

// `scale` covers the ghosts too, and is zero for held unknowns.
NodeGraph readNodeGraph(const SparsePencil &pencil, const std::vector<double> &scale) {
  const int block = pencil.blockSize();
  const Layout nodes(pencil.comm(), pencil.rows() / block);
  std::vector<char> nextToSupport(nodes.local());
  std::vector<double> inverse(scale.size());
  std::vector<int> nodeOf(scale.size());
  for (std::size_t j = 0; j < scale.size(); ++j) {
    nodeOf[j] = static_cast<int>(j) / block;
    inverse[j] = scale[j] > 0 ? 1 / scale[j] : 0;
  }
  const auto global = [&](int node) { return pencil.halo().global(node * block); };
  Rows masses = inParts({nodes, nodes}, nodes.local(), pencil.a().tiles(), [&](int own, int end, Rows &part) {
    for (RowSums<double> row(static_cast<int>(scale.size())); own < end; ++own, row.clear(), part.endRow()) {
      const int first = own * block;
      bool balanced = false;
      for (int i = first; i < first + block; ++i) {
        if (scale[i] == 0) continue;
        const auto sameComponent = [&](int j) { return j - nodeOf[j] * block == i - first; };
        double sum = 0, diagonal = 0;
        pencil.a().forEachInRow(i, [&](int j, double entry) {
          if (entry == 0 || scale[j] == 0) return;
          row.at(nodeOf[j]);
          if (sameComponent(j)) sum += entry * inverse[j];
          if (j == i) diagonal = entry * inverse[j];
        });
        // A translation causes no force unless a neighbour is held.
        balanced = balanced || std::abs(sum) <= smallBesideDiagonal * diagonal;
        pencil.b().forEachInRow(i, [&](int j, double entry) {
          if (entry != 0 && scale[j] > 0 && sameComponent(j)) row.at(nodeOf[j]) = entry * inverse[i] * inverse[j];
        });
      }
      nextToSupport[own] = balanced ? 0 : 1;
      row.sort([&](int x, int y) { return global(x) < global(y); });
      row.forEach([&](int node, double mass) { part.add(global(node) / block, mass); });
    }
  });
  return {std::move(masses), std::move(nextToSupport)};
}

class EdgeFinder {
public:
  explicit EdgeFinder(NodeGraph graph)
      : graph_(std::move(graph)), halo_({&graph_.masses}), foreign_(fetchListedRows(graph_.masses, halo_.ghostRows())),
        nodes_(graph_.masses.count()) {}

  // For each local node: the local numbers of its one or two ends, itself if it stays, or nothing if it is held.
  // There is no result if the check fails.
  std::optional<std::vector<std::vector<int>>> parents() {
    if (!markCorners()) return std::nullopt;
    const std::optional<double> usual = usualRatio();
    if (!usual) return std::nullopt;
    std::vector<std::vector<int>> parents(nodes_);
    double counts[3] = {}; // These are the free nodes, those that stay, and those next to a support.
    for (int m = 0; m < nodes_; ++m) {
      if (neighbours(m).empty()) continue;
      if (corner_[m] == 0) parents[m] = endsOf(m, *usual);
      if (parents[m].empty()) parents[m] = {m};
      counts[0] += 1;
      counts[1] += parents[m][0] == m ? 1 : 0;
      counts[2] += graph_.nextToSupport[m] ? 1 : 0;
    }
    comm().reduce(counts, 3);
    if (counts[1] >= minority * counts[0] || counts[2] > minority * counts[0]) return std::nullopt;
    return parents;
  }

  [[nodiscard]] const Halo &halo() const { return halo_; }

private:
  struct Candidate {
    int node;
    double ratio; // This is B(m, node) / B(m, m).
  };

  [[nodiscard]] const Comm &comm() const { return graph_.masses.layout.comm(); }

  [[nodiscard]] std::span<const PetscInt> neighbours(int node) const {
    const Rows &rows = node < nodes_ ? graph_.masses : foreign_;
    const int i = node < nodes_ ? node : node - nodes_;
    return std::span(rows.column).subspan(rows.start[i], rows.length(i));
  }
  [[nodiscard]] std::span<const double> masses(int m) const {
    return std::span(graph_.masses.value).subspan(graph_.masses.start[m], neighbours(m).size());
  }
  [[nodiscard]] double ownMass(int m) const {
    const auto list = neighbours(m);
    const auto own = std::lower_bound(list.begin(), list.end(), halo_.global(m));
    return own != list.end() && *own == halo_.global(m) ? masses(m)[own - list.begin()] : 0;
  }
  [[nodiscard]] bool covers(int v, int m) const {
    const auto outer = neighbours(v);
    const auto inner = neighbours(m);
    return outer.size() >= inner.size() && std::includes(outer.begin(), outer.end(), inner.begin(), inner.end());
  }

  // The corners whose neighbours include all of m's.
  [[nodiscard]] std::vector<Candidate> candidates(int m) const {
    std::vector<Candidate> found;
    const double own = ownMass(m);
    for (std::size_t k = 0; k < neighbours(m).size(); ++k) {
      const int v = halo_.local(neighbours(m)[k]);
      if (v != m && corner_[v] != 0 && covers(v, m)) found.push_back({v, own > 0 ? masses(m)[k] / own : 0});
    }
    return found;
  }

  // In a consistent mass matrix, the entries off the diagonal have a negative sum in the row of a corner, and a
  // positive one in that of a midside node. A lumped mass says nothing, and then a corner is a node that no neighbour
  // covers with room to spare.
  [[nodiscard]] bool looksLikeCorner(int m) const {
    if (!lumped_) return std::accumulate(masses(m).begin(), masses(m).end(), 0.0) < ownMass(m);
    return std::none_of(neighbours(m).begin(), neighbours(m).end(), [&](PetscInt node) {
      const int v = halo_.local(node);
      return neighbours(v).size() > neighbours(m).size() && covers(v, m);
    });
  }

  // Returns false if there is none.
  bool markCorners() {
    const auto coupling = std::ranges::count_if(graph_.masses.value, [](double mass) { return mass != 0; });
    lumped_ = comm().sum(static_cast<double>(coupling)) < 2.0 * static_cast<double>(graph_.masses.layout.global());
    std::vector<int> own(nodes_);
    for (int m = 0; m < nodes_; ++m) own[m] = looksLikeCorner(m) ? 1 : 0;
    if (!comm().any(std::ranges::find(own, 1) != own.end())) return false;
    const auto findCandidates = [&] {
      corner_ = halo_.extended(own.data());
      candidates_.assign(nodes_, {});
      forRows(nodes_, 20.0 * graph_.masses.value.size(), [&](int m, int end) {
        for (; m < end; ++m)
          if (own[m] == 0) candidates_[m] = candidates(m);
      });
    };
    findCandidates();
    // A node without two possible ends is a corner after all, unless a support may have taken one away.
    for (int m = 0; m < nodes_; ++m)
      if (candidates_[m].size() < (graph_.nextToSupport[m] ? 1U : 2U)) own[m] = 1;
    findCandidates();
    return true;
  }

  [[nodiscard]] std::optional<double> usualRatio() const {
    double sums[2] = {};
    for (int m = 0; m < nodes_; ++m) {
      if (graph_.nextToSupport[m] || candidates_[m].size() != 2) continue;
      sums[0] += candidates_[m][0].ratio + candidates_[m][1].ratio;
      sums[1] += 2;
    }
    comm().reduce(sums, 2);
    return sums[1] > 0 ? std::optional(sums[0] / sums[1]) : std::nullopt;
  }

  // There are none if they are in doubt.
  [[nodiscard]] std::vector<int> endsOf(int m, double usual) const {
    std::vector<Candidate> found = candidates_[m];
    if (found.size() < 2) return found.empty() ? std::vector<int>() : std::vector{found[0].node};
    const auto miss = [&](const Candidate &candidate) { return std::abs(candidate.ratio - usual); };
    std::ranges::sort(found, [&](const auto &x, const auto &y) { return miss(x) < miss(y); });
    if (graph_.nextToSupport[m] && miss(found[1]) > ratioTolerance * std::abs(usual)) return {};
    if (found.size() > 2 && miss(found[2]) < clearFactor * miss(found[1]) + exportedRounding) return {};
    return {found[0].node, found[1].node};
  }

  NodeGraph graph_;
  Halo halo_;
  Rows foreign_; // These are the graph's rows for the ghosts.
  int nodes_;
  bool lumped_ = false;
  std::vector<int> corner_; // It is 1 or 0, also for the ghosts.
  std::vector<std::vector<Candidate>> candidates_;
};

} // namespace

std::optional<CornerNodes> findCornerNodes(const NodalPencil &nodal) {
  const SparsePencil &pencil = *nodal.entries;
  const int block = pencil.blockSize();
  // Shells and beams have more unknowns per node, and their linear elements lock.
  if (block > spaceDimension * nodal.copies) return std::nullopt;
  const std::vector<double> freeScale = nodal.withoutHeldRows(nodal.scale);
  EdgeFinder finder(readNodeGraph(pencil, pencil.halo().extended(freeScale.data())));
  const auto parents = finder.parents();
  if (!parents) return std::nullopt;

  CornerNodes corners;
  const auto nodes = static_cast<int>(parents->size());
  std::vector<PetscInt> firstColumn(nodes);
  for (int m = 0; m < nodes; ++m) {
    if ((*parents)[m] != std::vector{m}) continue;
    firstColumn[m] = static_cast<PetscInt>(corners.rows.size());
    for (int c = 0; c < block; ++c) corners.rows.push_back(m * block + c);
  }
  Rows &p = corners.interpolation = {pencil.layout(), Layout(pencil.comm(), static_cast<PetscInt>(corners.rows.size())),
                                     block, block};
  for (PetscInt &column : firstColumn) column += p.domain.first();
  firstColumn = finder.halo().extended(firstColumn.data());

  // A coarse unknown has the scale of its corner. A held one gives nothing and gets nothing.
  Vectors scales;
  for (int c = 0; c < block; ++c) {
    std::vector<double> own(nodes);
    for (int m = 0; m < nodes; ++m) own[m] = freeScale[m * block + c];
    scales.push_back(finder.halo().extended(own.data()));
  }
  for (int m = 0; m < nodes; ++m) {
    for (int c = 0; c < block; ++c) {
      for (const int v : (*parents)[m])
        if (scales[c][m] > 0 && scales[c][v] > 0)
          p.add(firstColumn[v] + c, (v == m ? 1 : 0.5) * scales[c][v] / scales[c][m]);
      p.endRow();
    }
  }
  return corners;
}

} // namespace slrf
