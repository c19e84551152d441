// Moves the answer into the EPS, in the user's numbering, units and scalars.
#pragma once

#include "context.hpp"

namespace slrf {

// Both are collective.
// Room for so many eigenvectors. The EPS reports `ncv`, or the number of columns if that is larger.
void allocateSolution(EPS eps, PetscInt columns, PetscInt ncv);
void deliver(EPS eps, const Answer &answer);

} // namespace slrf
