// The symbolic side of a sparse factorization: the order in which it eliminates the unknowns, the size of the factor
// that follows, and the split of the elimination tree among ranks. The terms are those of Liu, "The role of elimination
// trees in sparse factorization", SIAM J. Matrix Anal. Appl. 11 (1990). Nothing here communicates.
#pragma once

#include "choice/costs.hpp"

#include <functional>
#include <limits>

namespace slrf {

// The threads of all ranks are the *workers* of a factorization, and are numbered rank by rank.
struct Workers {
  int ranks = 1;
  int threads = 1; // of each

  Workers(int ofComm = 1, int ofRank = 1) : ranks(ofComm), threads(ofRank) {}
  [[nodiscard]] int count() const { return ranks * threads; }
};

// Unknowns that are eliminated one after the other, and the workers that do it. With one worker they are its subtrees,
// and otherwise a separator, whose columns of the factor have about the same rows.
struct Front {
  int first = 0; // places in the order
  int end = 0;
  int firstWorker = 0;
  int endWorker = 0;

  [[nodiscard]] int workers() const { return endWorker - firstWorker; }
};

// The ranks of a separator work on so many of its columns at once. Tuned: more make the matrix products faster, but all
// ranks repeat the factorization of these columns.
constexpr int sharedColumns = 128;

// Each worker gets subtrees, and the separators that join those of several are shared among them.
struct Dissection {
  std::vector<int> order;
  // In that order. Ranks, and then threads, are halved from one level to the next. Each has one front of subtrees,
  // which may be empty.
  std::vector<Front> fronts;
  TreeShares shares;
};

// What all ranks must know of an order, since they choose by it.
struct OrderFigures : FactorSize {
  double graphEntries = 0;
  bool provisional = false; // Nested dissection would pay, but was left out as another method looked faster still.
};

enum class Ordering { Kept, MinimumDegree, Levels, Metis }; // The last two are nested dissections.

// For a whole graph on one rank.
struct Elimination : OrderFigures {
  int blockSize = 1;       // the unknowns of a node of the graph
  std::vector<int> nodes;  // as they are eliminated
  std::vector<int> counts; // the nodes in each column of the nodes' factor, in that order
  std::vector<int> order;  // the unknowns, as they are eliminated
  Dissection dissection;   // for several workers

  // Orders the nodes, and derives all else for a factorization that is followed by so many panel solves. Returns false
  // if nested dissection fails or is not available.
  bool analyse(const Rows &graph, Ordering ordering, double panelSolves, Workers workers);
};

// By minimum degree. Nested dissection is tried too if it promises to pay for itself over a factorization and so many
// panel solves, and to bring those below `rivalSeconds`. Where that of METIS is too dear, the one by levels may pay.
Elimination findElimination(const Rows &graph, int blockSize, double panelSolves,
                            double rivalSeconds = std::numeric_limits<double>::infinity(), double flopCost = 1,
                            Workers workers = {});

// Splits the tree of an elimination. The new order has the same factor. `seconds` gives the time for a part of that.
using SecondsOfPart = std::function<double(double entries, double flops)>;
Dissection dissect(const Rows &graph, const Elimination &elimination, Workers workers, const SecondsOfPart &seconds);

} // namespace slrf
