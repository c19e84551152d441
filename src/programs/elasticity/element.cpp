#include "elasticity/element.hpp"

#include <algorithm>
#include <cmath>

namespace slrf::elasticity {
namespace {

constexpr int quadraticVertices = corners + edgesPerCell;

// L (2 L - 1) at a corner with the barycentric coordinate L, and 4 L_i L_j on the edge from i to j.
PerVertex<double> quadraticValues(const Barycentric &at) {
  PerVertex<double> values{};
  for (int a = 0; a < corners; ++a) values[a] = at[a] * (2 * at[a] - 1);
  for (int e = 0; e < edgesPerCell; ++e) values[corners + e] = 4 * at[edgeEnds[e][0]] * at[edgeEnds[e][1]];
  return values;
}

// From the gradients of the barycentric coordinates, by the chain rule.
PerVertex<Point> quadraticGradients(const Barycentric &at, const std::array<Point, corners> &linear) {
  PerVertex<Point> gradients{};
  for (int k = 0; k < dimension; ++k) {
    for (int a = 0; a < corners; ++a) gradients[a][k] = (4 * at[a] - 1) * linear[a][k];
    for (int e = 0; e < edgesPerCell; ++e) {
      const auto [i, j] = edgeEnds[e];
      gradients[corners + e][k] = 4 * (at[i] * linear[j][k] + at[j] * linear[i][k]);
    }
  }
  return gradients;
}

struct QuadraturePoint {
  Barycentric at{};
  double weight = 0; // a share of the volume
  PerVertex<double> values{};
  PerVertex<Point> referenceGradients{};
};

// The symmetric rule of degree 5 with 14 points and positive weights. It is exact for the mass of a straight cell,
// whose integrand has degree 4.
std::vector<QuadraturePoint> makeRule() {
  constexpr std::array<std::pair<double, double>, 2> towardsCorners{
      {{0.31088591926330060980, 0.11268792571801585080}, {0.09273525031089122640, 0.07349304311636194954}}};
  constexpr std::pair<double, double> towardsEdges{0.04550370412564964949, 0.04254602077708146644};
  constexpr std::array<Point, corners> reference{{{-1, -1, -1}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  std::vector<QuadraturePoint> rule;
  const auto add = [&](const Barycentric &at, double weight) {
    rule.push_back({at, weight, quadraticValues(at), quadraticGradients(at, reference)});
  };
  for (const auto &[share, weight] : towardsCorners)
    for (int a = 0; a < corners; ++a) {
      Barycentric at{share, share, share, share};
      at[a] = 1 - 3 * share;
      add(at, weight);
    }
  for (const auto &[i, j] : edgeEnds) {
    const auto [share, weight] = towardsEdges;
    Barycentric at{share, share, share, share};
    at[i] = at[j] = 0.5 - share;
    add(at, weight);
  }
  return rule;
}

const std::vector<QuadraturePoint> &rule() {
  static const std::vector<QuadraturePoint> points = makeRule();
  return points;
}

// From corner 0, so that a solid far from the origin loses no more digits.
PerVertex<Point> offsetsOf(const Mesh &mesh, std::size_t cell) {
  const CellVertices vertices(mesh, cell);
  PerVertex<Point> offsets{};
  for (int a = 0; a < vertices.size(); ++a) offsets[a] = difference(mesh.points[vertices[a]], mesh.points[vertices[0]]);
  return offsets;
}

// The straight cell that has the Jacobian of the curved one at this point.
Shape tangentShape(const PerVertex<Point> &offsets, const QuadraturePoint &point) {
  std::array<Point, dimension> edges{};
  for (int a = 1; a < quadraticVertices; ++a)
    for (int e = 0; e < dimension; ++e)
      for (int i = 0; i < dimension; ++i) edges[e][i] += point.referenceGradients[a][e] * offsets[a][i];
  return shapeOf(edges);
}

// The gradients are multiplied with each other first, so that the pairs (a, b) and (b, a) round alike.
void addOuterProduct(double weight, const Point &a, const Point &b, Tensor &sum) {
  for (int i = 0; i < dimension; ++i)
    for (int j = 0; j < dimension; ++j) sum[i][j] += weight * (a[i] * b[j]);
}

} // namespace

RowIntegrals integrateRow(const Mesh &mesh, std::size_t cell, int a) {
  RowIntegrals row{};
  if (mesh.order() == 1) {
    const Shape shape = shapeOf(mesh, mesh.cells[cell]);
    const double volume = std::abs(shape.volume);
    for (int b = 0; b < corners; ++b) {
      row[b].values = volume / (a == b ? 10 : 20);
      addOuterProduct(volume, shape.gradients[a], shape.gradients[b], row[b].gradients);
    }
    return row;
  }
  const PerVertex<Point> offsets = offsetsOf(mesh, cell);
  for (const QuadraturePoint &point : rule()) {
    const Shape shape = tangentShape(offsets, point);
    const double weight = point.weight * std::abs(shape.volume);
    const PerVertex<Point> gradients = quadraticGradients(point.at, shape.gradients);
    for (int b = 0; b < quadraticVertices; ++b) {
      row[b].values += weight * (point.values[a] * point.values[b]);
      addOuterProduct(weight, gradients[a], gradients[b], row[b].gradients);
    }
  }
  return row;
}

PerVertex<double> integrateShapeFunctions(const Mesh &mesh, std::size_t cell) {
  PerVertex<double> integrals{};
  if (mesh.order() == 1) {
    std::fill_n(integrals.begin(), corners, std::abs(shapeOf(mesh, mesh.cells[cell]).volume) / corners);
    return integrals;
  }
  const PerVertex<Point> offsets = offsetsOf(mesh, cell);
  for (const QuadraturePoint &point : rule()) {
    const double weight = point.weight * std::abs(tangentShape(offsets, point).volume);
    for (int a = 0; a < quadraticVertices; ++a) integrals[a] += weight * point.values[a];
  }
  return integrals;
}

Point pointAt(const Mesh &mesh, std::size_t cell, const Barycentric &at) {
  const PerVertex<Point> offsets = offsetsOf(mesh, cell);
  const PerVertex<double> values = quadraticValues(at);
  Point point = mesh.points[mesh.cells[cell][0]];
  for (int a = 1; a < quadraticVertices; ++a)
    for (int i = 0; i < dimension; ++i) point[i] += values[a] * offsets[a][i];
  return point;
}

bool isTangled(const Mesh &mesh, std::size_t cell) {
  const double straight = shapeOf(mesh, mesh.cells[cell]).volume;
  const PerVertex<Point> offsets = offsetsOf(mesh, cell);
  return !std::ranges::all_of(
      rule(), [&](const QuadraturePoint &point) { return tangentShape(offsets, point).volume / straight > 0; });
}

} // namespace slrf::elasticity
