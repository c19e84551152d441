// How the cells of a mesh meet.
#pragma once

#include "elasticity/mesh.hpp"

#include <span>

namespace slrf::elasticity {

constexpr PetscInt noCell = -1;

// A face as one cell has it.
struct Side {
  Face face{};
  PetscInt cell = 0;
  int corner = 0; // opposite the face
};

// All sides, ordered by face, so that those of one face follow each other.
std::vector<Side> sidesOf(const Mesh &mesh);
bool hasFace(std::span<const Side> sides, const Face &face);

// For each cell, the cell beyond the face opposite each corner, or noCell.
using Neighbours = std::vector<std::array<PetscInt, corners>>;
Neighbours neighboursOf(std::span<const Side> sides);

// The cells of each part. Two cells are in one part if a chain of shared faces joins them.
std::vector<std::vector<PetscInt>> partsOf(const Neighbours &neighbours);

// The edges of a mesh, numbered from 0.
class Edges {
public:
  explicit Edges(const Mesh &mesh);

  [[nodiscard]] PetscInt count() const { return static_cast<PetscInt>(ends_.size()); }
  [[nodiscard]] const std::array<PetscInt, 2> &ends(PetscInt edge) const { return ends_[edge]; }
  [[nodiscard]] bool has(PetscInt a, PetscInt b) const;
  // The edge must exist.
  [[nodiscard]] PetscInt between(PetscInt a, PetscInt b) const;
  [[nodiscard]] PetscInt of(const Cell &cell, int edge) const {
    return between(cell[edgeEnds[edge][0]], cell[edgeEnds[edge][1]]);
  }

private:
  std::vector<std::array<PetscInt, 2>> ends_; // ascending, within each pair too
};

// Puts the cells in reverse Cuthill-McKee order, which keeps the border between two ranks short.
void orderCells(Mesh &mesh);
// Numbers the vertices as the cells reach them, which drops those that belong to no cell.
void numberVerticesByCells(Mesh &mesh);

} // namespace slrf::elasticity
