// The rule of evidence of a Lanczos run: which Ritz pairs have converged, and when those show that no eigenvalue of a
// range is missing. It is arithmetic on the Ritz values and their residuals alone.
//
// The start of a run is a block of random vectors, which has a share of every eigenvector u in each column. A Ritz
// vector with the residual r has a share of at most r / |mu_u - mu| of u. So u can stay hidden only if the random
// shares happen to be tiny, or if Ritz vectors near mu_u take them up. The first Ritz pair beyond each end of the
// range, its guard, rules out the first. The second is the case of a multiple eigenvalue or a cluster: a block shows no
// more of its members than it has columns.
#pragma once

#include "operator.hpp"

#include <array>

namespace slrf {

enum Side { Below, Above };

// A run is after the eigenvalues in `range`, which holds the pole, but no more than the nearest `most` on each side.
struct Quota {
  Interval range;
  std::array<int, 2> most = {};
  // Eigenvalues from here on tie with the last one wanted, and there is room for only so many more pairs.
  double fullFrom = infinity;
  int room = 0;
  bool folded = false; // It is also after the mirror image of the range, which is negative. The map is mu = -lambda.
};

// What decides whether a Ritz pair is accurate enough.
struct Accuracy {
  double tolerance = 0;
  double scale = 0;       // of the wanted eigenvalues
  double rounding = 0;    // the error that rounding leaves in an eigenvalue
  double randomShare = 1; // An eigenvector may have so much less than its usual share in the start.
  int width = panelWidth; // of a block
};

// Ritz pairs go by their place in the ascending list of mu.
struct RunStatus {
  std::vector<int> wanted;    // nearest first, side by side
  std::vector<int> guards;    // the next on each side
  std::vector<int> converged; // all in the range, wanted or not
  std::vector<double> excess; // of each pair: its residual over what is needed
  int pending = 0;            // wanted, but not converged
  bool done = false;          // the quota is reached
  bool closed = false;        // and the run has seen the first eigenvalue beyond each end of the range
  bool dominated = false;     // converged pairs with a huge mu bury the others in rounding errors
  bool saturated = false;     // a converged eigenvalue has about as many copies as a block can show
};

// `steps` is the degree that the Krylov space has reached. If it is `exhausted`, there are no other eigenvalues.
RunStatus assess(std::span<const double> mu, std::span<const double> residual, const SpectralMap &map,
                 const Quota &quota, const Accuracy &accuracy, int steps, bool exhausted);

} // namespace slrf
