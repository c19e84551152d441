// Whether the clamped faces hold the whole solid.
#pragma once

#include "common/warnings.hpp"
#include "elasticity/topology.hpp"

namespace slrf::elasticity {

// A part is held by three vertices that are not on a line, each of which is clamped or belongs to a held part. Warns of
// the other parts, or, where nothing is clamped, of a solid in several parts.
void warnOfLooseParts(const Mesh &mesh, const std::vector<std::vector<PetscInt>> &parts, Warnings &warnings);

} // namespace slrf::elasticity
