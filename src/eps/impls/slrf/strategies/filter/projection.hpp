// The two passes over the search space that a Rayleigh-Ritz step makes. Each reads every vector once, chunk by chunk,
// and stores no product with A or B.
//
// The search space is the basis, then the previous step, then the new directions. Rows of the
// matrices here follow that order.
#pragma once

#include "ritz/panels.hpp"

namespace slrf {

struct SearchSpace {
  Block &basis;
  int locked;
  Block &previous;
  Block &directions;

  [[nodiscard]] int size() const { return basis.columns + previous.columns + directions.columns; }
};

// S^T A D and S^T B D, for the search space S and its directions D. Collective.
Projection project(const Pencil &pencil, const SearchSpace &space);

// The columns of the basis after the locked ones become S coefficients. If keepStep is set, `previous` becomes the part
// of that which comes from outside the window; otherwise it ends empty, as `directions` always does.
void recombine(const Pencil &pencil, const SearchSpace &space, const Matrix &coefficients, bool keepStep,
               PanelPool &pool);

} // namespace slrf
