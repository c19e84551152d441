// Shift-and-invert block Lanczos on a sparse factorization, after R. Grimes, J. Lewis and H. Simon, SIAM J. Matrix
// Anal. Appl. 15 (1994). It is not from the paper on the filter.
#pragma once

#include "cost.hpp"

namespace slrf {

// `modes` is a guess of the number of wanted eigenvalues. With one group, the analysis is of the task's problem; with
// several, each makes its own. Collective.
std::unique_ptr<Strategy> factorStrategy(const Task &task, Analysis analysis, double modes);

} // namespace slrf
