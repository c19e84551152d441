// All that predictions know of a pencil.
#pragma once

#include "problem.hpp"

namespace slrf {

struct Shape {
  double size = 0;
  double rows = 0;      // on the rank that has most
  double rowLength = 0; // the mean number of entries in a row of A
  int blockSize = 1;
  int copies = 1;
  int ranks = 1;
  bool quadratic = false; // The elements look so.

  [[nodiscard]] double entries() const { return size * rowLength; }
};
// Collective.
Shape shapeOf(const Problem &problem);

} // namespace slrf
