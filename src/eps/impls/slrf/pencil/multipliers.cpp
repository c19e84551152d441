#include "multipliers.hpp"

#include "support/random.hpp"

#include <algorithm>
#include <cmath>

namespace slrf {
namespace {

// The rows of the constraints in A x, with zeros elsewhere.
std::vector<double> constraintRows(const Problem &problem, const std::vector<double> &x) {
  std::vector<double> product = problem.pencil->zeroVector();
  problem.entries->multiply(x.data(), product.data(), nullptr);
  for (std::size_t i = 0; i < product.size(); ++i)
    if (!problem.isConstraint(i)) product[i] = 0;
  return product;
}

std::vector<double> randomOn(const Problem &problem, bool constraints) {
  std::vector<double> x = problem.pencil->zeroVector();
  for (int i = 0; i < problem.pencil->rows(); ++i)
    if (problem.isConstraint(i) == constraints) x[i] = randomAt(4, problem.pencil->layout().first() + i);
  return x;
}

} // namespace

MovedMultipliers moveMultipliers(Rows &stiffness, Rows &other) {
  const RowSizes sizes = rowSizes(stiffness);
  const RowSizes otherSizes = rowSizes(other);
  std::vector<int> own(stiffness.count());
  for (std::size_t i = 0; i < own.size(); ++i) own[i] = isConstraint(sizes, otherSizes, i) ? 1 : 0;
  const auto count = stiffness.layout.comm().sum(static_cast<PetscInt>(std::count(own.begin(), own.end(), 1)));
  if (count == 0) return {};
  const double factor = typicalRatio(stiffness.layout.comm(), otherSizes, sizes);

  const Halo halo({&stiffness, &other});
  const std::vector<int> all = halo.extended(own.data());
  Rows grown = emptyLike(other);
  for (int i = 0; i < other.count(); ++i) {
    const auto moves = [&](PetscInt column) { return own[i] != 0 || all[halo.local(column)] != 0; };
    for (auto k = other.start[i]; k < other.start[i + 1]; ++k)
      if (!moves(other.column[k])) grown.add(other.column[k], other.value[k]);
    for (auto k = stiffness.start[i]; k < stiffness.start[i + 1]; ++k)
      if (moves(stiffness.column[k])) grown.add(stiffness.column[k], factor * std::exchange(stiffness.value[k], 0));
    grown.endRow();
  }
  other = std::move(grown);
  return {count, factor};
}

bool areConstraintsCoupled(const Problem &problem) {
  const std::vector<double> x = randomOn(problem, true);
  const std::vector<double> product = constraintRows(problem, x);
  bool coupled = false;
  for (std::size_t i = 0; i < x.size(); ++i) coupled = coupled || product[i] != problem.a.diagonal[i] * x[i];
  return problem.comm().any(coupled);
}

// They do if D C = 0.
bool areConstraintsExact(const Problem &problem) {
  if (problem.constraints == 0) return true;
  const std::vector<double> product = constraintRows(problem, constraintRows(problem, randomOn(problem, false)));
  bool exact = true;
  for (std::size_t i = 0; i < product.size(); ++i)
    exact = exact && std::abs(product[i]) <= problem.entryRounding * std::pow(problem.a.absoluteSum[i], 2);
  return !problem.comm().any(!exact);
}

} // namespace slrf
