// What the matrices must satisfy. Each check is collective, and throws an error that names cause and remedy.
#pragma once

#include "problem.hpp"

namespace slrf {

void requireFinite(const Rows &rows, const char *name, int copies);
// By random probes, which also serve matrices without entries.
void requireSymmetric(const Pencil &pencil, bool swapped);
// Negative eigenvalues too small for this quick test are caught by the Rayleigh-Ritz step if they matter.
void requireSemidefiniteB(const Problem &problem);

} // namespace slrf
