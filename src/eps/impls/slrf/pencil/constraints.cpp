#include "constraints.hpp"
#include "problem.hpp"
#include "rows.hpp"
#include "support/random.hpp"

#include <algorithm>
#include <cmath>

namespace slrf {
namespace {

// A coupling of two unknowns by this share of the geometric mean of their diagonal entries moves the eigenvalues by its
// square, which is roundoff. And an eigenvalue at this share of the typical one has only half of its digits left, so a
// huge mass counts as holding its unknown if it does so in all modes above that.
const double rootOfRoundoff = std::sqrt(std::numeric_limits<double>::epsilon());

// Unmarks each row i that has an entry above limit(i, j) in another column j.
void keepDecoupled(const Rows &rows, std::vector<int> &held, auto &&limit) {
  for (int i = 0; i < rows.count(); ++i)
    for (auto k = rows.start[i]; k < rows.start[i + 1] && held[i] != 0; ++k)
      if (rows.column[k] != rows.layout.first() + i && std::abs(rows.value[k]) > limit(i, rows.column[k])) held[i] = 0;
}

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

Held takeOutHeld(Rows &a, Rows &b, const std::vector<double> &stiffness, const std::vector<double> &mass, int copies,
                 const std::vector<bool> &keep) {
  const Comm &comm = a.layout.comm();

  const std::vector<double> sizeInB = magnitudes(mass);
  std::vector<double> sizeInA = magnitudes(stiffness);
  const double weight = rootOfRoundoff * typicalRatio(comm, {sizeInA, sizeInA}, {sizeInB, sizeInB});
  std::vector<int> held(a.count());
  for (int i = 0; i < a.count(); ++i) {
    sizeInA[i] += weight * sizeInB[i];
    held[i] = sizeInA[i] > 0 ? 1 : 0;
  }
  keepDecoupled(a, held, [&](int i, PetscInt) { return negligibleEntry * sizeInA[i]; });
  keepDecoupled(b, held, [&](int i, PetscInt) { return negligibleEntry * sizeInB[i]; });
  if (!comm.any(std::ranges::find(held, 1) != held.end())) return {};
  const Halo halo({&a, &b});
  const std::pair<Rows &, std::vector<double>> both[] = {{a, halo.extended(sizeInA.data())},
                                                         {b, halo.extended(sizeInB.data())}};
  for (const auto &[rows, sizes] : both)
    keepDecoupled(rows, held, [&, &size = sizes](int i, PetscInt j) {
      return rootOfRoundoff * std::sqrt(size[i]) * std::sqrt(size[halo.local(j)]);
    });

  Held result;
  bool freeMass = false, kept = false;
  for (int i = 0; i < a.count(); ++i) {
    if (held[i] != 0 && i % copies == 0)
      result.rows.push_back({(a.layout.first() + i) / copies, stiffness[i], mass[i]});
    freeMass = freeMass || (held[i] == 0 && mass[i] != 0);
    kept = kept || (held[i] != 0 && !keep.empty() && keep[i / copies]);
  }
  if (!comm.any(freeMass) || comm.any(kept)) return {};
  held = halo.extended(held.data());
  for (const auto &[rows, sizes] : both) {
    forEachEntry(rows, [&, &size = sizes](int i, PetscInt column, double &value) {
      const int j = halo.local(column);
      if (held[i] == 0 && held[j] == 0) return;
      const double entry = std::abs(std::exchange(value, 0));
      result.penalized = result.penalized || (held[i] != 0 && j != i && entry > 0);
      result.oneSided = result.oneSided || (held[i] == 0 && entry > negligibleEntry * size[j]);
    });
  }
  result.count = comm.sum(static_cast<PetscInt>(result.rows.size()));
  result.penalized = comm.any(result.penalized);
  result.oneSided = comm.any(result.oneSided);
  return result;
}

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

// The rows C x + D p = 0 mean C x = 0 if D C = 0, which a random x tests.
bool areConstraintsExact(const Problem &problem) {
  if (problem.constraints == 0) return true;
  const std::vector<double> product = constraintRows(problem, constraintRows(problem, randomOn(problem, false)));
  bool exact = true;
  for (std::size_t i = 0; i < product.size(); ++i)
    exact = exact && std::abs(product[i]) <= assemblyRounding * std::pow(problem.a.absoluteSum[i], 2);
  return !problem.comm().any(!exact);
}

} // namespace slrf
