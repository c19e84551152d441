// What a solver has found, checked in one way for all solvers.
#pragma once

#include "pencil.hpp"

#include <slepcsvd.h>

#include <vector>

namespace slrf::bench {

struct Answer {
  std::vector<PetscReal> values; // ascending
  PetscReal residual = 0;        // the largest; NaN if any is
};

// The pairs that -count_up_to and -count_nev leave, with the residuals ||Ax - theta Bx|| / (|theta| ||Bx||).
Answer answerOf(EPS eps, const Pencil &pencil);

// The triplets that were asked for, with SLEPc's relative errors.
Answer answerOf(SVD svd);

} // namespace slrf::bench
