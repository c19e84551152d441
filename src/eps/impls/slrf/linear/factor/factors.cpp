#include "factors.hpp"

#include "cholesky.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"

namespace slrf {
namespace {

template <class T>
LargeVector<T> onFirstRank(const Comm &comm, LargeVector<T> own) {
  if (comm.size() == 1) return own;
  std::vector<int> counts(comm.size());
  counts[0] = static_cast<int>(own.size());
  return sendRanges(comm, own, std::vector<int>(comm.size()), counts);
}

Rows wholeGraph(const Problem &problem) {
  Rows own = problem.entries->graphOfNodes();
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
    const auto follow = [&](PetscInt node) {
      for (PetscInt j = node * blockSize; j < (node + 1) * blockSize; ++j)
        if (isConstraint[j] == 0) turn[i] = std::max(turn[i], turn[j] + 1);
    };
    follow(i / blockSize);
    for (auto k = graph.start[i / blockSize]; k < graph.start[i / blockSize + 1]; ++k) follow(graph.column[k]);
  }
  std::ranges::stable_sort(order, [&](int i, int j) { return turn[i] < turn[j]; });
}

LargeVector<int> constraintsOf(const Problem &problem) {
  LargeVector<int> marks(problem.constraints > 0 ? problem.pencil->rows() : 0);
  for (std::size_t i = 0; i < marks.size(); ++i) marks[i] = problem.isConstraint(i) ? 1 : 0;
  return marks;
}

// Of where the stored entries are.
std::uint64_t structureOf(const Problem &problem) {
  Fingerprint print;
  for (const TileMatrix<double> *matrix : {&problem.entries->a(), &problem.entries->b()}) {
    const TileView<double> tiles = matrix->view();
    print.add(std::span(tiles.start, tiles.tileRows + 1)).add(std::span(tiles.column, matrix->tiles()));
  }
  return print.add(problem.entries->halo().ghostRows()).over(problem.comm());
}

// The first rank analyses the graph, and all others get the figures of its result.
void analyseOnFirstRank(const Problem &problem, Elimination &elimination,
                        const std::function<void(const Rows &graph)> &analyse) {
  const Comm &comm = problem.comm();
  const Rows graph = wholeGraph(problem);
  const LargeVector<int> isConstraint = onFirstRank(comm, constraintsOf(problem));
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    analyse(graph);
    if (problem.constraints > 0) postponeConstraints(graph, elimination.blockSize, isConstraint, elimination.order);
  });
  OrderFigures figures = elimination;
  comm.broadcast(&figures, 1);
  static_cast<OrderFigures &>(elimination) = figures;
  check(PetscInfo(nullptr, "slrf: the factor has %g entries, and takes %g flops; the longest path has %g of its time\n",
                  elimination.entries, elimination.flops, elimination.shares.time));
}

} // namespace

// Only fingerprints over all ranks are compared, so that all take the same branch.
void Factors::follow(const Problem &problem) {
  Fingerprint print;
  print.with(MPI_Comm_c2f(problem.comm()), problem.pencil->rows(), problem.fingerprints.pattern, problem.arithmetic,
             team().threads);
  const std::uint64_t pattern = print.add(constraintsOf(problem)).over(problem.comm());
  if (pattern != pattern_) *this = {};
  pattern_ = pattern;
  layout_ = problem.pencil->layout();
  arithmetic_ = problem.arithmetic;
  const std::uint64_t values = print.with(problem.fingerprints.values, problem.masslessSign).over(problem.comm());
  if (std::exchange(values_, values) == values) return;
  counts_.clear();
  shift_.reset();
}

FactorCosts Factors::analyse(const Problem &problem, const Shape &shape, double memory, double rivalSeconds,
                             double panelSolves) {
  follow(problem);
  const std::uint64_t structure = structureOf(problem);
  Elimination &now = elimination_;
  const Workers workers(shape.ranks, shape.threads);
  if (structure_ != 0 && structure_ != structure) {
    // An entry that has appeared may join the subtrees of two ranks, or bind a constraint to a later unknown.
    orderChanged_ = orderChanged_ || workers.count() > 1 || problem.constraints > 0;
    structure_ = 0;
    analyseOnFirstRank(problem, now, [&](const Rows &g) { now.analyse(g, Ordering::Kept, panelSolves, workers); });
    if (now.seconds(panelSolves) <= whenOrdered_.seconds(panelSolves) + predictOrdering(shape).seconds)
      structure_ = structure;
  }
  if (structure_ == 0 ||
      (now.provisional && dissectionCouldWin(now, now.graphEntries, panelSolves, workers.count(), rivalSeconds))) {
    const Timed timed(events.analysis);
    orderChanged_ = true;
    analyseOnFirstRank(problem, now, [&](const Rows &graph) {
      now = findElimination(graph, problem.entries->blockSize(), panelSolves, rivalSeconds, shape.flopCost, workers);
    });
    whenOrdered_ = now;
    structure_ = structure;
  }
  return predictFactorizations(shape, now, hasMumps() ? Package::Mumps : Package::Petsc,
                               SparseCholesky::available() && problem.kind == PencilKind::Definite, memory);
}

void Factors::release() {
  std::erase_if(kept_, [](const auto &kept) { return !kept.second->release(); });
  mumpsSolves_ = false;
  shift_.reset();
  mass_.reset();
  bytes_ = 0;
}

std::optional<PetscInt> Factors::negativePivots(const MatrixSource &matrix, std::optional<double> shift,
                                                const FactorCost &cost, bool onlyCounts, double memory) {
  const bool definite = cost.package == Package::Cholmod;
  if (const auto known = shift ? counts_.find(*shift) : counts_.end(); known != counts_.end()) {
    if (definite && known->second > 0) return std::nullopt;
    if (onlyCounts || shift == shift_) return known->second;
  }
  // A MUMPS that solves counts too, which spares it a new analysis. One that only counts needs far less memory.
  const bool solves = !onlyCounts || cost.package != Package::Mumps || mumpsSolves_;
  if (solves) requireRoomForFactor(layout_.comm(), cost.bytes, memory);
  if (std::exchange(orderChanged_, false)) kept_.clear();
  const bool mumps = cost.package == Package::Mumps;
  // It is out of the list while it works, so that one that throws is not kept.
  std::unique_ptr<Factorization> factorization = std::move(kept_[cost.package]);
  kept_.erase(cost.package);
  if (mumps && solves != mumpsSolves_) factorization.reset();
  release();
  if (!factorization && mumps) factorization = mumpsLdl(layout_, order(), !solves, memory);
  if (!factorization && definite && layout_.comm().size() * team().threads > 1)
    factorization = choleskyBySubtrees(layout_, elimination_.dissection, arithmetic_);
  if (!factorization) factorization = factorizationOnOneRank(cost.package, layout_, order(), arithmetic_);
  const std::optional<PetscInt> negative = factorization->factor(matrix());
  kept_[package_ = cost.package] = std::move(factorization);
  mumpsSolves_ = mumps && solves;
  bytes_ = solves ? cost.bytes : 0;
  if (negative && shift) counts_[*shift] = *negative;
  if (negative && solves) shift_ = shift;
  return negative;
}

} // namespace slrf
