#include "resolvents.hpp"

#include "shifted/factorization.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

ShiftedPencil emptySystem(const Problem &problem, const Groups &groups) {
  ShiftedPencil system;
  system.blockSize = problem.entries->blockSize();
  system.layout =
      groups.count() == 1 ? problem.pencil->layout() : Layout::even(groups.own(), problem.size(), system.blockSize);
  return system;
}

} // namespace

Resolvents::Resolvents(const Problem &problem, Groups &groups)
    : problem_(problem), groups_(groups), system_(emptySystem(problem, groups)),
      pool_(system_.layout.local(), groups.count() == 1 ? problem.pencil->ghosts() : 0) {
  if (groups.count() == 1) {
    system_.pencil = problem.pencil;
    system_.entries = problem.entries;
    return;
  }
  require(!problem.matrixFree(), groups.parent(), PETSC_ERR_SUP,
          "Groups need their own copies of the matrices, and shell matrices cannot be copied. Use -eps_slrf_npart 1");
  for (int group = 0; group < groups.count(); ++group) {
    std::vector<PetscInt> rows(group == groups.index() ? system_.layout.local() : 0);
    std::iota(rows.begin(), rows.end(), system_.layout.first());
    toGroups_.emplace_back(problem.pencil->layout(), rows);
  }
}

void Resolvents::copyPencil() {
  if (system_.entries) return;
  const auto copy = [&](double alpha, double beta) {
    return fetchRows(problem_.entries->combination(alpha, beta), system_.layout, system_.layout);
  };
  const Rows a = copy(1, 0);
  system_.pencil = system_.entries = std::make_shared<SparsePencil>(a, copy(0, 1));
}

void Resolvents::setNearNullSpace(const Vectors &vectors) {
  system_.nearNullSpace = vectors;
  for (std::size_t k = 0; k < vectors.size() && groups_.count() > 1; ++k) {
    system_.nearNullSpace[k].resize(system_.layout.local());
    for (const Exchange &exchange : toGroups_) exchange.fetch(vectors[k].data(), system_.nearNullSpace[k].data());
  }
}

void Resolvents::setHierarchy(const Hierarchy &hierarchy, double scale, bool doublePrecision) {
  system_.panelSolvers = panelSolvers(hierarchy.inGroups(system_.layout), scale, doublePrecision);
}

void Resolvents::setHierarchyForRealPole(const Hierarchy &hierarchy, bool doublePrecision) {
  system_.panelSolvers = [solver = realPanelSolver(hierarchy.inGroups(system_.layout), doublePrecision)](Complex) {
    return solver;
  };
}

void Resolvents::dropHierarchy() {
  groups_.resetSolvers();
  system_.panelSolvers = nullptr;
}

void Resolvents::setPoles(const std::vector<Complex> &poles, double origin) {
  if (groups_.anySolver([](PoleSolver &solver) { return !solver.usesOwnKsp() || !solver.usesOwnPc(); })) copyPencil();
  system_.origin = origin;
  iterations_.resize(poles.size());
  collectively(groups_.parent(), [&] {
    int pole = groups_.schedule().firstPole(groups_.index());
    for (PoleSolver &solver : groups_.solvers()) solver.setSystem(system_, poles[pole++]);
  });
}

double Resolvents::factorizationBytes(Complex sigma) {
  copyPencil();
  return groups_.parent().max(slrf::factorizationBytes(*system_.entries, sigma) *
                              static_cast<double>(groups_.solvers().size()));
}

bool Resolvents::works(int group, int panel, int panels) const {
  const Schedule &schedule = groups_.schedule();
  for (int pole = schedule.firstPole(group); pole < schedule.endPole(group); ++pole)
    if (schedule.groupOf(pole, panel, panels) == group) return true;
  return false;
}

// Replaces the group's copy of each of its panels by the sum over those poles that the group has for it.
bool Resolvents::solve(const std::vector<Panel<double> *> &panels, const Block &block,
                       const std::vector<std::vector<Complex>> &factors, const InnerLimits &limits) {
  const Schedule &schedule = groups_.schedule();
  const int firstPole = schedule.firstPole(groups_.index());
  const auto count = static_cast<int>(panels.size());
  const auto taskFor = [&](int pole, int p) {
    return PanelTask{block.columnsOf(p), panels[p], nullptr, factors[pole].data() + std::ptrdiff_t{p} * panelWidth,
                     panels[p]};
  };
  bool converged = true;
  const auto run = [&](int pole, std::span<const PanelTask> tasks) {
    const InnerOutcome outcome = groups_.solvers()[pole - firstPole].solve(tasks, limits);
    iterations_[pole] += outcome.columnIterations;
    converged = converged && outcome.converged;
  };
  if (groups_.solvers().size() == 1) { // It works in place, and may take several panels at once.
    std::vector<PanelTask> tasks;
    for (int p = 0; p < count; ++p)
      if (panels[p]) tasks.push_back(taskFor(firstPole, p));
    run(firstPole, tasks);
    return converged;
  }
  pool_.resize(sum_, panelWidth);
  for (int p = 0; p < count; ++p) {
    bool add = false;
    for (int pole = firstPole; pole < schedule.endPole(groups_.index()); ++pole) {
      if (schedule.groupOf(pole, p, count) != groups_.index()) continue;
      PanelTask task = taskFor(pole, p);
      task.result = sum_.panels.data();
      task.add = std::exchange(add, true);
      run(pole, {&task, 1});
    }
    if (add) std::swap(*panels[p], sum_.panels[0]);
  }
  return converged;
}

bool Resolvents::apply(Block &block, const std::vector<std::vector<Complex>> &factors, const InnerLimits &limits) {
  const int panels = panelsFor(block.columns);
  const bool oneGroup = groups_.count() == 1;
  std::vector<Block> copies(panels); // a panel each, or none
  const auto copyOf = [&](int group, int p) { return group == groups_.index() ? copies[p].panels[0].row() : nullptr; };
  for (int p = 0; p < panels && !oneGroup; ++p) {
    if (works(groups_.index(), p, panels)) pool_.resize(copies[p], panelWidth);
    for (int group = 0; group < groups_.count(); ++group)
      if (works(group, p, panels)) toGroups_[group].fetchPanel(block.panels[p].row(), copyOf(group, p));
  }

  bool converged = true;
  double elapsed = 0;
  collectively(groups_.parent(), [&] {
    const double start = wallSeconds();
    const double cpuStart = cpuSeconds();
    std::vector<Panel<double> *> own(panels);
    for (int p = 0; p < panels; ++p)
      if (works(groups_.index(), p, panels)) own[p] = oneGroup ? &block.panels[p] : copies[p].panels.data();
    converged = solve(own, block, factors, limits);
    elapsed = wallSeconds() - start;
    cpuSeconds_ += cpuSeconds() - cpuStart;
  });
  seconds_ += elapsed;
  if (oneGroup) return converged;
  waited_ += groups_.parent().max(elapsed) - groups_.own().max(elapsed);

  for (int p = 0; p < panels; ++p) {
    bool add = false;
    for (int group = 0; group < groups_.count(); ++group)
      if (works(group, p, panels))
        toGroups_[group].giveBackPanel(copyOf(group, p), block.panels[p].row(), std::exchange(add, true));
    pool_.resize(copies[p], 0);
  }
  return !groups_.parent().any(!converged);
}

Work Resolvents::statistics() const {
  const Comm &parent = groups_.parent();
  const auto perGroup = [&](auto own) {
    std::vector<decltype(own)> all(groups_.count());
    all[groups_.index()] = own;
    parent.reduce(all.data(), all.size(), MPI_MAX);
    return all;
  };
  Work statistics;
  statistics.poleIterations = groups_.own().rank() == 0 ? iterations_ : std::vector<std::int64_t>(iterations_.size());
  parent.reduce(statistics.poleIterations.data(), statistics.poleIterations.size());
  statistics.groupIterations = perGroup(std::accumulate(iterations_.begin(), iterations_.end(), std::int64_t{0}));
  statistics.seconds = perGroup(seconds_);
  statistics.cpuSeconds = perGroup(cpuSeconds_);
  statistics.longestWait = parent.max(waited_);
  return statistics;
}

} // namespace slrf
