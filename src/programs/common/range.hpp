// Runs of rows or nodes, and how ranks share them.
#pragma once

#include "support/comm.hpp"

#include <algorithm>

namespace slrf {

// The indices from begin up to, but without, end.
struct IndexRange {
  PetscInt begin = 0;
  PetscInt end = 0;

  [[nodiscard]] PetscInt size() const { return end - begin; }
  [[nodiscard]] bool contains(PetscInt64 value) const { return begin <= value && value < end; }
};

// This rank's part when items are dealt out as PETSC_DECIDE does. Not collective.
inline IndexRange shareOf(const Comm &comm, PetscInt items) {
  const auto start = [&](PetscInt rank) {
    return rank * (items / comm.size()) + std::min<PetscInt>(rank, items % comm.size());
  };
  return {start(comm.rank()), start(comm.rank() + 1)};
}

} // namespace slrf
