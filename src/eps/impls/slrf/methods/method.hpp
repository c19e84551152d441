// The interface that all strategies share: what they are given, and what they return.
#pragma once

#include "groups/groups.hpp"
#include "setup/setup.hpp"

#include <slepcds.h>

namespace slrf {

// Tells -info and -eps_view what the solver has changed by itself.
using Note = std::function<void(const std::string &)>;

// A looser solve may ignore a wanted eigenvector, whose share of a random vector is only about n^-1/2.
constexpr double looseTolerance = 1e-5;

// Seconds.
struct Clocks {
  double setUp = 0;
  double inner = 0;
  double dense = 0;
};

// What the driver lends to every strategy. All of it outlives the strategy.
struct Workspace {
  const Settings &settings;
  Groups &groups;
  Setup &setup;
  DS ds;
  Clocks &clocks;
  Note note;
};

// That, and a request on the solver's copy of the pencil.
struct Task : Workspace {
  const Problem &problem;
  const Request &request;
  Shape shape;
  double memory; // the bytes that a rank may spend

  // An interval is taken to hold one slice. Only the choice of a strategy is worth an estimate.
  [[nodiscard]] double expectedModes() const {
    const int given = request.count > 0 ? request.count : request.countHint;
    return std::min(given > 0 ? given : rates.smallestSlice, shape.order());
  }
  // On the factors that the Setup keeps. Collective.
  [[nodiscard]] ShiftedFactor shiftedFactor(const Deflation *deflation = nullptr) const {
    return {problem, shape, setup.factors(), memory, deflation};
  }
};

struct Progress {
  std::vector<RitzPair> wanted; // as far as can be told yet, converged or not
  std::vector<RitzPair> guards; // the next ones
  bool complete = false;
  std::string summary = {}; // for monitors, of what only this strategy has
};

// How a strategy asks the driver while it runs.
struct Hooks {
  UserTest convergenceTest; // optional
  // Counts an iteration. It returns an ending if the solve is to go no further.
  std::function<std::optional<Ending>(const Progress &)> report;
  bool mayStop = false; // The user has a monitor, a test or a limit, so reports must not wait for the end.
  // What the strategy that is ready to take over is predicted to need.
  double rivalSeconds = infinity;
  // Optional. Whether some other strategy would finish in less than these seconds. The solve then ends as too slow.
  std::function<bool(double seconds)> isOvertaken = {};
  // Optional. Is asked, if A - s B is not definite just below zero, whether A and B share a null vector.
  std::function<bool()> isSingular = {};
  bool deep = false; // as in Choice
};

// A strategy is set up by its constructor, and solves once. Both are collective.
class Strategy : Immovable {
public:
  virtual ~Strategy() = default;

  virtual Solution solve(const Hooks &hooks) = 0;
  // Lines for -eps_view.
  [[nodiscard]] virtual std::vector<std::string> description() const { return description_; }
  // The linear solves or products so far. Collective.
  [[nodiscard]] virtual Work work() const { return work_; }
  // Null if it applies none.
  [[nodiscard]] virtual const Filter *filter() const { return nullptr; }
  [[nodiscard]] virtual std::optional<EPSSLRFFilter> filterInUse() const { return std::nullopt; }

protected:
  std::vector<std::string> description_;
  Work work_;
};

// LAPACK on the whole pencil, on every rank. The pencil is definite and has entries.
std::unique_ptr<Strategy> denseStrategy(const Task &task);
// Shift-and-invert block Lanczos on sparse factorizations.
std::unique_ptr<Strategy> factorStrategy(const Task &task);
// Block Lanczos on the caller's ST, which the matrices name.
std::unique_ptr<Strategy> transformStrategy(const Task &task, const UserMatrices &matrices);

} // namespace slrf
