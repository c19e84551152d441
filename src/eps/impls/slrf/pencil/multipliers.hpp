// Lagrange multipliers, and other unknowns without mass whose stiffness is not positive. All functions are collective.
#pragma once

#include "problem.hpp"

namespace slrf {

// Buckling under constraints C x = 0 has no definite matrix, since K x + C^T p = lambda G x. But
// G x + C^T q = K x / lambda is a pencil with a semidefinite K, and p = -lambda q. So this moves the rows and columns
// of the multipliers from the stiffness to the other matrix, and converts them to its units.
MovedMultipliers moveMultipliers(Rows &stiffness, Rows &other);

// Whether A has entries between two different constraints.
bool areConstraintsCoupled(const Problem &problem);
// Whether the rows C x + D p = 0 mean C x = 0, as with single or double multipliers, but not with a compressible
// pressure.
bool areConstraintsExact(const Problem &problem);

} // namespace slrf
