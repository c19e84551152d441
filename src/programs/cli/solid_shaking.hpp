// The shaking of a solid whose mesh is known.
#pragma once

#include "cli/participation.hpp"
#include "elasticity/assembly.hpp"

namespace slrf::cli {

// The loads and the total mass. Collective.
Shaking shakingOf(const elasticity::Mesh &mesh, const elasticity::Material &material, Mat mass);

// The effective masses of all modes add up to b' M^-1 b, for the loads b. Collective.
PerDirection movableMassOf(const Shaking &shaking, Mat mass);

} // namespace slrf::cli
