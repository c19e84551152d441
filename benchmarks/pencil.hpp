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

// Gives the matrices the entries of the next step of -sequence, in place. Returns false if there is no such step.
bool advance(const Pencil &pencil, int step);

} // namespace slrf::bench
