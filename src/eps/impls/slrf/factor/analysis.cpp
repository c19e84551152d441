#include "analysis.hpp"

#include "cholesky.hpp"
#include "factorization.hpp"

#include <array>
#include <cmath>

namespace slrf {
namespace {

// What a slice of about a hundred modes takes.
constexpr double usualPanelSolves = 30;
constexpr double orderingBytesPerGraphEntry = 48;

// Relative to SparseCholesky, as measured on the models of docs/performance.md.
struct Rates {
  double factor;
  double solve;
  double bytesPerFactorEntry;
  double secondsPerMatrixEntry; // for copies and for the package's own analysis
};
constexpr Rates cholmodRates = {1, 1, 10, 2e-8};
constexpr Rates mumpsRates = {1.3, 5, 13, 5e-8};
constexpr Rates petscRates = {25, 30, 16, 5e-8};
constexpr double bytesPerMatrixEntry = 16;
// MUMPS gains about these powers of the number of ranks.
constexpr double factorScaling = 0.75;
constexpr double solveScaling = 0.5;

double entriesOf(const Problem &problem) {
  return problem.entries->meanRowLength() * static_cast<double>(problem.size());
}

FactorCost costWith(Package package, const Elimination &elimination, double matrixEntries, int ranks) {
  const Rates &rates = package == Package::Cholmod ? cholmodRates : package == Package::Mumps ? mumpsRates : petscRates;
  const double working = package == Package::Mumps ? ranks : 1;
  return {package,
          (rates.factor * elimination.factorSeconds() + rates.secondsPerMatrixEntry * matrixEntries) /
              std::pow(working, factorScaling),
          rates.solve * elimination.panelSolveSeconds() / std::pow(working, solveScaling),
          (rates.bytesPerFactorEntry * elimination.entries + bytesPerMatrixEntry * matrixEntries) / working};
}

template <class T>
LargeVector<T> onFirstRank(const Comm &comm, LargeVector<T> own) {
  if (comm.size() == 1) return own;
  const std::vector<int> counts = comm.gather(static_cast<int>(own.size()));
  std::vector<int> offsets(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), offsets.begin(), 0);
  LargeVector<T> all(comm.rank() == 0 ? static_cast<std::size_t>(offsets.back()) + counts.back() : 0);
  checkMpi(MPI_Gatherv(own.data(), counts[comm.rank()], mpiType<T>(), all.data(), counts.data(), offsets.data(),
                       mpiType<T>(), 0, comm));
  return all;
}

Rows wholeGraph(const Problem &problem) {
  Rows own = nodeGraph(problem.entries->combination(1, 1));
  require(problem.comm().sum(own.start.back()) <= std::numeric_limits<int>::max(), problem.comm(), PETSC_ERR_MEM,
          "The graph of the pencil is too large to be ordered on one rank");
  LargeVector<std::int64_t> lengths(own.count());
  for (int i = 0; i < own.count(); ++i) lengths[i] = own.start[i + 1] - own.start[i];
  Rows graph;
  for (const std::int64_t length : onFirstRank(problem.comm(), lengths))
    graph.start.push_back(graph.start.back() + length);
  graph.column = onFirstRank(problem.comm(), std::move(own.column));
  return graph;
}

// A constraint that follows all the unknowns that it binds has a pivot far from zero.
void postponeConstraints(const Rows &graph, int blockSize, const LargeVector<int> &isConstraint,
                         std::vector<int> &order) {
  std::vector<std::int64_t> turn(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) turn[order[k]] = 2 * static_cast<std::int64_t>(k);
  for (int i = 0; i < std::ssize(order); ++i) {
    if (isConstraint[i] == 0) continue;
    for (auto k = graph.start[i / blockSize]; k < graph.start[i / blockSize + 1]; ++k)
      for (PetscInt j = graph.column[k] * blockSize; j < (graph.column[k] + 1) * blockSize; ++j)
        if (isConstraint[j] == 0) turn[i] = std::max(turn[i], turn[j] + 1);
  }
  std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return turn[i] < turn[j]; });
}

} // namespace

const char *nameOf(Package package) {
  return package == Package::Cholmod ? "CHOLMOD" : package == Package::Mumps ? "MUMPS" : "PETSc's own LDL^T";
}

FactorCost predictAnalysis(const Problem &problem) {
  const double block = problem.entries->blockSize();
  const double graphEntries = entriesOf(problem) / (block * block);
  return {Package::Cholmod, orderingSeconds(graphEntries), 0, orderingBytesPerGraphEntry * graphEntries};
}

Analysis analyse(const Problem &problem, double memory, double rivalSeconds) {
  const Comm &comm = problem.comm();
  const int blockSize = problem.entries->blockSize();
  const Rows graph = wholeGraph(problem);
  LargeVector<int> isConstraint(problem.constraints > 0 ? problem.pencil->rows() : 0);
  for (std::size_t i = 0; i < isConstraint.size(); ++i) isConstraint[i] = problem.isConstraint(i) ? 1 : 0;
  isConstraint = onFirstRank(comm, std::move(isConstraint));

  Analysis analysis;
  Elimination &elimination = analysis.elimination;
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    elimination = findElimination(graph, blockSize, usualPanelSolves, rivalSeconds * comm.size());
    if (problem.constraints > 0) postponeConstraints(graph, blockSize, isConstraint, elimination.order);
  });
  comm.broadcast(&elimination.entries, 1);
  comm.broadcast(&elimination.flops, 1);

  const double entries = entriesOf(problem);
  analysis.definite = analysis.indefinite =
      costWith(hasMumps() ? Package::Mumps : Package::Petsc, elimination, entries, comm.size());
  const FactorCost cholesky = costWith(Package::Cholmod, elimination, entries, comm.size());
  const auto seconds = [](const FactorCost &c) { return c.factorSeconds + usualPanelSolves * c.panelSolveSeconds; };
  if (SparseCholesky::available() && problem.kind == PencilKind::Definite &&
      (cholesky.bytes <= analysis.indefinite.bytes ||
       (seconds(cholesky) < seconds(analysis.indefinite) && 2 * cholesky.bytes < memory)))
    analysis.definite = cholesky;
  return analysis;
}

} // namespace slrf
