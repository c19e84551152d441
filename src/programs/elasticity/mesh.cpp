#include "elasticity/mesh.hpp"

#include "support/memory.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace slrf::elasticity {
namespace {

// A fine tetrahedral mesh has six cells to a vertex, and a vertex is coupled to itself and 14 others.
constexpr double cellsPerVertex = 6;
constexpr double couplingsPerVertex = 15;

Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

} // namespace

std::vector<PetscInt> numberNodes(const Mesh &mesh) {
  std::vector<PetscInt> nodes;
  nodes.reserve(mesh.clamped.size());
  PetscInt next = 0;
  for (const char clamped : mesh.clamped) nodes.push_back(clamped ? noNode : next++);
  return nodes;
}

PetscInt countNodes(const Mesh &mesh) {
  return static_cast<PetscInt>(std::count(mesh.clamped.begin(), mesh.clamped.end(), 0));
}

Shape shapeOf(const Mesh &mesh, const Cell &cell) {
  std::array<Point, dimension> edges{};
  for (int e = 0; e < dimension; ++e)
    for (int i = 0; i < dimension; ++i) edges[e][i] = mesh.points[cell[e + 1]][i] - mesh.points[cell[0]][i];
  const std::array normals{cross(edges[1], edges[2]), cross(edges[2], edges[0]), cross(edges[0], edges[1])};
  const double determinant = edges[0][0] * normals[0][0] + edges[0][1] * normals[0][1] + edges[0][2] * normals[0][2];

  Shape shape;
  shape.volume = determinant / 6;
  for (int e = 0; e < dimension; ++e)
    for (int i = 0; i < dimension; ++i) {
      shape.gradients[e + 1][i] = normals[e][i] / determinant;
      shape.gradients[0][i] -= shape.gradients[e + 1][i];
    }
  return shape;
}

Point centroidOf(const Mesh &mesh, const Cell &cell) {
  Point centroid{};
  for (const PetscInt vertex : cell)
    for (int i = 0; i < dimension; ++i) centroid[i] += mesh.points[vertex][i] / corners;
  return centroid;
}

void requireRoomFor(MPI_Comm comm, double cells) {
  const double vertices = cells / cellsPerVertex;
  const double couplings = vertices * couplingsPerVertex / Comm(comm).size();
  const double stiffnessEntries = couplings * dimension * dimension;
  const double massEntries = couplings * dimension;
  const double needed = cells * sizeof(Cell) + vertices * sizeof(Point) +
                        (stiffnessEntries + massEntries) * (sizeof(PetscScalar) + sizeof(PetscInt));
  const double available = freeBytesPerRank(comm);
  require(needed <= available, comm, PETSC_ERR_MEM, "A mesh of ", cells, " cells and its matrices need about ",
          std::round(needed / mebibyte), " MiB on each rank, and ", std::round(available / mebibyte),
          " MiB are free: choose a coarser mesh");
  require(std::max(cells, stiffnessEntries) < static_cast<double>(std::numeric_limits<PetscInt>::max()), comm,
          PETSC_ERR_ARG_OUTOFRANGE, "A mesh of ", cells, " cells needs more ranks or a PETSc with 64-bit indices");
}

} // namespace slrf::elasticity
