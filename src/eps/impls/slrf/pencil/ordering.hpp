// Finds the nodes of a matrix, and a numbering of them that suits the kernels.
#pragma once

#include "rows.hpp"

namespace slrf {

// The number of consecutive unknowns per node, judged by the pattern: `copies` times 1, 2, 3 or 6. Collective.
int detectBlockSize(const Rows &a, int copies);

// Gives both matrices the block size, splits them evenly between the ranks unless they nearly are and no node is cut,
// and renumbers each rank's nodes if neighbours lie far apart in memory. Returns the old number of each new local row.
// Collective.
std::vector<PetscInt> arrange(Rows &a, Rows &b, int blockSize);

} // namespace slrf
