// Moves the answer into the EPS, in the user's numbering, units and scalars.
#pragma once

#include "context.hpp"

namespace slrf {

// All are collective.
// Room for so many eigenvectors. The EPS reports `ncv`, or the number of columns if that is larger.
void allocateSolution(EPS eps, PetscInt columns, PetscInt ncv);
void deliver(EPS eps, const UserSolution &solution);
// Under a problem type that is not Hermitian, SLEPc expects an orthonormal basis until it asks for eigenvectors.
void offerInvariantSubspace(EPS eps);

} // namespace slrf
