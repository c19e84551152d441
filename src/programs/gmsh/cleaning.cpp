#include "gmsh/cleaning.hpp"

#include "elasticity/element.hpp"

#include <algorithm>
#include <cmath>

namespace slrf::gmsh {
namespace {

using namespace elasticity;

// The volume of a flat cell comes out of rounding as up to this share of the product of three edges.
constexpr double flatVolume = 1e-15;
// A half circle has its midside node half the length of its edge from the middle. No mesher goes this far.
constexpr double largestBulge = 1;
// A point is inside a cell if all its barycentric coordinates exceed this, which rounding cannot fake.
constexpr double insideMargin = 1e-6;
// These weights are uneven, so that the points do not fall on the faces of a regular grid.
constexpr Barycentric nearCentroid{0.213, 0.237, 0.259, 0.291};
constexpr Barycentric nearCorner{0.899, 0.019, 0.033, 0.049};
constexpr Barycentric nearEdge{0.629, 0.331, 0.017, 0.023};

// A point of one cell that no other may contain. Curved surfaces that touch cut slightly into each other, so a point
// near the cell's boundary counts only for the cells that share a corner with it.
struct Probe {
  Point point{};
  PetscInt cell = 0;
  bool nearBoundary = false;
};

double lengthOf(const Point &a, const Point &b) { return std::sqrt(dot(difference(a, b), difference(a, b))); }

class Cleaner {
public:
  Cleaner(Contents &contents, std::string_view path) : contents_(contents), mesh_(contents.mesh), path_(path) {}

  void dropRepeatedCells() {
    std::vector<std::pair<Cell, std::size_t>> sorted;
    for (Cell cell : mesh_.cells) {
      std::sort(cell.begin(), cell.end());
      sorted.emplace_back(cell, sorted.size());
    }
    std::sort(sorted.begin(), sorted.end());
    std::vector<char> repeated(sorted.size());
    for (std::size_t i = 1; i < sorted.size(); ++i) {
      if (sorted[i].first != sorted[i - 1].first) continue;
      const ElementSource &source = contents_.cellSources[sorted[i].second];
      const ElementSource &earlier = contents_.cellSources[sorted[i - 1].second];
      // A wrong node can make a cell the twin of its neighbour, and leave a hole.
      if (source.group == earlier.group && source.tag != earlier.tag)
        failOverlap(sorted[i].second, sorted[i - 1].second);
      repeated[sorted[i].second] = 1;
    }
    const auto drop = [&](auto &items) {
      std::size_t kept = 0;
      for (std::size_t i = 0; i < items.size(); ++i)
        if (!repeated[i]) items[kept++] = items[i];
      items.resize(kept);
    };
    drop(mesh_.cells);
    drop(mesh_.midsides);
    drop(contents_.cellSources);

    // The groups of a repeat go to the cell that is kept, which is the first of its twins.
    std::vector<PetscInt> numbers(sorted.size());
    for (std::size_t cell = 1; cell < numbers.size(); ++cell)
      numbers[cell] = numbers[cell - 1] + (repeated[cell - 1] ? 0 : 1);
    for (std::size_t i = 1; i < sorted.size(); ++i)
      if (repeated[sorted[i].second]) numbers[sorted[i].second] = numbers[sorted[i - 1].second];
    for (auto &[key, group] : contents_.groups)
      for (PetscInt &cell : group.cells) cell = numbers[cell];
  }

  void requireVolumes() const {
    for (std::size_t cell = 0; cell < mesh_.cells.size(); ++cell) {
      const Cell &vertices = mesh_.cells[cell];
      const double volume = std::abs(shapeOf(mesh_, vertices).volume);
      double box = 1;
      for (int i = 1; i < corners; ++i) box *= lengthOf(mesh_.points[vertices[i]], mesh_.points[vertices[0]]);
      if (!std::isnormal(volume) || !(volume > flatVolume * box)) fail(cell, "has no volume");
    }
  }

  // The two cells of a face must lie on its two sides.
  void requireNoFolds(const std::vector<Side> &sides) const {
    const auto isAbove = [&](const Side &side) {
      return shapeOf(mesh_, {side.face[0], side.face[1], side.face[2], mesh_.cells[side.cell][side.corner]}).volume > 0;
    };
    for (std::size_t i = 1; i < sides.size(); ++i)
      for (std::size_t j = i; j-- > 0 && sides[j].face == sides[i].face;)
        if (isAbove(sides[j]) == isAbove(sides[i])) failOverlap(sides[i].cell, sides[j].cell);
  }

  // A cell with a wrong node has lost most of its neighbours, and cuts through others. So only points of cells with two
  // or more free faces are sought in the other cells of the part.
  void requireNoStrays(const std::vector<PetscInt> &part, const Neighbours &neighbours) const {
    std::vector<Probe> probes;
    for (const PetscInt cell : part)
      if (std::ranges::count(neighbours[cell], noCell) >= 2) addProbes(cell, probes);
    const int axis = longestAxis(probes);
    const auto along = [axis](const Probe &probe) { return probe.point[axis]; };
    std::ranges::sort(probes, {}, along);
    for (const PetscInt cell : part) {
      const auto [low, high] = boundsOf(cell);
      for (auto probe = std::ranges::lower_bound(probes, low[axis], {}, along);
           probe != probes.end() && along(*probe) < high[axis]; ++probe)
        if (probe->cell != cell && isBetween(low, probe->point, high) && isInside(probe->point, cell) &&
            (!probe->nearBoundary || shareCorner(probe->cell, cell)))
          failOverlap(probe->cell, cell);
    }
  }

  // Each edge has one midside node, and that node has no other place in the mesh.
  void requireConformingMidsides() const {
    constexpr PetscInt unused = -1;
    constexpr PetscInt isCorner = -2;
    const Edges edges(mesh_);
    std::vector<PetscInt> nodeOfEdge(edges.count(), unused);
    std::vector<PetscInt> edgeOfNode(mesh_.points.size(), unused);
    for (const Cell &cell : mesh_.cells)
      for (const PetscInt vertex : cell) edgeOfNode[vertex] = isCorner;
    for (std::size_t cell = 0; cell < mesh_.cells.size(); ++cell)
      for (int e = 0; e < edgesPerCell; ++e) {
        const PetscInt edge = edges.of(mesh_.cells[cell], e);
        const PetscInt node = mesh_.midsides[cell][e];
        const PetscInt a = edges.ends(edge)[0];
        const PetscInt b = edges.ends(edge)[1];
        const auto refuse = [&](const char *fault) {
          fail(cell, "has the node ", contents_.nodeTags[node], " between the nodes ", contents_.nodeTags[a], " and ",
               contents_.nodeTags[b], ", but ", fault);
        };
        if (nodeOfEdge[edge] != unused && nodeOfEdge[edge] != node) refuse("another element has another node there");
        if (edgeOfNode[node] != unused && edgeOfNode[node] != edge) refuse("that node has another place in the mesh");
        const double bulge = lengthOf(mesh_.points[node], midpoint(mesh_.points[a], mesh_.points[b]));
        if (!(bulge < largestBulge * lengthOf(mesh_.points[a], mesh_.points[b]))) refuse("it lies far from that edge");
        nodeOfEdge[edge] = node;
        edgeOfNode[node] = edge;
      }
  }

  // Gmsh puts midside nodes on the geometry even where that turns a coarse cell inside out. Straightening one cell may
  // tangle its neighbour, but each is straightened only once.
  void straightenTangledCells(Warnings &warnings) {
    std::vector<char> straight(mesh_.cells.size());
    for (bool changed = true; std::exchange(changed, false);)
      for (std::size_t cell = 0; cell < mesh_.cells.size(); ++cell) {
        if (straight[cell] || !isTangled(mesh_, cell)) continue;
        for (int e = 0; e < edgesPerCell; ++e)
          mesh_.points[mesh_.midsides[cell][e]] = midpoint(mesh_.points[mesh_.cells[cell][edgeEnds[e][0]]],
                                                           mesh_.points[mesh_.cells[cell][edgeEnds[e][1]]]);
        straight[cell] = 1;
        changed = true;
      }
    const auto count = std::ranges::count(straight, 1);
    if (count == 0) return;
    warnings.push_back(say(std::ranges::find(straight, 1) - straight.begin(),
                           "is turned inside out by its curved edges. Such elements, ", count,
                           " in all, are given straight edges: mesh more finely there, or with gmsh -optimize_ho"));
  }

private:
  template <class... Parts>
  [[nodiscard]] std::string say(std::size_t cell, const Parts &...message) const {
    const ElementSource &source = contents_.cellSources[cell];
    return io::Place{path_, source.line}.say("element ", source.tag, " at ",
                                             describe(centroidOf(mesh_, mesh_.cells[cell])), " ", message...);
  }

  template <class... Parts>
  [[noreturn]] void fail(std::size_t cell, const Parts &...message) const {
    throw Error(PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, say(cell, message...));
  }

  [[noreturn]] void failOverlap(std::size_t cell, std::size_t other) const {
    fail(cell, "overlaps element ", contents_.cellSources[other].tag,
         ": a node or its coordinates are wrong, or two volumes fill the same space");
  }

  [[nodiscard]] std::pair<Point, Point> boundsOf(PetscInt cell) const {
    Point low = mesh_.points[mesh_.cells[cell][0]];
    Point high = low;
    for (const PetscInt vertex : mesh_.cells[cell])
      for (int i = 0; i < dimension; ++i) {
        low[i] = std::min(low[i], mesh_.points[vertex][i]);
        high[i] = std::max(high[i], mesh_.points[vertex][i]);
      }
    return {low, high};
  }

  static bool isBetween(const Point &low, const Point &point, const Point &high) {
    for (int i = 0; i < dimension; ++i)
      if (point[i] < low[i] || point[i] > high[i]) return false;
    return true;
  }

  [[nodiscard]] bool isInside(const Point &point, PetscInt cell) const {
    const Shape shape = shapeOf(mesh_, mesh_.cells[cell]);
    const Point offset = difference(point, mesh_.points[mesh_.cells[cell][0]]);
    for (int i = 0; i < corners; ++i)
      if ((i == 0 ? 1 : 0) + dot(shape.gradients[i], offset) <= insideMargin) return false;
    return true;
  }

  void addProbes(PetscInt cell, std::vector<Probe> &probes) const {
    const auto add = [&](const Barycentric &weights, const std::array<int, corners> &order, bool nearBoundary) {
      Point point{};
      for (int a = 0; a < corners; ++a)
        for (int i = 0; i < dimension; ++i) point[i] += weights[a] * mesh_.points[mesh_.cells[cell][order[a]]][i];
      probes.push_back({point, cell, nearBoundary});
    };
    std::array order{0, 1, 2, 3};
    add(nearCentroid, order, false);
    do {
      if (order[2] < order[3]) add(nearEdge, order, true);
      if (std::is_sorted(order.begin() + 1, order.end())) add(nearCorner, order, true);
    } while (std::next_permutation(order.begin(), order.end()));
  }

  [[nodiscard]] bool shareCorner(PetscInt a, PetscInt b) const {
    return std::ranges::find_first_of(mesh_.cells[a], mesh_.cells[b]) != mesh_.cells[a].end();
  }

  static int longestAxis(const std::vector<Probe> &probes) {
    Point extent{};
    for (const Probe &probe : probes)
      for (int i = 0; i < dimension; ++i)
        extent[i] = std::max(extent[i], std::abs(probe.point[i] - probes[0].point[i]));
    return static_cast<int>(std::ranges::max_element(extent) - extent.begin());
  }

  Contents &contents_;
  Mesh &mesh_;
  std::string_view path_;
};

} // namespace

Connections clean(Contents &contents, std::string_view path, Warnings &warnings) {
  Cleaner cleaner(contents, path);
  cleaner.dropRepeatedCells();
  cleaner.requireVolumes();
  Connections connections{sidesOf(contents.mesh), {}};
  cleaner.requireNoFolds(connections.sides);
  const Neighbours neighbours = neighboursOf(connections.sides);
  connections.parts = partsOf(neighbours);
  for (const std::vector<PetscInt> &part : connections.parts) cleaner.requireNoStrays(part, neighbours);
  if (contents.mesh.order() == 2) {
    cleaner.requireConformingMidsides();
    cleaner.straightenTangledCells(warnings);
  }
  return connections;
}

} // namespace slrf::gmsh
