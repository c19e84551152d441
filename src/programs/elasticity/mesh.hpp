// A tetrahedral mesh with clamped vertices.
#pragma once

#include <petscsys.h>

#include <array>
#include <vector>

namespace slrf::elasticity {

constexpr int dimension = 3;
constexpr int corners = 4;

using Point = std::array<double, dimension>;
using Cell = std::array<PetscInt, corners>;

// Every rank holds the same mesh, which takes under a tenth of the memory of the matrices.
//
// The vertices that are not clamped are the nodes. They are numbered in the order of the vertices, and node i has the
// unknowns 3i, 3i+1 and 3i+2. Ranks own runs of nodes, so neighbours should have nearby numbers.
struct Mesh {
  std::vector<Point> points;
  std::vector<Cell> cells;
  std::vector<char> clamped; // per vertex
};

constexpr PetscInt noNode = -1;

// For each vertex its node, or noNode where it is clamped.
std::vector<PetscInt> numberNodes(const Mesh &mesh);
PetscInt countNodes(const Mesh &mesh);

// The linear shape functions of a cell.
struct Shape {
  double volume = 0; // negative if the cell is left-handed
  std::array<Point, corners> gradients{};
};

Shape shapeOf(const Mesh &mesh, const Cell &cell);
Point centroidOf(const Mesh &mesh, const Cell &cell);

// Refuses a mesh of this many cells, before it is built, if it overflows PetscInt or cannot fit in memory along with
// its matrices. Collective.
void requireRoomFor(MPI_Comm comm, double cells);

} // namespace slrf::elasticity
