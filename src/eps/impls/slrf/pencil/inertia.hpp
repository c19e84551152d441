// The exact number of eigenvalues below a point, from a sparse factorization.
#pragma once

#include "sparse_pencil.hpp"

namespace slrf {

// Collective. In parallel with real MUMPS; otherwise one rank factors the whole matrix, without pivoting.
PetscInt countBelow(const SparsePencil &pencil, double x);

} // namespace slrf
