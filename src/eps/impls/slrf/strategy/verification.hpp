// Counts by inertia: of an interval, and for -eps_slrf_verify after a strategy that has no proof of its own.
#pragma once

#include "factor/analysis.hpp"
#include "request/strategy.hpp"

namespace slrf {

// The number of eigenvalues in the interval of the request, which has no deflation space. Collective.
PetscInt countInInterval(const Task &task, const Analysis &analysis);

// The number of eigenvalues that a complete solution should have, by inertia. Collective.
PetscInt countByInertia(const Task &task, const Analysis &analysis, const std::vector<RitzPair> &pairs);

} // namespace slrf
