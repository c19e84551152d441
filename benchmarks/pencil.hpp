// The pencil that the command line of slrf-bench names.
#pragma once

#include "support/handle.hpp"

#include <petscmat.h>

namespace slrf::bench {

struct Pencil {
  Handle<Mat> a;
  Handle<Mat> b; // null in a standard problem
};

// Collective on the world.
Pencil pencilFromOptions();

} // namespace slrf::bench
