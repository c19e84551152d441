// What the iteration is after: which pairs are wanted, how large the subspace must be, and when nothing can be missing.
#pragma once

#include "filtering.hpp"
#include "ritz/convergence.hpp"

namespace slrf {

// The state of the iteration. Columns are counted from the first locked one.
struct Snapshot {
  std::span<const RitzPair> pairs;
  int locked = 0;
  // Where the subspace is replaced by its filtered self: by how much the filter has amplified each column of the
  // window.
  std::span<const double> gains;
  int age = 0;            // steps since the subspace last grew
  bool exhausted = false; // it cannot grow: it holds every finite eigenvalue
};

struct Survey {
  std::vector<int> wanted; // as far as can be told yet
  std::vector<int> needed; // columns that have to improve before the end
  int lockable = 0;        // leading columns of the window
  int size = 0;            // that the subspace should have
  double upper = 0;        // the upper end of the interval, or what stands for it
  bool complete = false;
  bool awaitsGuard = false; // all that is wanted has converged, but the first pair beyond it proves nothing yet
};

class Target {
public:
  Target() = default;
  Target(const Target &) = delete;
  Target &operator=(const Target &) = delete;
  virtual ~Target() = default;

  [[nodiscard]] virtual int startingSize() const = 0;
  [[nodiscard]] virtual Survey survey(const Snapshot &now) = 0;
  // A band that suits the Ritz values much better than the present one, if there is any.
  [[nodiscard]] virtual std::optional<Band> betterBand(const Snapshot &now, const Survey &survey) = 0;
};

// Computes everything up to the upper end, and returns what lies in the interval.
std::unique_ptr<Target> fromTheBottom(const Request &request, const Settings &settings, const Plan &plan,
                                      const Filtering &filtering);
// Computes what a band-pass filter amplifies.
std::unique_ptr<Target> insideTheSpectrum(const Request &request, const Filtering &filtering);

} // namespace slrf
