#include "elimination.hpp"

#include "cholmod.hpp"
#include "support/process.hpp"

namespace slrf {
namespace {

// PETSc's nested dissection, which cuts along the levels of a breadth-first search.
std::vector<std::int64_t> dissectedByLevels(Rows graph) {
  graph.layout = Layout(PETSC_COMM_SELF, graph.count());
  const std::vector<PetscInt> nodes = localOrder(graph, MATORDERINGND);
  return {nodes.begin(), nodes.end()};
}

#if defined(SLRF_HAVE_CHOLMOD)

// Sets the nodes and their counts.
bool orderNodes(const Rows &graph, Ordering ordering, Elimination &result) {
  constexpr int methods[] = {CHOLMOD_NATURAL, CHOLMOD_AMD, CHOLMOD_GIVEN, CHOLMOD_METIS};
  const bool kept = ordering == Ordering::Kept;
  const bool byMetis = ordering == Ordering::Metis;
  auto given = ordering == Ordering::Levels ? dissectedByLevels(graph) : std::vector<cholmod::Index>();
  cholmod::Workspace work(CHOLMOD_SIMPLICIAL, methods[static_cast<int>(ordering)]);
  cholmod::Triangle triangle(graph, kept ? result.nodes : std::span<const int>());
  work.factor = cholmod_l_analyze_p(triangle.view(), given.data(), nullptr, 0, &work.common);
  if (byMetis && (!work.factor || work.factor->ordering != CHOLMOD_METIS)) return false;
  work.check();
  if (!work.factor) throw std::bad_alloc();
  if (!kept) result.nodes.assign(cholmod::array(work.factor->Perm), cholmod::array(work.factor->Perm) + graph.count());
  result.counts.assign(cholmod::array(work.factor->ColCount), cholmod::array(work.factor->ColCount) + graph.count());
  return true;
}

#else

// PETSc's own minimum degree is too slow to be the quick method, so its nested dissection takes that place.
bool orderNodes(const Rows &graph, Ordering ordering, Elimination &result) {
  if (ordering == Ordering::Levels || ordering == Ordering::Metis) return false;
  const int size = graph.count();
  if (ordering == Ordering::MinimumDegree)
    std::ranges::copy(dissectedByLevels(graph), std::back_inserter(result.nodes));
  // Row k of the factor holds the nodes on the paths from its neighbours up the elimination tree.
  std::vector<int> place(size), parent(size, -1), seenBy(size, -1);
  for (int k = 0; k < size; ++k) place[result.nodes[k]] = k;
  result.counts.assign(size, 1);
  for (int k = 0; k < size; ++k)
    for (auto at = graph.start[result.nodes[k]]; at < graph.start[result.nodes[k] + 1]; ++at)
      for (int j = place[graph.column[at]]; j < k && std::exchange(seenBy[j], k) != k; j = parent[j]) {
        ++result.counts[j];
        if (parent[j] < 0) parent[j] = k;
      }
  return true;
}

#endif

} // namespace

bool Elimination::analyse(const Rows &graph, Ordering ordering, double panelSolves, Workers workers) {
  if (!orderNodes(graph, ordering, *this)) return false;
  graphEntries = static_cast<double>(graph.column.size()) + graph.count();
  entries = flops = 0;
  order.resize(nodes.size() * blockSize);
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    for (int j = 0; j < blockSize; ++j) {
      order[k * blockSize + j] = nodes[k] * blockSize + j;
      const double length = static_cast<double>(counts[k]) * blockSize - j;
      entries += length;
      flops += length * length;
    }
  }
  const auto secondsOf = [&](double some, double work) {
    return FactorSize{some, work, flopCost}.seconds(panelSolves);
  };
  if (workers.count() > 1) dissection = dissect(graph, *this, workers, secondsOf);
  shares = dissection.shares;
  return true;
}

Elimination findElimination(const Rows &graph, int blockSize, double panelSolves, double rivalSeconds, double flopCost,
                            Workers workers) {
  Elimination quick;
  quick.blockSize = blockSize;
  quick.flopCost = flopCost;
  Elimination dissected = quick;
  quick.analyse(graph, Ordering::MinimumDegree, panelSolves, workers);
  const auto pays = [&](double price) {
    return dissectionPays(quick, price * quick.graphEntries, panelSolves, workers.ranks, workers.threads);
  };
  const bool byMetis = pays(1);
  quick.provisional =
      byMetis && !dissectionCouldWin(quick, quick.graphEntries, panelSolves, workers.count(), rivalSeconds);
  if (quick.provisional || !pays(rates.priceOfLevels)) return quick;
  const KeepProcessState keep;
  const bool better =
      dissected.analyse(graph, byMetis ? Ordering::Metis : Ordering::Levels, panelSolves, workers) &&
      dissected.shares.time * dissected.seconds(panelSolves) < quick.shares.time * quick.seconds(panelSolves);
  return std::move(better ? dissected : quick);
}

} // namespace slrf
