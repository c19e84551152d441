#include "group_slices.hpp"

#include "groups/group_rows.hpp"
#include "setup/setup.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// Neighbours share this much of their parts, so that they can be joined in a gap of the spectrum.
constexpr double overlap = 0.03;
// Vectors of two groups are orthogonal only by their accuracy, which is this share of the tolerance.
constexpr double tighter = 0.1;
// The parts are cut anew, up to so many times, while the largest has this multiple of the mean and more than a panel
// beyond it.
constexpr int mostBalancings = 6;
constexpr double worstImbalance = 1.4;

// Where the counts, interpolated between the known points, reach equal shares.
std::vector<double> equalShares(const std::map<double, double> &counts, int parts) {
  std::vector<double> cuts = {counts.begin()->first};
  const double first = counts.begin()->second;
  const double total = counts.rbegin()->second - first;
  auto point = counts.begin();
  for (int part = 1; part < parts; ++part) {
    const double share = first + total * part / parts;
    while (std::next(point, 2) != counts.end() && std::next(point)->second < share) ++point;
    const auto next = std::next(point);
    const double rise = next->second - point->second;
    const double fraction = rise > 0 ? (share - point->second) / rise : static_cast<double>(part) / parts;
    cuts.push_back(point->first + (next->first - point->first) * std::clamp(fraction, 0.0, 1.0));
  }
  cuts.push_back(counts.rbegin()->first);
  return cuts;
}

// The part of a group, with its share of the overlaps.
Interval partOf(const std::vector<double> &cuts, int group, const Census &census) {
  const auto reach = [&](int cut) {
    return overlap * std::min(cuts[cut] - cuts[cut - 1], cuts[cut + 1] - cuts[cut]) + 2 * census.resolution(cuts[cut]);
  };
  const bool last = group + 2 == std::ssize(cuts);
  return {cuts[group] - (group > 0 ? reach(group) : 0), cuts[group + 1] + (last ? 0 : reach(group + 1))};
}

// Every group counts at the upper end of its part, as it would have to anyway.
std::vector<double> cutEvenly(const Groups &groups, Census &census, const Interval &whole) {
  const int parts = groups.count();
  std::map<double, double> counts = {{whole.lower, 0}, {whole.upper, 1}};
  std::vector<double> cuts = equalShares(counts, parts);
  for (int round = 0; round < mostBalancings; ++round) {
    std::vector<double> table(2 * static_cast<std::size_t>(parts + 1), -infinity); // points, and counts below them
    collectively(groups.parent(), [&] {
      const Interval ends = census.padded(partOf(cuts, groups.index(), census));
      const auto enter = [&](std::size_t row, double point) {
        table[2 * row] = point;
        table[2 * row + 1] = static_cast<double>(census.points().at(point));
      };
      enter(groups.index() + 1, census.countAt(ends.upper, 1));
      if (groups.index() == 0) enter(0, census.countAt(ends.lower, -1));
    });
    groups.parent().reduce(table.data(), table.size(), MPI_MAX);
    double largest = 0;
    for (std::size_t row = 1; 2 * row < table.size(); ++row)
      largest = std::max(largest, table[2 * row + 1] - table[2 * row - 1]);
    const double mean = (table.back() - table[1]) / parts;
    if (largest <= std::max(worstImbalance * mean, mean + panelWidth)) break;
    for (std::size_t row = 0; 2 * row < table.size(); ++row)
      counts[std::clamp(table[2 * row], whole.lower, whole.upper)] = table[2 * row + 1];
    counts[whole.lower] = table[1];
    counts[whole.upper] = table.back();
    cuts = equalShares(counts, parts);
  }
  return cuts;
}

// The middle of the widest gap that the eigenvalues leave in the overlap.
double joint(const Interval &shared, const std::vector<RitzPair> &pairs) {
  std::vector<double> values;
  for (const RitzPair &pair : pairs)
    if (pair.value > shared.lower && pair.value < shared.upper) values.push_back(pair.value);
  std::sort(values.begin(), values.end());
  const Interval gap = widestGap(shared, std::move(values));
  return (gap.lower + gap.upper) / 2;
}

// A finite interval that holds the selection, and not much more. All groups find it, and the first one's counts.
Interval enclosingInterval(const Selection &selection, Slicer &slicer, double typical) {
  Census &census = slicer.census();
  if (selection.count > 0 ? std::isinf(selection.anchor()) : selection.lower < -typical) slicer.findBottom(0);
  Interval whole{std::max(selection.lower, census.bottom()), std::max(selection.upper, census.bottom())};
  if (selection.count == 0 && whole.upper <= typical) return whole;
  Selection nearest = selection;
  if (selection.count == 0) {
    nearest.count = static_cast<int>(census.between(census.measure(census.padded(whole))));
    nearest.target = whole.lower;
  }
  const Interval outer = nearest.count > 0 ? census.enclose(nearest, {}).outer : census.padded(whole);
  return {std::max(whole.lower, outer.lower), std::clamp(outer.upper, whole.lower, whole.upper)};
}

} // namespace

Solution solveInGroups(const Task &task, const Hooks &hooks, Effort &effort) {
  const Groups &groups = task.groups;
  const Comm &parent = groups.parent();
  const GroupRows rows(task.problem, groups);
  const Problem problem = rows.copy(task.problem);
  Request request = task.request;
  Guesses guesses = task.setup.takeGuesses(task.problem, task.request);
  Vectors copies;
  for (int j = 0; j < guesses.vectors.columns; ++j) copies.push_back(rows.copy(guesses.vectors.column(j)));
  PanelPool pool(problem.pencil->rows(), problem.pencil->ghosts());
  guesses.vectors = toBlock(std::exchange(copies, {}), pool);
  guesses.beyond = {};
  for (Vectors *space : {&request.deflationSpace.vectors, &request.deflationSpace.normals})
    for (std::vector<double> &vector : *space) vector = rows.copy(vector);
  if (!hooks.convergenceTest) request.tolerance = tighter * resolvingTolerance(request.tolerance);
  const Hooks silent{hooks.convergenceTest, [](const Progress &) { return std::nullopt; }};

  const Task ofGroup{problem, request,     task.settings, task.groups,      task.setup,
                     task.ds, task.clocks, task.note,     shapeOf(problem), task.memory};
  task.setup.factors().release();
  std::optional<Slicer> slicer;
  std::vector<Interval> whole(1);
  collectively(parent, [&] {
    slicer.emplace(ofGroup, task.setup.factorsOfGroup(), task.expectedModes() / groups.count(), silent);
    whole[0] = enclosingInterval(request, *slicer, problem.typicalEigenvalue);
  });
  groups.share(0, whole);
  Census &census = slicer->census();
  const std::vector<double> cuts = whole[0].lower < whole[0].upper ? cutEvenly(groups, census, whole[0])
                                                                   : std::vector(groups.count() + 1, whole[0].lower);
  Solution own;
  double finished = 0;
  collectively(parent, [&] {
    const Interval part = partOf(cuts, groups.index(), census);
    own = slicer->solve({part.lower, part.upper}, std::move(guesses), true);
    finished = wallSeconds();
  });
  effort = Effort::of(slicer->factor());
  effort.waiting = wallSeconds() - finished;

  // Each pair comes from the one group between whose joints it lies.
  std::vector<RitzPair> all;
  std::vector<std::pair<int, int>> sources; // the group, and the place in its solution
  Solution solution;
  solution.ending = Ending::Complete;
  double from = -infinity;
  for (int group = 0; group < groups.count(); ++group) {
    std::vector<RitzPair> pairs = own.pairs;
    std::vector<char> finding(own.finding.begin(), own.finding.end());
    groups.share(group, pairs);
    groups.share(group, finding);
    if (!finding.empty()) solution.finding.assign(finding.begin(), finding.end());
    const double to = group + 1 == groups.count()
                          ? infinity
                          : joint({partOf(cuts, group + 1, census).lower, partOf(cuts, group, census).upper}, pairs);
    for (int k = 0; k < std::ssize(pairs); ++k) {
      if (pairs[k].value < from || pairs[k].value >= to) continue;
      all.push_back(pairs[k]);
      sources.emplace_back(group, k);
    }
    from = std::max(from, to);
  }
  slicer.reset();
  if (parent.any(own.ending != Ending::Complete)) solution.ending = Ending::Stalled;
  solution.proved = solution.ending == Ending::Complete;
  solution.basisSize = parent.max(own.basisSize);

  auto vectors = std::make_shared<Vectors>();
  for (const int j : task.request.among(all)) {
    const auto [group, place] = sources[j];
    const std::vector<double> vector = group == groups.index() ? own.vector(place) : std::vector<double>();
    rows.exchange(group).giveBack(vector.data(), vectors->emplace_back(task.problem.pencil->rows()).data());
    solution.pairs.push_back(all[j]);
  }
  solution.vector = [vectors](int k) { return (*vectors)[k]; };
  hooks.report({solution.pairs, {}, solution.proved});
  return solution;
}

} // namespace slrf
