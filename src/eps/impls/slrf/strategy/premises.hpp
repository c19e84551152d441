// Every strategy, and every count by inertia, assumes that B is semidefinite and that A - s B is regular for some s.
// These tests make sure of that where an answer depends on it.
#pragma once

#include "factor/analysis.hpp"
#include "pencil/checks.hpp"
#include "request/strategy.hpp"

#include <functional>

namespace slrf {

// All methods are collective.
class Premises {
public:
  // The analysis is asked for only if there is something to factor.
  Premises(const Task &task, std::function<const Analysis &()> analysis)
      : task_(task), analysis_(std::move(analysis)) {}

  // Whether no eigenvalue from `reach` upwards has escaped because its x^T B x is not positive. Products with B tell
  // that for a usual mass, and a factorization for any.
  Definiteness massFrom(double reach, bool mayFactor);

  // Whether a few products show that B has no null vectors but its empty rows.
  [[nodiscard]] bool isPlainlyRegular() const;

  // Whether A - s B is positive definite far below the spectrum. It takes a factorization.
  bool isDefiniteFarBelow();

  // Marks one local unknown for each null vector that A and B share, so that holding them leaves a regular pencil with
  // the same finite eigenvalues. There is no result if that cannot be found out.
  std::optional<std::vector<int>> redundantUnknowns();

private:
  [[nodiscard]] bool canFactor() const;

  const Task &task_;
  std::function<const Analysis &()> analysis_;
};

// Whether a solution with those unknowns held is one of the whole pencil too: nothing pushes against them. Collective.
bool solvesWholePencil(const Problem &whole, const DeflationSpace &space, const Solution &solution);

} // namespace slrf
