#include "group_slices.hpp"

namespace slrf {
namespace {

// Vectors of two groups are orthogonal only by their accuracy, which is this share of the tolerance.
constexpr double tighter = 0.1;

// The middle of the widest gap that the eigenvalues leave in the overlap.
double joint(const Interval &shared, const std::vector<RitzPair> &pairs) {
  std::vector<double> values;
  for (const RitzPair &pair : pairs)
    if (pair.value > shared.lower && pair.value < shared.upper) values.push_back(pair.value);
  std::ranges::sort(values);
  const Interval gap = widestGap(shared, std::move(values));
  return (gap.lower + gap.upper) / 2;
}

// Lets the user's monitors and stopping test see all groups. Each waits for the others at every report, and one that
// has finished goes on attending.
class Meetings {
public:
  Meetings(const Task &task, const Hooks &hooks) : task_(task), hooks_(hooks), over_(!hooks.mayStop) {}

  // The pairs are those of this group that no other has too.
  std::optional<Ending> attend(const std::vector<RitzPair> &own, bool working) {
    if (over_) return ending_;
    over_ = true; // It stays so if the report throws.
    if (!task_.groups.parent().any(working)) return ending_;
    std::vector<RitzPair> all;
    for (int group = 0; group < task_.groups.count(); ++group) {
      std::vector<RitzPair> pairs = own;
      task_.groups.share(group, pairs);
      all.insert(all.end(), pairs.begin(), pairs.end());
    }
    ending_ = hooks_.report({picked(all, task_.request.among(all)), {}});
    over_ = ending_.has_value();
    return ending_;
  }
  void attendTheRest(const std::vector<RitzPair> &own) {
    while (!over_) attend(own, false);
  }
  [[nodiscard]] std::optional<Ending> ending() const { return ending_; }

private:
  const Task &task_;
  const Hooks &hooks_;
  bool over_;
  std::optional<Ending> ending_;
};

Guesses guessesOfGroup(const Task &task, const GroupRows &rows, const Problem &problem) {
  Guesses guesses = task.setup.takeGuesses(task.problem, task.request);
  Vectors copies;
  for (int j = 0; j < guesses.vectors.columns; ++j) copies.push_back(rows.copy(guesses.vectors.column(j)));
  PanelPool pool(problem.pencil->rows(), problem.pencil->ghosts());
  guesses.vectors = toBlock(copies, pool);
  guesses.beyond = {};
  return guesses;
}

// Brings the vectors at these places of each group's solution to the parent's rows, a panel of each group at a time.
std::function<std::vector<double>(int)> gatherVectors(const Task &task, const GroupRows &rows, const Solution &own,
                                                      const std::vector<std::pair<int, int>> &sources) {
  const Groups &groups = task.groups;
  std::vector<std::vector<int>> ofGroup(groups.count());
  for (int k = 0; k < std::ssize(sources); ++k) ofGroup[sources[k].first].push_back(k);
  PanelPool pool(rows.layout().local(), 0);
  Block all;
  std::vector<int> columns(sources.size());
  for (int first = 0;; first += panelWidth) {
    Block mine;
    std::vector<Exchange::Move> moves;
    for (int group = 0; group < groups.count(); ++group) {
      const std::vector<int> &list = ofGroup[group];
      if (first >= std::ssize(list)) continue;
      Vectors vectors;
      for (int k = first; k < std::min<int>(first + panelWidth, list.size()); ++k) {
        columns[list[k]] = all.columns + k - first;
        if (group == groups.index()) vectors.push_back(own.vector(sources[list[k]].second));
      }
      if (!vectors.empty()) mine = toBlock(vectors, pool);
      all.columns += panelWidth;
      moves.push_back({&rows.exchange(group), all.panels.emplace_back(task.problem.pencil->rows()).row(),
                       vectors.empty() ? nullptr : mine.panels[0].row()});
    }
    if (moves.empty()) break;
    Exchange::giveBackPanels(moves, false);
    pool.resize(mine, 0);
  }
  return columnsOf(std::move(all), std::move(columns));
}

} // namespace

std::optional<Solution> solveInGroups(const Task &task, const Hooks &hooks, Effort &effort, std::string &line) {
  const Groups &groups = task.groups;
  const Comm &parent = groups.parent();
  const GroupRows rows(task.problem, groups);
  const Problem problem = rows.copy(task.problem);
  Guesses guesses = guessesOfGroup(task, rows, problem);
  Request request = task.request;
  for (Vectors *space : {&request.deflationSpace.vectors, &request.deflationSpace.normals})
    for (std::vector<double> &vector : *space) vector = rows.copy(vector);
  if (!hooks.convergenceTest) request.tolerance = tighter * resolvingTolerance(request.tolerance);

  Cuts cuts;
  const auto inOwnShare = [&](std::vector<RitzPair> pairs) {
    const int group = groups.index();
    std::erase_if(pairs, [&](const RitzPair &pair) {
      return (group > 0 && pair.value < cuts.points[group]) ||
             (group + 1 < groups.count() && pair.value >= cuts.points[group + 1]);
    });
    return pairs;
  };
  Meetings meetings(task, hooks);
  const Hooks ofSlice{hooks.convergenceTest, [&](const Progress &progress) {
                        return progress.complete ? std::nullopt : meetings.attend(inOwnShare(progress.wanted), true);
                      }};
  const Task ofGroup{task, problem, request, shapeOf(problem), task.memory};
  task.setup.factors().release();
  std::optional<Slicer> slicer;
  collectively(parent, [&] {
    slicer.emplace(ofGroup, task.setup.factorsOfGroup(), task.expectedModes() / groups.count(), ofSlice);
  });
  cuts = cutSpectrum(groups, problem, request, *slicer);
  const auto partOf = [&](int group) { return cuts.partOf(group, slicer->census()); };
  Solution own;
  double finished = 0;
  collectively(parent, [&] {
    try {
      const Interval part = partOf(groups.index());
      own = groups.index() > 0 ? slicer->solveCounted(part, std::move(guesses))
                               : slicer->solve({part.lower, part.upper}, std::move(guesses), true);
    } catch (...) {
      meetings.attendTheRest({});
      throw;
    }
    finished = wallSeconds();
    meetings.attendTheRest(inOwnShare(own.pairs));
  });
  line = slicer->account(effort) + " (of the first group)";
  effort.waiting = wallSeconds() - finished;

  // Each pair comes from the one group between whose joints it lies.
  std::vector<RitzPair> all;
  std::vector<std::pair<int, int>> sources; // the group, and the place in its solution
  Solution solution;
  double from = -infinity;
  for (int group = 0; group < groups.count(); ++group) {
    std::vector<RitzPair> pairs = own.pairs;
    std::vector<char> finding(own.finding.begin(), own.finding.end());
    groups.share(group, pairs);
    groups.share(group, finding);
    if (!finding.empty()) solution.finding.assign(finding.begin(), finding.end());
    const double to =
        group + 1 == groups.count() ? infinity : joint({partOf(group + 1).lower, partOf(group).upper}, pairs);
    for (int k = 0; k < std::ssize(pairs); ++k) {
      if (pairs[k].value < from || pairs[k].value >= to) continue;
      all.push_back(pairs[k]);
      sources.emplace_back(group, k);
    }
    from = std::max(from, to);
  }
  slicer.reset();
  solution.ending =
      meetings.ending().value_or(parent.any(own.ending != Ending::Complete) ? Ending::Stalled : Ending::Complete);
  solution.proved = solution.ending == Ending::Complete;
  solution.lowest = parent.any(groups.index() == 0 && own.lowest) && task.request.count == 0;
  solution.basisSize = parent.max(own.basisSize);
  if (solution.proved && cuts.estimated && std::ssize(all) < task.request.count) return std::nullopt;

  const std::vector<int> chosen = task.request.among(all);
  solution.pairs = picked(all, chosen);
  solution.vector = gatherVectors(task, rows, own, picked(sources, chosen));
  if (!meetings.ending()) hooks.report({solution.pairs, {}, solution.proved});
  return solution;
}

} // namespace slrf
