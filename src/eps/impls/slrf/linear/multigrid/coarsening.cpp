// Builds a hierarchy. The second level comes from the user's interpolation or from the corner nodes of quadratic
// elements, if there are any, and the others from aggregates. It ends at a level that is cheap to solve directly.
#include "interpolation.hpp"
#include "low_modes.hpp"
#include "support/cores.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

// A coarsener can stop short of the coarsest size. A last level up to this multiple of it is still solved directly.
constexpr int coarsestSlack = 2;
// The factor may have this many entries for each of the pencil's. A cycle passes three times over the pencil and twice
// over the factor. Solving the corner nodes exactly saves 40% of the iterations or more, and solving aggregates 20%.
constexpr double factorShareForCorners = 1.5;
constexpr double factorShareForAggregates = 0.5;
// No factor of a level that is worth ordering has fewer entries than this many times the level's own. Tuned.
constexpr double leastFactorFill = 1.5;
// A solve for 100 modes takes about this many cycles.
constexpr double expectedCycles = 200;
// A smoothed interpolation may join so many pairs of aggregates for each entry of the pencil; on meshes it joins a
// quarter of that at most. Its level may have as many entries as the pencil, or so few that they cost no time.
constexpr double mostJoined = 200;
constexpr double entriesThatAreFree = 1e6;
// So many steps of LowModes, with as many iterations in each, make modes that are as good for a near-null space as
// converged ones. Tuned.
constexpr int rotationSteps = 3;
// The Jacobi step that smooths an interpolation has this damping, divided by the spectral radius. The textbook's 4/3
// takes some 5% more iterations on the benchmark's pencils.
constexpr double interpolationDamping = 1.65;

// Coarsening needs a graph with edges.
bool couplesNodes(const SparsePencil &pencil) {
  bool coupled = false;
  for (int i = 0; i < pencil.rows() && !coupled; ++i)
    for (const TileMatrix<double> *matrix : {&pencil.a(), &pencil.b()})
      matrix->forEachInRow(i, [&](int j, double entry) {
        coupled = coupled || (entry != 0 && j / pencil.blockSize() != i / pencil.blockSize());
      });
  return pencil.comm().any(coupled);
}

// A hierarchy under construction. It is open while K seems definite and the last level is not solved directly.
class Levels {
public:
  Levels(const Problem &problem, double shift, const Coarsening &coarsening) : coarsening_(coarsening) {
    hierarchy_.shift = shift;
    append({problem.entries, shift, nullptr});
  }

  [[nodiscard]] const Hierarchy::Level &last() const { return hierarchy_.levels.back(); }
  [[nodiscard]] bool open() const { return definite_ && !hierarchy_.solvesLastLevel(); }
  Provenance &provenance() { return hierarchy_; }
  void describe(const char *source) { hierarchy_.origin += text(hierarchy_.origin.empty() ? "" : ", then ", source); }

  // Adds the level that the interpolation comes from, and solves it if that pays.
  // It returns false instead if that level would have more than so many entries.
  bool coarsen(Rows interpolation, double factorShare, double mostEntries = std::numeric_limits<double>::infinity()) {
    interpolation.rowBlock = last().pencil->blockSize();
    if (!interpolation.domain.alignedTo(interpolation.columnBlock)) interpolation.columnBlock = 1;
    CoarseRows coarse = galerkinProducts(*last().pencil, last().shift, interpolation);
    if (coarse.k.layout.comm().sum(static_cast<double>(coarse.k.value.size())) > mostEntries) return false;
    // An empty column of the interpolation leaves an unknown that nothing depends on. A diagonal entry keeps it at
    // zero.
    std::vector<double> empty(coarse.k.count(), 1);
    forEachEntry(coarse.k, [&](int i, PetscInt, double entry) { empty[i] = entry != 0 ? 0 : empty[i]; });
    addToDiagonal(coarse.k, std::move(empty));
    hierarchy_.levels.back().interpolation = std::make_shared<Rows>(std::move(interpolation));
    append({std::make_shared<SparsePencil>(coarse.k, coarse.b), 0, nullptr});
    coarse = {};
    if (last().layout().global() <= coarsening_.coarsener.coarsestSize)
      solveSmallLevel();
    else if (open() && coarsening_.factors)
      factorWithin(factorShare * coarsening_.entriesPerRank);
    return true;
  }

  // Smoothing fills the coarse level where the graph has hubs or short paths. Plain aggregates never add an edge.
  void aggregate(const std::vector<Rows> &aggregates, double firstRadius, Vectors vectors, double factorShare) {
    hierarchy_.aggregates = true;
    for (std::size_t l = 0; l < aggregates.size() && open(); ++l) {
      Rows plain = plainAggregation(last(), aggregates[l], vectors);
      const double radius = l == 0 ? firstRadius : last().radiusOfK();
      std::vector<double> weights = last().diagonalOfK();
      for (double &weight : weights) weight = interpolationDamping / (radius * weight);
      Rows smooth = relaxedColumns(*last().pencil, last().shift, weights, plain);
      const double finest = entriesOf(hierarchy_.levels[0]);
      const double joined = joinedPerEdge(last(), smooth) * entriesOf(last());
      if (joined > mostJoined * finest ||
          !coarsen(std::move(smooth), factorShare, std::max(finest, entriesThatAreFree)))
        coarsen(std::move(plain), factorShare);
    }
  }

  // From here on, the last level is a small one that is factored if that is possible.
  void stopAt(PetscInt size) {
    coarsening_.coarsener.coarsestSize = size;
    coarsening_.factors = SparseCholesky::available();
  }
  [[nodiscard]] std::size_t depth() const { return hierarchy_.levels.size() - 1; }

  std::optional<Hierarchy> finish() {
    double entries = 0;
    for (const Hierarchy::Level &level : hierarchy_.levels) {
      const Comm &comm = level.pencil->comm();
      entries += entriesOf(level);
      check(PetscInfo(nullptr, "slrf: a level of %g rows and %g entries; a rank has up to %g entries and %d ghosts\n",
                      static_cast<double>(level.layout().global()), entriesOf(level),
                      comm.max(static_cast<double>(level.pencil->a().entries())), comm.max(level.pencil->ghosts())));
    }
    check(PetscInfo(nullptr, "slrf: operator complexity %g\n", entries / entriesOf(hierarchy_.levels[0])));
    if (depth() > 0 && last().layout().global() <= coarsestSlack * coarsening_.coarsener.coarsestSize)
      solveSmallLevel();
    return definite_ ? std::optional(hierarchy_) : std::nullopt;
  }

private:
  static double entriesOf(const Hierarchy::Level &level) {
    return level.pencil->meanRowLength() * static_cast<double>(level.layout().global());
  }

  void append(Hierarchy::Level level) {
    const std::vector<double> diagonal = level.diagonalOfK();
    definite_ = !level.pencil->comm().any(std::ranges::any_of(diagonal, [](auto d) { return d <= 0; }));
    hierarchy_.levels.push_back(std::move(level));
  }

  // Cholesky also fails on the dependent columns of an interpolation, so only the dense modes prove K indefinite.
  void solveSmallLevel() {
    if (open() && coarsening_.factors) factorWithin(std::numeric_limits<double>::infinity());
    if (!open()) return;
    const Comm &comm = last().pencil->comm();
    const Matrix k = wholeMatrix(last().pencil->combination(1, 0));
    const Matrix b = wholeMatrix(last().pencil->combination(0, 1));
    const Threads lent(Threads::Blas);
    std::optional<Eigenpairs> modes = invertedEigenpairs(comm, k, b, 0, dependenceBound());
    definite_ = modes.has_value();
    if (!modes) return;
    requireSemidefinite(comm, k, b, modes->values);
    hierarchy_.modes = std::make_shared<Eigenpairs>(std::move(*modes));
  }

  void factorWithin(double mostEntries) {
    const SparsePencil &pencil = *last().pencil;
    const Comm &comm = pencil.comm();
    if (leastFactorFill * comm.sum(static_cast<double>(pencil.a().entries())) > mostEntries) return;
    const Layout whole(PETSC_COMM_SELF, pencil.layout().global());
    Rows k = pencil.combination(1, 0);
    if (comm.size() > 1) k = fetchRows(k, whole, whole);
    std::shared_ptr<SparseCholesky> factor;
    collectively(comm, [&] {
      const double mostSeconds = FactorSize{mostEntries, 0}.seconds(expectedCycles);
      const Elimination elimination = findElimination(nodeGraph(k), k.rowBlock, expectedCycles, mostSeconds);
      if (elimination.entries > mostEntries) return;
      factor = std::make_shared<SparseCholesky>(elimination.order);
      if (!factor->factor(std::move(k), !coarsening_.doublePrecision)) factor.reset();
    });
    if (!comm.any(!factor)) hierarchy_.factor = factor;
  }

  Coarsening coarsening_;
  Hierarchy hierarchy_;
  bool definite_ = true;
};

// Locally, low modes are close to rigid motions. These come from provisional levels on the same aggregates, which know
// only the translations and so cost a quarter of the final ones.
Vectors withRotations(Levels provisional, const NodalPencil &nodal, const std::vector<Rows> &aggregates, double radius,
                      const Coarsening &coarsening) {
  const std::size_t depth = provisional.depth();
  provisional.stopAt(coarsening.coarsener.coarsestSize / 2);
  provisional.aggregate(aggregates, radius, translations(nodal), 0);
  Vectors vectors;
  if (const std::optional<Hierarchy> hierarchy = provisional.finish()) {
    LowModes modes(hierarchy->from(depth), coarsening.doublePrecision, coarsening.ds);
    for (int step = 0; step < rotationSteps && modes.improve(panelWidth, rotationSteps);) ++step;
    const Block block = modes.takeVectors();
    for (int j = 0; j < block.columns; ++j) vectors.push_back(block.column(j));
  }
  return learntNearNullSpace(nodal, vectors);
}

void coarsenByAggregation(Levels &levels, const NodalPencil &nodal, Vectors vectors, const Coarsening &coarsening) {
  const int block = nodal.entries->blockSize();
  vectors = orthonormalized(nodal.entries->comm(), std::move(vectors));
  const bool lacksRotations = vectors.empty() && block > nodal.copies;
  if (vectors.empty()) vectors = translations(nodal);
  if (coarsenerInterpolates(coarsening.coarsener)) {
    levels.describe(coarsening.coarsener.hypre ? "BoomerAMG" : "GAMG");
    for (Rows &interpolation : stockInterpolations(levels.last(), vectors, coarsening.coarsener))
      if (levels.open()) levels.coarsen(std::move(interpolation), factorShareForAggregates);
    return;
  }
  const auto perAggregate =
      static_cast<int>(vectors.size()) + (lacksRotations ? modesForNearNullSpace(*nodal.entries, nodal.copies) : 0);
  CoarsenerOptions options = coarsening.coarsener;
  options.aggressive = perAggregate == nodal.copies || nodal.entries->comm().size() > 1;
  options.coarsestSize = std::max<PetscInt>(1, options.coarsestSize / perAggregate);
  const std::vector<Rows> aggregates = findAggregates(levels.last(), options);
  if (aggregates.empty()) return;
  const double radius = levels.last().radiusOfK();
  if (lacksRotations) vectors = withRotations(levels, nodal, aggregates, radius, coarsening);
  levels.describe(lacksRotations ? "aggregates with rotations from low modes" : "aggregates");
  levels.aggregate(aggregates, radius, std::move(vectors), factorShareForAggregates);
}

// Fits the user's interpolation to the solver's pencil. Held rows are emptied. The columns get the pencil's nodes if
// each interpolates one component, and scales like those of their rows, which are returned.
std::vector<double> fitColumns(Rows &p, const NodalPencil &nodal) {
  const Comm &comm = p.layout.comm();
  const int block = nodal.entries->blockSize();
  bool mixes = p.domain.global() % block != 0;
  forEachEntry(p, [&](int i, PetscInt j, double &entry) {
    if (nodal.held[i]) entry = 0;
    mixes = mixes || (entry != 0 && j % block != i % block);
  });
  p.rowBlock = block;
  if (!comm.any(mixes)) p.columnBlock = block;
  p.domain = Layout::even(comm, p.domain.global(), p.columnBlock);

  const Halo halo({&p});
  Panel<double> sums(p.domain.local(), halo.ghosts()); // Two lanes sum each column, in the user's units and in ours.
  forEachEntry(p, [&](int i, PetscInt j, double entry) {
    sums.row(halo.local(j))[0] += std::abs(entry) * nodal.scale[i];
    sums.row(halo.local(j))[1] += std::abs(entry);
  });
  halo.accumulate(sums);
  std::vector<double> scale(p.domain.local(), 1);
  for (int j = 0; j < p.domain.local(); ++j)
    if (sums.row(j)[1] > 0) scale[j] = sums.row(j)[0] / sums.row(j)[1];
  const std::vector<double> all = halo.extended(scale.data());
  for (std::size_t k = 0; k < p.value.size(); ++k) p.value[k] *= all[halo.local(p.column[k])];
  return scale;
}

std::vector<double> entriesAt(const std::vector<double> &vector, const std::vector<int> &rows) {
  std::vector<double> entries(rows.size());
  std::transform(rows.begin(), rows.end(), entries.begin(), [&](int row) { return vector[row]; });
  return entries;
}

} // namespace

std::optional<Hierarchy> buildHierarchy(const Problem &problem, double shift, const Vectors &nearNullSpace,
                                        const Coarsening &coarsening) {
  const Timed timed(events.hierarchy);
  Levels levels(problem, shift, coarsening);
  if (!levels.open() || !couplesNodes(*problem.entries)) return levels.finish();
  NodalPencil nodal(problem);
  Vectors vectors = nearNullSpace;
  if (problem.interpolation) {
    levels.describe("the user's interpolation");
    Rows interpolation = *problem.interpolation;
    std::vector<double> scale = fitColumns(interpolation, nodal);
    levels.coarsen(std::move(interpolation), factorShareForCorners);
    nodal = {levels.last().pencil, std::move(scale), nodal.copies};
    vectors.clear();
  } else if (std::optional<CornerNodes> corners = coarsening.findsCorners ? findCornerNodes(nodal) : std::nullopt) {
    levels.describe("corner nodes of quadratic elements");
    levels.coarsen(std::move(corners->interpolation), factorShareForCorners);
    levels.provenance().corners = true;
    nodal = {levels.last().pencil, entriesAt(nodal.scale, corners->rows), nodal.copies};
    for (std::vector<double> &vector : vectors) vector = entriesAt(vector, corners->rows);
  }
  if (levels.open() && couplesNodes(*nodal.entries)) coarsenByAggregation(levels, nodal, vectors, coarsening);
  return levels.finish();
}

std::optional<Hierarchy> buildHierarchy(const Problem &problem, double shift, const Interpolations &interpolations,
                                        const Coarsening &coarsening) {
  const Timed timed(events.hierarchy);
  Levels levels(problem, shift, coarsening);
  levels.provenance() = interpolations;
  for (std::size_t l = 0; l < interpolations.levels.size() && levels.open(); ++l) {
    const bool factored = interpolations.factored && l + 1 == interpolations.levels.size();
    levels.coarsen(interpolations.levels[l](), factored ? std::numeric_limits<double>::max() : 0);
  }
  return levels.finish();
}

} // namespace slrf
