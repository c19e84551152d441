// The shaking of a structure of which only the matrices are known.
#pragma once

#include "cli/participation.hpp"
#include "matrix_io/read.hpp"

namespace slrf::cli {

// The degrees of freedom 1, 2 and 3 of the labels are x, y and z. Without labels, so are the first three unknowns of
// each block. The loads are B r, for the r that moves all free unknowns of a direction by 1. Collective.
Shaking shakingOf(const io::FilePencil &pencil, PetscInt blockSize);

} // namespace slrf::cli
