// Splits an elimination tree among workers by recursive halving. The root of the heaviest subtree moves into the shared
// separator for as long as that shortens the predicted time, and the subtrees that remain are dealt to the two halves.
#include "elimination.hpp"

#include <array>
#include <set>

namespace slrf {
namespace {

// These three are tuned. They change the balance among the workers, and not the factor.
// Shared columns take this multiple of their share of the time, since workers wait for each other.
constexpr double sharingCost = 1.3;
// A reduction takes as long as a solve spends on so many entries of the factor.
constexpr double entriesLikeAReduction = 2e4;
// A gain of less than this share of the time is not pursued.
constexpr double leastSharingGain = 0.02;

// The elimination tree, by Liu's algorithm. Nodes are numbered by their place, and a root has the parent -1.
std::vector<int> parentsOf(const Rows &graph, const std::vector<int> &place) {
  const int size = graph.count();
  const auto forEachEdge = [&](auto &&visit) {
    for (int node = 0; node < size; ++node)
      for (auto k = graph.start[node]; k < graph.start[node + 1]; ++k)
        if (place[graph.column[k]] > place[node]) visit(place[node], place[graph.column[k]]);
  };
  std::vector<std::int64_t> start(size + 1);
  forEachEdge([&](int, int later) { ++start[later]; });
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<int> earlier(start.back());
  forEachEdge([&](int first, int later) { earlier[--start[later]] = first; });

  std::vector<int> parent(size, -1), ancestor(size, -1);
  for (int k = 0; k < size; ++k) {
    for (auto at = start[k]; at < start[k + 1]; ++at) {
      int j = earlier[at];
      while (ancestor[j] >= 0 && ancestor[j] != k) j = std::exchange(ancestor[j], k);
      if (ancestor[j] < 0) ancestor[j] = parent[j] = k;
    }
  }
  return parent;
}

class Splitter {
public:
  Splitter(std::vector<int> parent, std::span<const int> counts, int blockSize, const SecondsOfPart &seconds)
      : parent_(std::move(parent)), counts_(counts), blockSize_(blockSize), seconds_(seconds), weight_(parent_.size()),
        firstChild_(parent_.size() + 1, -1), sibling_(parent_.size(), -1), part_(parent_.size(), -1) {
    for (int k = 0; k < std::ssize(parent_); ++k) {
      weight_[k] += ownSeconds(k);
      if (parent_[k] >= 0) weight_[parent_[k]] += weight_[k];
      sibling_[k] = std::exchange(firstChild_[parent_[k] + 1], k);
    }
  }

  // The order of the result lists places of nodes in the given order.
  Dissection run(Workers team) {
    const int workers = team.count();
    threads_ = team.threads;
    Dissection result;
    Forest roots;
    addChildren(-1, roots);
    const double longest = split(roots, 0, workers);
    for (auto k = std::ssize(parent_) - 1; k >= 0; --k)
      if (part_[k] < 0) part_[k] = part_[parent_[k]];
    result.order = indices(0, static_cast<int>(parent_.size()));
    std::ranges::stable_sort(result.order, [&](int i, int j) { return part_[i] < part_[j]; });

    // While it factors, a worker holds its columns of the separators twice. They take the place of the square that its
    // subtrees add to them.
    std::vector<double> shared(workers), subtrees(workers), square(workers);
    double all = 0;
    int first = 0;
    for (int part = 0; part < std::ssize(parts_); ++part) {
      Front front = parts_[part];
      double own = 0, border = 0;
      for (front.first = front.end = first; front.end < std::ssize(part_) && part_[result.order[front.end]] == part;) {
        const int k = result.order[front.end++];
        own += entriesOf(k);
        if (parent_[k] >= 0 && part_[parent_[k]] != part) border = std::max(border, lengthOf(k));
      }
      all += own;
      if (front.workers() == 1) square[front.firstWorker] = border * border;
      for (int worker = front.firstWorker; worker < front.endWorker; ++worker)
        (front.workers() == 1 ? subtrees : shared)[worker] += own / front.workers();
      addFronts(front, result);
      first = front.end;
    }
    std::vector<double> held(team.ranks);
    for (int k = 0; k < workers; ++k) held[k / threads_] += subtrees[k] + std::max(square[k], 2 * shared[k]);
    const double most = std::ranges::max(held);
    if (weightOf(roots) > 0) result.shares = {longest / weightOf(roots), most / all};
    return result;
  }

private:
  using Forest = std::set<std::pair<double, int>, std::greater<>>; // the heaviest subtree first

  [[nodiscard]] double lengthOf(int k) const { return static_cast<double>(counts_[k]) * blockSize_; }
  [[nodiscard]] double entriesOf(int k) const { return lengthOf(k) * blockSize_; }
  [[nodiscard]] double ownSeconds(int k) const { return seconds_(entriesOf(k), entriesOf(k) * lengthOf(k)); }
  // All workers factor the columns that they work on at once, and solve with their diagonal block.
  [[nodiscard]] double sharedSeconds(int k, int workers) const {
    const double width = std::min<double>(sharedColumns, lengthOf(k));
    return sharingCost * ownSeconds(k) / workers +
           seconds_(blockSize_ * (width / 2 + entriesLikeAReduction / width), width * entriesOf(k));
  }
  static double weightOf(const Forest &forest) {
    return std::accumulate(forest.begin(), forest.end(), 0.0, [](double sum, auto tree) { return sum + tree.first; });
  }

  // Gives each subtree of at least this weight to the half in which it ends sooner. Returns the longer time.
  static double deal(const Forest &forest, double least, std::array<int, 2> workers, Forest *halves = nullptr) {
    std::array<double, 2> time = {};
    for (auto tree = forest.begin(); tree != forest.end() && tree->first >= least; ++tree) {
      const int half = time[0] + tree->first / workers[0] < time[1] + tree->first / workers[1] ? 0 : 1;
      time[half] += tree->first / workers[half];
      if (halves) halves[half].insert(*tree);
    }
    return std::max(time[0], time[1]);
  }

  void addChildren(int node, Forest &forest) const {
    for (int k = firstChild_[node + 1]; k >= 0; k = sibling_[k]) forest.emplace(weight_[k], k);
  }
  int takeRoot(Forest &forest) const {
    const int root = forest.extract(forest.begin()).value().second;
    addChildren(root, forest);
    return root;
  }

  // How often to take the root of the heaviest subtree, before the others are dealt to the two halves. Subtrees below
  // the least gain fill any gap between the halves to within that gain, so they need not be dealt here.
  [[nodiscard]] int nodesToShare(Forest forest, std::array<int, 2> workers) const {
    const int all = workers[0] + workers[1];
    double rest = weightOf(forest);
    double shared = 0;
    std::pair best(std::numeric_limits<double>::infinity(), 0);
    for (int taken = 0; shared + rest / all < (1 - leastSharingGain) * best.first; ++taken) {
      const double time = shared + std::max(rest / all, deal(forest, leastSharingGain * rest, workers));
      if (time < (1 - leastSharingGain) * best.first) best = {time, taken};
      if (forest.empty()) break;
      const int root = takeRoot(forest);
      rest -= ownSeconds(root);
      shared += sharedSeconds(root, all);
    }
    return best.second;
  }

  // Returns the seconds of the longest path.
  double split(Forest forest, int firstWorker, int endWorker) { // NOLINT(misc-no-recursion): workers halve
    std::vector<int> own;
    double time = weightOf(forest);
    if (endWorker - firstWorker > 1) {
      const int unit = endWorker - firstWorker > threads_ ? threads_ : 1;
      const int middle = std::midpoint(firstWorker / unit, endWorker / unit) * unit;
      const std::array workers = {middle - firstWorker, endWorker - middle};
      own.resize(nodesToShare(forest, workers));
      for (int &k : own) k = takeRoot(forest);
      Forest halves[2];
      deal(std::exchange(forest, {}), 0, workers, halves);
      time = split(std::move(halves[0]), firstWorker, middle);
      time = std::max(time, split(std::move(halves[1]), middle, endWorker));
      for (const int k : own) time += sharedSeconds(k, endWorker - firstWorker);
    }
    for (const auto &tree : forest) own.push_back(tree.second);
    for (const int k : own) part_[k] = static_cast<int>(parts_.size());
    parts_.push_back({0, 0, firstWorker, endWorker});
    return time;
  }

  // The columns of a front share one list of rows, and so store zeros. A front goes on up the tree for as long as those
  // cost a solve less than its reductions do, of which there is one for every sharedColumns.
  void addFronts(Front front, Dissection &result) const {
    double entries = 0;
    for (int at = front.first; at < front.end && front.workers() > 1; ++at) {
      const int k = result.order[at];
      const double columns = static_cast<double>(at - front.first + 1) * blockSize_;
      const double stored = columns * ((columns - blockSize_) / 2 + lengthOf(k));
      const double allowed = entries + entriesOf(k) + entriesLikeAReduction * (1 + columns / sharedColumns);
      if (at > front.first && (parent_[result.order[at - 1]] != k || stored > allowed)) {
        result.fronts.push_back({std::exchange(front.first, at), at, front.firstWorker, front.endWorker});
        entries = 0;
      }
      entries += entriesOf(k);
    }
    if (front.first < front.end || front.workers() == 1) result.fronts.push_back(front);
  }

  std::vector<int> parent_;
  std::span<const int> counts_;
  int blockSize_;
  int threads_ = 1;
  const SecondsOfPart &seconds_;
  std::vector<double> weight_;            // the seconds of each node's subtree
  std::vector<int> firstChild_, sibling_; // The first is indexed by the node plus 1, so that it starts with a root.
  std::vector<int> part_;                 // of each node that is shared, or is the root of a worker's subtree
  std::vector<Front> parts_;              // Only their workers are set.
};

} // namespace

Dissection dissect(const Rows &graph, const Elimination &elimination, Workers workers, const SecondsOfPart &seconds) {
  const int blockSize = elimination.blockSize;
  std::vector<int> place(graph.count());
  for (int k = 0; k < graph.count(); ++k) place[elimination.nodes[k]] = k;
  Dissection result = Splitter(parentsOf(graph, place), elimination.counts, blockSize, seconds).run(workers);
  for (const int k : std::exchange(result.order, {}))
    for (int j = 0; j < blockSize; ++j) result.order.push_back(elimination.nodes[k] * blockSize + j);
  for (Front &front : result.fronts)
    for (int *end : {&front.first, &front.end}) *end *= blockSize;
  return result;
}

} // namespace slrf
