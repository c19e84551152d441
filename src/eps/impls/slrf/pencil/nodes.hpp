// Finds which unknowns of a pencil make up a node of its mesh.
#pragma once

#include "rows.hpp"

#include <optional>

namespace slrf {

// This stands in a list of rows for an unknown that a support has removed from its node.
constexpr PetscInt missingRow = -1;

struct Nodes {
  int blockSize = 1;
  // These are the rows of this rank's nodes, one node after the other. There is no list if they already follow so.
  std::optional<std::vector<PetscInt>> rows;
  bool arranged = false; // They are split and ordered as they are to stay.
};

// The block size is `copies` times 1, 2, 3 or 6. Unknowns may be numbered by node or by component. If `mayComplete` is
// set, nodes may also lack some of their unknowns. Collective.
Nodes findNodes(const Rows &a, const Rows &b, int copies, bool mayComplete);

} // namespace slrf
