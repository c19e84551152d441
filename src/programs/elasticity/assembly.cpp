#include "elasticity/assembly.hpp"

#include "common/range.hpp"
#include "elasticity/element.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace slrf::elasticity {
namespace {

// The nodes that this rank owns, and the cells and nodes around each.
class Neighbourhoods {
public:
  Neighbourhoods(MPI_Comm comm, const Mesh &mesh)
      : mesh_(mesh), nodes_(numberNodes(mesh)), owned_(shareOf(comm, countNodes(mesh))), starts_(owned_.size() + 1),
        held_(heldAxes(mesh)) {
    std::erase(held_, allAxes);
    forEachIncidence([&](PetscInt local, PetscInt) { ++starts_[local + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    cells_.resize(starts_.back());
    std::vector<std::size_t> next = starts_;
    forEachIncidence([&](PetscInt local, PetscInt cell) { cells_[next[local]++] = cell; });
  }

  [[nodiscard]] IndexRange owned() const { return owned_; }
  [[nodiscard]] PetscInt nodeOf(PetscInt vertex) const { return nodes_[vertex]; }
  [[nodiscard]] bool isHeld(PetscInt node, int axis) const { return hasAxis(held_[node], axis); }

  [[nodiscard]] std::span<const PetscInt> cellsAround(PetscInt node) const {
    const PetscInt local = node - owned_.begin;
    return std::span(cells_).subspan(starts_[local], starts_[local + 1] - starts_[local]);
  }

  // In ascending order, the node itself included.
  [[nodiscard]] std::vector<PetscInt> nodesAround(PetscInt node) const {
    std::vector<PetscInt> around;
    around.reserve(corners * cellsAround(node).size());
    for (const PetscInt cell : cellsAround(node))
      for (const PetscInt vertex : CellVertices(mesh_, cell))
        if (nodes_[vertex] != noNode) around.push_back(nodes_[vertex]);
    std::sort(around.begin(), around.end());
    around.erase(std::unique(around.begin(), around.end()), around.end());
    return around;
  }

private:
  template <class Visit>
  void forEachIncidence(Visit visit) const {
    for (std::size_t cell = 0; cell < mesh_.cells.size(); ++cell)
      for (const PetscInt vertex : CellVertices(mesh_, cell))
        if (owned_.contains(nodes_[vertex])) visit(nodes_[vertex] - owned_.begin, static_cast<PetscInt>(cell));
  }

  const Mesh &mesh_;
  std::vector<PetscInt> nodes_;
  IndexRange owned_;
  std::vector<std::size_t> starts_;
  std::vector<Axes> held_; // per node
  std::vector<PetscInt> cells_;
};

// For each owned node, how many of the nodes around it belong to this rank and how many to others.
struct Couplings {
  std::vector<PetscInt> local;
  std::vector<PetscInt> remote;
};

Couplings countCouplings(const Neighbourhoods &graph) {
  Couplings couplings;
  const IndexRange owned = graph.owned();
  for (PetscInt node = owned.begin; node < owned.end; ++node) {
    const std::vector<PetscInt> around = graph.nodesAround(node);
    const auto local = std::count_if(around.begin(), around.end(), [&](PetscInt n) { return owned.contains(n); });
    couplings.local.push_back(static_cast<PetscInt>(local));
    couplings.remote.push_back(static_cast<PetscInt>(std::ssize(around) - local));
  }
  return couplings;
}

Handle<Mat> createMatrix(MPI_Comm comm, const Couplings &couplings, PetscInt entriesPerCoupling) {
  const auto perRow = [&](const std::vector<PetscInt> &perNode) {
    std::vector<PetscInt> lengths;
    for (const PetscInt count : perNode) lengths.insert(lengths.end(), dimension, count * entriesPerCoupling);
    return lengths;
  };
  const std::vector<PetscInt> local = perRow(couplings.local);
  const std::vector<PetscInt> remote = perRow(couplings.remote);
  const auto rows = static_cast<PetscInt>(local.size());

  Handle<Mat> matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSize(matrix, dimension));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocation(matrix, 0, local.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, local.data(), 0, remote.data()));
  return matrix;
}

void finishSymmetric(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(matrix, MAT_HERMITIAN, PETSC_TRUE));
}

Constants constantsOf(const Mesh &mesh, std::size_t cell, const Material &material) {
  return mesh.materials.empty() ? Constants{material.young, material.poisson, material.density} : mesh.materials[cell];
}

// The three rows of one node.
class NodeRows {
public:
  NodeRows(const Neighbourhoods &graph, PetscInt node)
      : graph_(graph), node_(node), around_(graph.nodesAround(node)),
        stiffness_(around_.size() * dimension * dimension), mass_(around_.size()) {}

  // With G_ab the integral of g_a g_b' for the gradients g of the shape functions N,
  // K_ab = lambda G_ab + mu (G_ab' + trace(G_ab) I), and M_ab is rho I times the integral of N_a N_b.
  void add(const Mesh &mesh, PetscInt cell, const Material &material) {
    const double factor = material.stiffnessFactor ? material.stiffnessFactor(centroidOf(mesh, mesh.cells[cell])) : 1;
    const auto [young, poisson, density] = constantsOf(mesh, cell, material);
    const double mu = factor * young / (2 * (1 + poisson));
    const double lambda = mu * 2 * poisson / (1 - 2 * poisson);

    const CellVertices vertices(mesh, cell);
    int a = 0;
    while (graph_.nodeOf(vertices[a]) != node_) ++a;
    const RowIntegrals integrals = integrateRow(mesh, cell, a);
    for (int b = 0; b < vertices.size(); ++b) {
      const PetscInt other = graph_.nodeOf(vertices[b]);
      if (other == noNode) continue;
      const std::size_t slot = std::lower_bound(around_.begin(), around_.end(), other) - around_.begin();
      addBlock(slot, integrals[b].gradients, lambda, mu);
      mass_[slot] += density * integrals[b].values;
    }
  }

  void store(const Matrices &matrices) const {
    const auto count = static_cast<PetscInt>(around_.size());
    check(MatSetValuesBlocked(matrices.stiffness, 1, &node_, count, around_.data(), stiffness_.data(), INSERT_VALUES));
    std::vector<PetscInt> columns(around_.size());
    std::vector<PetscScalar> masses(around_.size());
    for (int i = 0; i < dimension; ++i) {
      const PetscInt row = dimension * node_ + i;
      for (std::size_t slot = 0; slot < around_.size(); ++slot) {
        columns[slot] = dimension * around_[slot] + i;
        masses[slot] = areFree(i, slot, i) ? mass_[slot] : 0;
      }
      check(MatSetValues(matrices.mass, 1, &row, count, columns.data(), masses.data(), INSERT_VALUES));
    }
  }

private:
  // Whether neither the unknown i of this node is held, nor the unknown j of the one in the slot.
  [[nodiscard]] bool areFree(int i, std::size_t slot, int j) const {
    return !graph_.isHeld(node_, i) && !graph_.isHeld(around_[slot], j);
  }

  void addBlock(std::size_t slot, const Tensor &g, double lambda, double mu) {
    const double trace = g[0][0] + g[1][1] + g[2][2];
    for (int i = 0; i < dimension; ++i)
      for (int j = 0; j < dimension; ++j)
        if (areFree(i, slot, j) || (i == j && around_[slot] == node_))
          stiffness_[(i * around_.size() + slot) * dimension + j] +=
              lambda * g[i][j] + mu * (g[j][i] + (i == j ? trace : 0));
  }

  const Neighbourhoods &graph_;
  PetscInt node_;
  std::vector<PetscInt> around_;
  std::vector<PetscScalar> stiffness_; // row by row
  std::vector<PetscScalar> mass_;      // one number a block
};

void attachRigidBodyModes(const Mesh &mesh, const Neighbourhoods &graph, Mat stiffness) {
  Handle<Vec> coordinates;
  check(MatCreateVecs(stiffness, coordinates.out(), nullptr));
  PetscScalar *values = nullptr;
  check(VecGetArray(coordinates, &values));
  PetscScalar *next = values;
  for (PetscInt vertex = 0; vertex < std::ssize(mesh.points); ++vertex)
    if (graph.owned().contains(graph.nodeOf(vertex))) next = std::copy_n(mesh.points[vertex].begin(), dimension, next);
  check(VecRestoreArray(coordinates, &values));

  Handle<MatNullSpace> modes;
  check(MatNullSpaceCreateRigidBody(coordinates, modes.out()));
  check(MatSetNearNullSpace(stiffness, modes));
}

} // namespace

void requirePhysical(MPI_Comm comm, const Material &material) {
  require(std::isfinite(material.young) && material.young > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
          "Young's modulus must be positive, not ", material.young);
  require(-1 < material.poisson && material.poisson < 0.5, comm, PETSC_ERR_ARG_OUTOFRANGE,
          "Poisson's ratio must lie strictly between -1 and 0.5, not ", material.poisson);
  require(std::isfinite(material.density) && material.density > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
          "The density must be positive, not ", material.density);
}

Matrices assemble(MPI_Comm comm, const Mesh &mesh, const Material &material) {
  requirePhysical(comm, material);
  const PetscInt nodes = countNodes(mesh);
  require(nodes > 0, comm, PETSC_ERR_ARG_WRONG, "Every vertex is clamped: refine the mesh or clamp fewer faces");

  const Neighbourhoods graph(comm, mesh);
  const Couplings couplings = countCouplings(graph);
  Matrices matrices{createMatrix(comm, couplings, dimension), createMatrix(comm, couplings, 1)};
  for (PetscInt node = graph.owned().begin; node < graph.owned().end; ++node) {
    NodeRows rows(graph, node);
    for (const PetscInt cell : graph.cellsAround(node)) rows.add(mesh, cell, material);
    rows.store(matrices);
  }
  finishSymmetric(matrices.stiffness);
  finishSymmetric(matrices.mass);
  // Fewer than three nodes lie on a line, and have no six independent rigid motions.
  if (nodes >= 3) attachRigidBodyModes(mesh, graph, matrices.stiffness);
  return matrices;
}

std::vector<double> vertexMasses(const Mesh &mesh, const Material &material) {
  std::vector<double> masses(mesh.points.size());
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const CellVertices vertices(mesh, cell);
    const PerVertex<double> volumes = integrateShapeFunctions(mesh, cell);
    for (int a = 0; a < vertices.size(); ++a)
      masses[vertices[a]] += constantsOf(mesh, cell, material).density * volumes[a];
  }
  return masses;
}

} // namespace slrf::elasticity
