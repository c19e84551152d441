// The order in which a sparse factorization eliminates the unknowns, and what the factor will cost.
#pragma once

#include "pencil/rows.hpp"

#include <limits>

namespace slrf {

struct Elimination {
  std::vector<int> order; // the unknowns, as they are eliminated
  double entries = 0;     // of a Cholesky factor
  double flops = 0;

  // Of SparseCholesky, on the machine of docs/performance.md.
  [[nodiscard]] double factorSeconds() const;
  [[nodiscard]] double panelSolveSeconds() const;
};

// This rank's rows of the graph whose vertices are the blocks of a matrix. It has no values, and its columns are
// global.
Rows nodeGraph(const Rows &matrix);
// About what nested dissection takes on a graph with so many entries.
double orderingSeconds(double graphEntries);

// For a whole graph on one rank, whose nodes have `blockSize` unknowns each. Nested dissection is tried if it promises
// to pay for itself over a factorization and so many panel solves, and to bring those below `rivalSeconds`.
Elimination findElimination(const Rows &graph, int blockSize, double panelSolves,
                            double rivalSeconds = std::numeric_limits<double>::infinity());

} // namespace slrf
