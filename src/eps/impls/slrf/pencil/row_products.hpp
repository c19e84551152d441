// Products of a pencil with an interpolation, during set-up. They go tile by tile and store no intermediate matrix,
// which makes a Galerkin product many times as fast as MatPtAP().
#pragma once

#include "sparse_pencil.hpp"

namespace slrf {

struct CoarseRows {
  Rows k;
  Rows b;
};

// In both, K is A - shift B, and the rows of P are split as the pencil's. They are collective.
// P^T K P and P^T B P.
CoarseRows galerkinProducts(const SparsePencil &pencil, double shift, const Rows &p);
// P - diag(weights) K P.
Rows relaxedColumns(const SparsePencil &pencil, double shift, const std::vector<double> &weights, const Rows &p);

} // namespace slrf
