// What the matrices must satisfy. Each check is collective, and throws an error that names cause and remedy.
#pragma once

#include "density.hpp"
#include "problem.hpp"

namespace slrf {

void requireFinite(const Rows &rows, const char *name, int copies);
struct SymmetryProbe {
  double asymmetry = 0; // x^T M y - y^T M x
  double squares = 0;   // of M x and M y

  [[nodiscard]] bool isSymmetric() const;
};
SymmetryProbe probeSymmetry(const Layout &layout, const Density::Operator &matrix);
// By such random probes, which also serve matrices without entries.
void requireSymmetric(const Pencil &pencil, bool swapped);
// A quick test, which passes small negative eigenvalues. Premises looks for those if they matter. It also notes whether
// B is ill-conditioned.
void requireSemidefiniteB(Problem &problem);

// The relative error that the entries seem to have, by the digits that a sample of them needs.
double roundingOfEntries(const Rows &rows);

enum class Definiteness { Positive, NotPositive, Unknown };

// Of B plus a diagonal, on the rows where the sum has a positive diagonal, from at most so many products. It is wrongly
// called positive for fewer than one in 1e10 random vectors.
Definiteness definitenessOfB(const Problem &problem, const std::vector<double> &added, int mostSteps);

} // namespace slrf
