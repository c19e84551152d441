#include "elasticity/mesh.hpp"

#include "common/ranks.hpp"

#include <algorithm>
#include <limits>

namespace slrf::elasticity {
namespace {

// A fine tetrahedral mesh has six cells to a vertex, and a vertex is coupled to itself and 14 others.
constexpr double cells_per_vertex = 6;
constexpr double couplings_per_vertex = 15;

Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

} // namespace

std::vector<PetscInt> numberNodes(const Mesh &mesh) {
  std::vector<PetscInt> nodes;
  nodes.reserve(mesh.clamped.size());
  PetscInt next = 0;
  for (const char clamped : mesh.clamped) nodes.push_back(clamped ? no_node : next++);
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
  const double vertices = cells / cells_per_vertex;
  const double couplings = vertices * couplings_per_vertex / ranks::count(comm);
  const double stiffness_entries = couplings * dimension * dimension;
  const double mass_entries = couplings * dimension;
  const double needed = cells * sizeof(Cell) + vertices * sizeof(Point) +
                        (stiffness_entries + mass_entries) * (sizeof(PetscScalar) + sizeof(PetscInt));
  const double available = ranks::memoryEach(comm);
  require(needed <= available, comm, PETSC_ERR_MEM, "A mesh of ", cells, " cells and its matrices need ",
          ranks::describeShortage(needed, available), ": choose a coarser one");
  require(std::max(cells, stiffness_entries) < static_cast<double>(std::numeric_limits<PetscInt>::max()), comm,
          PETSC_ERR_ARG_OUTOFRANGE, "A mesh of ", cells, " cells needs more ranks or a PETSc with 64-bit indices");
}

} // namespace slrf::elasticity
