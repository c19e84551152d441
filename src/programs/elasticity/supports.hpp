// Whether the supports hold the whole solid.
#pragma once

#include "common/warnings.hpp"
#include "elasticity/topology.hpp"

namespace slrf::elasticity {

// A part is held if it has no rigid motion that leaves its supports in place, and the vertices that it shares with held
// parts. Warns of the other parts, or, where there are no supports, of a solid in several parts.
void warnOfLooseParts(const Mesh &mesh, const std::vector<std::vector<PetscInt>> &parts, Warnings &warnings);

} // namespace slrf::elasticity
