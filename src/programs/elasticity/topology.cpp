#include "elasticity/topology.hpp"

#include "support/handle.hpp"

#include <petscmat.h>

#include <algorithm>
#include <tuple>

namespace slrf::elasticity {
namespace {

std::vector<PetscInt> reverseCuthillMcKee(const Neighbours &neighbours) {
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  const auto count = static_cast<PetscInt>(neighbours.size());
  for (PetscInt cell = 0; cell < count; ++cell) {
    columns.push_back(cell);
    std::ranges::copy_if(neighbours[cell], std::back_inserter(columns), [](PetscInt other) { return other != noCell; });
    std::sort(columns.begin() + starts.back(), columns.end());
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  std::vector<PetscScalar> values(columns.size(), 1);
  Handle<Mat> graph;
  check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, count, count, starts.data(), columns.data(), values.data(),
                                  graph.out()));
  check(MatSetOption(graph, MAT_STRUCTURALLY_SYMMETRIC, PETSC_TRUE));
  Handle<IS> rowOrder;
  Handle<IS> columnOrder;
  check(MatGetOrdering(graph, MATORDERINGRCM, rowOrder.out(), columnOrder.out()));
  const PetscInt *indices = nullptr;
  check(ISGetIndices(rowOrder, &indices));
  std::vector<PetscInt> order(indices, indices + count);
  check(ISRestoreIndices(rowOrder, &indices));
  return order;
}

template <class Item>
void permute(const std::vector<PetscInt> &order, std::vector<Item> &items) {
  std::vector<Item> permuted;
  permuted.reserve(order.size());
  for (const PetscInt index : order) permuted.push_back(items[index]);
  items = std::move(permuted);
}

} // namespace

std::vector<Side> sidesOf(const Mesh &mesh) {
  std::vector<Side> sides;
  sides.reserve(corners * mesh.cells.size());
  for (PetscInt cell = 0; cell < std::ssize(mesh.cells); ++cell)
    for (int corner = 0; corner < corners; ++corner) sides.push_back({faceOf(mesh.cells[cell], corner), cell, corner});
  std::sort(sides.begin(), sides.end(),
            [](const Side &a, const Side &b) { return std::tie(a.face, a.cell) < std::tie(b.face, b.cell); });
  return sides;
}

bool hasFace(std::span<const Side> sides, const Face &face) {
  return std::ranges::binary_search(sides, face, {}, &Side::face);
}

Neighbours neighboursOf(std::span<const Side> sides) {
  Neighbours neighbours(sides.size() / corners, {noCell, noCell, noCell, noCell});
  for (std::size_t i = 1; i < sides.size(); ++i) {
    const Side &a = sides[i - 1];
    const Side &b = sides[i];
    if (a.face != b.face) continue;
    neighbours[a.cell][a.corner] = b.cell;
    neighbours[b.cell][b.corner] = a.cell;
  }
  return neighbours;
}

std::vector<std::vector<PetscInt>> partsOf(const Neighbours &neighbours) {
  std::vector<std::vector<PetscInt>> parts;
  std::vector<char> reached(neighbours.size());
  for (PetscInt seed = 0; seed < std::ssize(neighbours); ++seed) {
    if (std::exchange(reached[seed], 1)) continue;
    std::vector<PetscInt> &part = parts.emplace_back(1, seed);
    for (std::size_t next = 0; next < part.size(); ++next)
      for (const PetscInt other : neighbours[part[next]])
        if (other != noCell && !std::exchange(reached[other], 1)) part.push_back(other);
  }
  return parts;
}

Edges::Edges(const Mesh &mesh) {
  ends_.reserve(edgesPerCell * mesh.cells.size());
  for (const Cell &cell : mesh.cells)
    for (const auto &[i, j] : edgeEnds) ends_.push_back({std::min(cell[i], cell[j]), std::max(cell[i], cell[j])});
  std::sort(ends_.begin(), ends_.end());
  ends_.erase(std::unique(ends_.begin(), ends_.end()), ends_.end());
}

bool Edges::has(PetscInt a, PetscInt b) const {
  return std::binary_search(ends_.begin(), ends_.end(), std::array{std::min(a, b), std::max(a, b)});
}

PetscInt Edges::between(PetscInt a, PetscInt b) const {
  const std::array ends{std::min(a, b), std::max(a, b)};
  return static_cast<PetscInt>(std::lower_bound(ends_.begin(), ends_.end(), ends) - ends_.begin());
}

void orderCells(Mesh &mesh) {
  const std::vector<PetscInt> order = reverseCuthillMcKee(neighboursOf(sidesOf(mesh)));
  permute(order, mesh.cells);
  if (mesh.order() == 2) permute(order, mesh.midsides);
  if (!mesh.heldCells.empty()) permute(order, mesh.heldCells);
  if (!mesh.materials.empty()) permute(order, mesh.materials);
}

void numberVerticesByCells(Mesh &mesh) {
  constexpr PetscInt unseen = -1;
  std::vector<PetscInt> numbers(mesh.points.size(), unseen);
  std::vector<PetscInt> order;
  const auto renumber = [&](auto &vertices) {
    for (PetscInt &vertex : vertices) {
      if (numbers[vertex] == unseen) {
        numbers[vertex] = static_cast<PetscInt>(order.size());
        order.push_back(vertex);
      }
      vertex = numbers[vertex];
    }
  };
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    renumber(mesh.cells[cell]);
    if (mesh.order() == 2) renumber(mesh.midsides[cell]);
  }
  const auto renumberFace = [&](Face &face) {
    renumber(face);
    std::sort(face.begin(), face.end());
  };
  for (Face &face : mesh.clampedFaces) renumberFace(face);
  for (Hold &hold : mesh.holds) renumberFace(hold.corners);
  permute(order, mesh.points);
  permute(order, mesh.clamped);
}

} // namespace slrf::elasticity
