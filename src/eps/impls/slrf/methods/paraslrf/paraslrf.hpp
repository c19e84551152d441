// The outer loop of ParaSLRF. paraslrf.cpp has the references and the algorithms.
#pragma once

#include "filter_operator.hpp"
#include "subspace/search_space.hpp"

namespace slrf {

// All methods that are not const are collective.
class ParaSlrf {
public:
  ParaSlrf(const Task &task, const Plan &plan, FilterOperator &filter, const Deflation &deflation, PanelPool &pool,
           std::optional<Rival> rival);

  Ending run(const Hooks &hooks);

  // One pair for each column of the basis, the columns among those that answer the request, and their vectors.
  [[nodiscard]] const std::vector<RitzPair> &pairs() const { return pairs_; }
  [[nodiscard]] const std::vector<int> &wantedColumns() const { return assessment_.wanted; }
  [[nodiscard]] Block takeBasis() { return space_.takeBasis(); }
  // Whether the subspace could not grow, since it holds all that the filter passes.
  [[nodiscard]] bool exhausted() const { return sizing_.exhausted(); }
  // Why it has given up.
  [[nodiscard]] const std::string &finding() const { return recovery_.finding(); }

private:
  // The steps of the loop, in their order.
  Block start();
  Block filterRandomColumns();
  Block filterWindow(const std::vector<int> &active);
  void rayleighRitz(Block directions, bool mixesRandom);
  void test(const UserTest &userTest);
  std::optional<Ending> adapt();
  std::vector<int> lock();

  Block usefulGuesses();
  Block corrections(const std::vector<int> &active);
  std::vector<Residual> computeResiduals();
  [[nodiscard]] RitzStep ritzStep(int window) const;
  [[nodiscard]] double occupiedBand() const;
  [[nodiscard]] IterationState state() const;
  [[nodiscard]] Progress progress() const;

  Task task_;
  const Plan &plan_;
  FilterOperator &filter_;
  PanelPool &pool_;
  const Deflation &deflation_;
  SearchSpace space_;
  // These take the decisions. None of them touches a vector.
  StoppingRule stopping_;
  RitzBounds bounds_;
  Variant variant_;
  WindowSizing sizing_;
  BandTracking tracking_;
  Recovery recovery_;

  Block residuals_;
  std::vector<RitzPair> guesses_;
  std::vector<RitzPair> pairs_;
  std::vector<double> gains_;
  Assessment assessment_;
  std::uint64_t stream_ = firstFilterStream;
  double shownMass_ = 0; // the most that a filtered orthonormal subspace has had
  int nextWindow_ = 0;
  int joining_ = 0;      // This many random columns join the next window.
  double rounding_ = 0;  // RitzStep explains it.
  bool drifted_ = false; // The carried projections of the window no longer match its vectors.
};

} // namespace slrf
