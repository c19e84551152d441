// What a strategy returns: how it ended, its eigenpairs, and what it has learnt about the pencil.
#pragma once

#include "subspace/convergence.hpp"

#include <limits>
#include <string>

namespace slrf {

enum class Ending {
  Complete,
  Stopped, // by the user's stopping test
  OutOfIterations,
  Stalled,
  TooSlow // another strategy is predicted to finish sooner
};

struct Solution {
  Ending ending = Ending::Stalled;
  std::vector<RitzPair> pairs; // the wanted ones that have converged
  // This rank's rows of the vector of a pair. It keeps the vectors alive, and is fastest when they are taken in order.
  std::function<std::vector<double>(int)> vector;
  // Optional. A panel of random sums of the next Ritz vectors, each weighted by how accurate it is, for a later start.
  std::shared_ptr<const Panel<double>> beyond;
  int basisSize = 0;
  bool proved = false;   // by inertia or by a full decomposition, none is missing
  bool lowest = false;   // The solve has seen that no eigenvalue lies below those that are wanted.
  bool bothEnds = false; // It has the pairs of a mirrored request's next part too.
  // The solve shows that no eigenvector with a negative x^T B x has its eigenvalue above this.
  double positiveAbove = std::numeric_limits<double>::infinity();
  bool regular = false;   // A - s B has proved definite, so a null vector of both would have shown as an eigenvector
  bool definiteB = false; // by more than the rounding of its entries, so there is no such vector
  std::string finding;    // why the solve gave up, if it did
  std::string verdict;    // of a count by inertia afterwards

  static Solution givenUp(std::string why, Ending how = Ending::Stalled) {
    Solution none;
    none.giveUp(std::move(why), how);
    return none;
  }
  [[nodiscard]] bool gaveUp() const { return ending == Ending::TooSlow || ending == Ending::Stalled; }
  void giveUp(std::string why, Ending how = Ending::Stalled) {
    ending = how;
    finding = std::move(why);
    proved = false;
  }
};

} // namespace slrf
