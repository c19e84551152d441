// What the table of modes does not show: that a structure is unstable, or buckles sooner under the reversed load.
#pragma once

#include "cli/modes.hpp"
#include "cli/solver.hpp"

namespace slrf::cli {

// Warns of eigenvalues that are more negative than rounding makes those of rigid-body modes. If there are none, and
// the request starts at 0, it may look below. That replaces the answer of the solver. Collective.
void warnOfInstability(Solver &solver, const Modes &modes, bool mayLookBelow);

// The same for a band that is only counted, and holds so many eigenvalues.
void warnOfInstability(const Solver &solver, const Band &band, PetscInt count);

// Warns if the load factor of the least size is negative. That replaces the answer of the solver. Collective.
void warnOfReversedLoad(Solver &solver);

} // namespace slrf::cli
