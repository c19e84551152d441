#include "resolvents.hpp"

#include "support/log.hpp"

namespace slrf {

// A single group works on the parent's own rows.
Resolvents::Resolvents(const Problem &problem, Groups &groups)
    : problem_(problem), groups_(groups), pool_(problem.pencil->rows(), problem.pencil->ghosts()) {
  system_.blockSize = problem.entries->blockSize();
  if (groups.count() == 1) {
    system_.layout = problem.pencil->layout();
    system_.pencil = problem.pencil;
    system_.entries = problem.entries;
    return;
  }
  system_.layout = rows_.emplace(problem, groups).layout();
  pool_ = PanelPool(system_.layout.local(), 0);
}

void Resolvents::copyPencil() {
  if (rows_ && !system_.entries) system_.pencil = system_.entries = problem_.entries->splitAs(system_.layout);
}

void Resolvents::setNearNullSpace(const Vectors &vectors) {
  system_.nearNullSpace.clear();
  for (const std::vector<double> &vector : vectors)
    system_.nearNullSpace.push_back(rows_ ? rows_->copy(vector) : vector);
}

void Resolvents::dropPanelSolvers() {
  groups_.resetSolvers();
  system_.panelSolvers = nullptr;
}

void Resolvents::setPoles(const std::vector<Complex> &poles, double origin, bool capped) {
  if (groups_.anySolver([](PoleSolver &solver) { return !solver.usesOwnKsp() || !solver.usesOwnPc(); })) copyPencil();
  system_.origin = origin;
  system_.capped = capped;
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
    if (add) std::copy(sum_.panels[0].row(), sum_.panels[0].row(panels[p]->rows()), panels[p]->row());
  }
  return converged;
}

bool Resolvents::apply(Block &block, const std::vector<std::vector<Complex>> &factors, const InnerLimits &limits) {
  const int panels = panelsFor(block.columns);
  std::vector<Block> copies(panels); // a panel each, or none
  // The first group that works on a panel replaces it in the end, and the others add to it.
  std::vector<Exchange::Move> moves, additions;
  for (int p = 0; p < panels && rows_; ++p) {
    if (works(groups_.index(), p, panels)) pool_.resize(copies[p], panelWidth);
    for (int group = 0; group < groups_.count(); ++group)
      if (works(group, p, panels))
        (std::ssize(moves) == p ? moves : additions)
            .push_back({&rows_->exchange(group), block.panels[p].row(),
                        group == groups_.index() ? copies[p].panels[0].row() : nullptr});
  }
  Exchange::fetchPanels(moves);
  Exchange::fetchPanels(additions);

  bool converged = true;
  double elapsed = 0;
  collectively(groups_.parent(), [&] {
    const double start = wallSeconds();
    const double cpuStart = cpuSeconds();
    std::vector<Panel<double> *> own(panels);
    for (int p = 0; p < panels; ++p)
      if (works(groups_.index(), p, panels)) own[p] = rows_ ? copies[p].panels.data() : &block.panels[p];
    converged = solve(own, block, factors, limits);
    elapsed = wallSeconds() - start;
    cpuSeconds_ += cpuSeconds() - cpuStart;
  });
  seconds_ += elapsed;
  if (!rows_) return converged;
  waited_ += groups_.parent().max(elapsed) - groups_.own().max(elapsed);

  Exchange::giveBackPanels(moves, false);
  Exchange::giveBackPanels(additions, true);
  for (Block &copy : copies) pool_.resize(copy, 0);
  return !groups_.parent().any(!converged);
}

Work Resolvents::statistics() const {
  const Comm &parent = groups_.parent();
  Work statistics;
  statistics.poleIterations = groups_.own().rank() == 0 ? iterations_ : std::vector<std::int64_t>(iterations_.size());
  parent.reduce(statistics.poleIterations.data(), statistics.poleIterations.size());
  statistics.groupIterations =
      groups_.perGroup(std::accumulate(iterations_.begin(), iterations_.end(), std::int64_t{0}));
  statistics.seconds = groups_.perGroup(seconds_);
  statistics.cpuSeconds = groups_.perGroup(cpuSeconds_);
  statistics.longestWait = parent.max(waited_);
  return statistics;
}

} // namespace slrf
