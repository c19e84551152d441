// What a solve is given: the matrices, the wanted eigenvalues, and how the user wants the solver to work.
#pragma once

#include "rational/filter.hpp"
#include "selection.hpp"
#include "slepcepsslrf.h"

namespace slrf {

// The solver's own options; slepcepsslrf.h explains them. Those without a value are left to the solver.
struct Settings {
  EPSSLRFStrategy strategy = EPS_SLRF_STRATEGY_AUTO;
  bool filterWasSet = false; // the user has touched a setting that only the filter has
  EPSSLRFVariant variant = EPS_SLRF_VARIANT_ACCELERATED;
  EPSSLRFFilter filter = EPS_SLRF_FILTER_SLRF;
  bool filterWasNamed = false; // even if it is the default
  Filter userFilter;
  std::optional<int> poles;
  double alpha = 1;
  double beta = 0.01;
  std::optional<bool> locking;
  std::optional<bool> ritzGuess;
  std::optional<int> cap;
  std::optional<int> groups;
  std::optional<int> threads;
  EPSSLRFHierarchy hierarchy = EPS_SLRF_HIERARCHY_AUTO;
  EPSSLRFPrecision precision = EPS_SLRF_PRECISION_AUTO;
  std::optional<int> coarseSize;
  bool allowFactorization = true;
  std::optional<double> maxMebibytes;
  bool reuse = true;
  bool verify = false;
  bool printStatistics = false;

  // LAPACK's work space for a larger dense problem has more entries than a 32-bit integer counts.
  static constexpr int largestDense = 20000;

  bool operator==(const Settings &) const = default;
  [[nodiscard]] bool accelerated() const { return variant == EPS_SLRF_VARIANT_ACCELERATED; }
  [[nodiscard]] bool locks() const { return locking.value_or(variant != EPS_SLRF_VARIANT_BASIC); }
  [[nodiscard]] bool guesses() const { return ritzGuess.value_or(variant != EPS_SLRF_VARIANT_BASIC); }
  // The paper takes four poles. With the previous step in the search space, one does the same for a sixth of the work.
  // A band-pass filter needs two to fall off on both sides.
  [[nodiscard]] int poleCount(bool bandPass = false) const {
    if (filter == EPS_SLRF_FILTER_USER) return static_cast<int>(userFilter.poles.size());
    if (filter == EPS_SLRF_FILTER_REAL) return 1;
    return poles.value_or(!accelerated() || filter != EPS_SLRF_FILTER_SLRF ? 4 : bandPass ? 2 : 1);
  }
  // A dense solve of this size takes a fraction of a second, and is more robust than any iteration.
  [[nodiscard]] int denseSize() const { return coarseSize.value_or(1000); }
};

struct UserRequest {
  UserMatrices matrices;
  UserSelection selection;
  double tolerance = defaultTolerance;
  Settings settings = {};
  std::vector<Handle<Vec>> initialSpace = {};
  std::vector<Handle<Vec>> deflationSpace = {};
  int countHint = 0; // Request explains these three.
  int sizeHint = 0;
  int window = 0;
  std::string prefix = {};
  bool innerSolverWasSet = false;
};

// One part of that, in the terms of the solver's pencil.
struct Request : Selection {
  double tolerance = 0;
  int countHint = 0; // the user's guess of the number of eigenvalues, or 0
  int sizeHint = 0;  // the same for the columns of the basis
  int window = 0;    // the most columns to work on at once; 0 for the default
  Vectors initialSpace = {};
  DeflationSpace deflationSpace = {};
  std::string prefix = {}; // of the options
  bool mirrored = false;   // The next part is the same selection from (-A, B).
};

} // namespace slrf
