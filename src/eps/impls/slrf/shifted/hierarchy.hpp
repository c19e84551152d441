// The coarse pencils of an algebraic multigrid. They are real, and so serve every pole and every group.
#pragma once

#include "dense/eigen.hpp"
#include "pencil/problem.hpp"

#include <string>

namespace slrf {

struct Coarsening {
  bool hypre = false;      // BoomerAMG instead of GAMG
  PetscInt directSize = 0; // a pencil up to this size is its own coarsest level
  PetscInt coarsestSize = 0;
  std::string prefix; // for the options of the PC that coarsens
};

struct Hierarchy {
  struct Level {
    Rows k; // A - shift B
    Rows b;
    Rows interpolation; // from the next level, if there is one
    Rows restriction;
    double radiusOfK = 0; // of the matrices divided by their diagonals
    double radiusOfB = 0;
  };

  double shift = 0;
  std::vector<Level> levels; // finest first
  // The last level's pairs, as invertedEigenpairs() gives them. None if coarsening stopped at a size too large.
  std::optional<Eigenpairs> modes;

  // Whether the modes are those of the pencil itself.
  [[nodiscard]] bool direct() const { return modes && levels.size() == 1; }
};

// There is none if A - shift B proves indefinite. Collective.
std::optional<Hierarchy> buildHierarchy(const Problem &problem, double shift, const Vectors &nearNullSpace,
                                        const Coarsening &coarsening);

// The first `count` modes of the last level, interpolated to the finest. Collective.
Block interpolateModes(const Hierarchy &hierarchy, int count, PanelPool &pool);

} // namespace slrf
