// Matrices of other kinds than sparse ones. Collective on the world.
#pragma once

#include "support/handle.hpp"

#include <petscmat.h>

#include <string>

namespace slrf::bench {

// A shell matrix that offers only the product with a vector. It holds a reference to the given matrix.
Handle<Mat> asShell(Mat matrix);

// A square matrix from a file in PETSc's dense binary format, with the scalars and indices of this build.
Handle<Mat> readDense(const std::string &path);

} // namespace slrf::bench
