// The smooth vectors that aggregation multigrid must interpolate exactly. All functions are collective.
#pragma once

#include "pencil/problem.hpp"

namespace slrf {

// The user's near-null space, or else a translation for each unknown of a node.
Vectors initialNearNullSpace(const Problem &problem);

// How many low modes are worth adding to the translations.
int modesForNearNullSpace(const Problem &problem);

// The translations and the best of `modes`. Locally, low modes are close to rigid motions, so
// they supply the rotations that only coordinates could give otherwise.
Vectors learntNearNullSpace(const Problem &problem, const Vectors &modes);

// Attaches the vectors, made orthonormal, to a matrix with their layout.
void attachNearNullSpace(Mat matrix, Vectors vectors);

} // namespace slrf
