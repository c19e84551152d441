// The solid as the command line describes it.
#pragma once

#include "elasticity/assembly.hpp"

namespace slrf::cli {

struct Solid {
  elasticity::Mesh mesh;
  elasticity::Material material; // unless the mesh has materials of its own
};

// Builds or reads the mesh, refines it, and prints the warnings on it. Collective.
Solid solidFromOptions();

} // namespace slrf::cli
