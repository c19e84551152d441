// Moves the solution into the EPS, in the user's numbering, units and scalars.
#pragma once

#include "context.hpp"

namespace slrf {

// Collective.
void deliver(EPS eps, const Solution &solution);

} // namespace slrf
