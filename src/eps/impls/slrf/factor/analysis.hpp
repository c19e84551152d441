// The one symbolic analysis that serves all shifts of a pencil: the order, the packages, and what they will cost.
#pragma once

#include "elimination.hpp"
#include "pencil/problem.hpp"

namespace slrf {

enum class Package { Cholmod, Mumps, Petsc };
const char *nameOf(Package package);

struct FactorCost {
  Package package = Package::Petsc;
  double factorSeconds = 0;
  double panelSolveSeconds = 0;
  double bytes = 0; // on the rank that holds most
};

struct Analysis {
  Elimination elimination; // its order is on the first rank only
  FactorCost definite;     // for a shift below the spectrum
  FactorCost indefinite;
};

// What the analysis itself takes on the first rank. Collective.
FactorCost predictAnalysis(const Problem &problem);
// `memory` is per rank. Collective.
Analysis analyse(const Problem &problem, double memory, double rivalSeconds = std::numeric_limits<double>::infinity());

} // namespace slrf
