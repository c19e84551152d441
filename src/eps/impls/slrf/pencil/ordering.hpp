// A numbering of the nodes, and a split of them among the ranks, that suit the kernels and the smoother.
#pragma once

#include "nodes.hpp"

namespace slrf {

// Both are collective.
// Gives both matrices the nodes as blocks; a missing unknown gets stiffness but no mass. Splits the nodes anew if the
// split is uneven, cuts a node or cuts far more edges than it must, and renumbers each rank's nodes if neighbours lie
// far apart in memory. The result does the same to other matrices at once.
Nodes arrange(Rows &a, Rows &b, const Nodes &nodes);

// This rank gets the listed rows, of which missing ones are empty. The columns stay as they are.
Rows rowsInOrder(const Rows &rows, const std::vector<PetscInt> &order);

} // namespace slrf
