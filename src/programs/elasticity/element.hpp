// Integrals over one tetrahedron. A quadratic one is isoparametric, so its edges may be curved.
#pragma once

#include "elasticity/mesh.hpp"

namespace slrf::elasticity {

using Tensor = std::array<Point, dimension>;
using Barycentric = std::array<double, corners>;
// In the order of CellVertices. A linear cell uses the first four.
template <class Item>
using PerVertex = std::array<Item, corners + edgesPerCell>;

// For two shape functions N_a and N_b.
struct PairIntegrals {
  double values = 0;  // of N_a N_b
  Tensor gradients{}; // of the outer product of their gradients
};
using RowIntegrals = PerVertex<PairIntegrals>;

// For one a and each b.
RowIntegrals integrateRow(const Mesh &mesh, std::size_t cell, int a);
PerVertex<double> integrateShapeFunctions(const Mesh &mesh, std::size_t cell);

// These two are for a quadratic cell.
Point pointAt(const Mesh &mesh, std::size_t cell, const Barycentric &at);
// Whether its curved edges turn it inside out at a point of the quadrature rule.
bool isTangled(const Mesh &mesh, std::size_t cell);

} // namespace slrf::elasticity
