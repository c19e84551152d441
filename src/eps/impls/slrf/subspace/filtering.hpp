// The filter in use with the inner solvers that apply it, and the ways to make those stronger.
#pragma once

#include "groups/resolvents.hpp"
#include "plan.hpp"

namespace slrf {

Filter designFilter(const Settings &settings, const Band &band, bool bandPass);

// All methods that build or solve are collective.
class Filtering {
public:
  Filtering(const Problem &problem, const Request &request, const Settings &settings, const Plan &plan, Groups &groups,
            PanelPool &pool, Note note);

  [[nodiscard]] const Filter &filter() const { return filter_; }
  [[nodiscard]] const Band &band() const { return band_; }
  [[nodiscard]] const InnerLimits &limits() const { return limits_; }
  [[nodiscard]] Work statistics() const { return resolvents_.statistics(); }
  // Whether other poles cost next to nothing, as with PCSLRF.
  [[nodiscard]] bool movesCheaply() const { return !stockPc_; }
  // Whether the last application met the inner tolerance.
  [[nodiscard]] bool wasAccurate() const { return accurate_; }

  // The finite eigenvalues of the coarsest pencil, ascending. They bound the pencil's from above.
  [[nodiscard]] const std::vector<double> &coarseValues() const { return coarseValues_; }
  // Whether those are the pencil's own.
  [[nodiscard]] bool direct() const { return direct_; }
  // Its first modes, on the finest level. They are there until the next call or the first application.
  Block takeCoarseModes(int count);

  void moveBand(const Band &band);

  // Each column b_c becomes Re sum_j factors(c)[j] (A - sigma_j B)^-1 b_c. A rough application takes one iteration.
  void apply(Block &block, const std::function<std::vector<Complex>(int)> &factors, bool rough = false);
  // For B v, the factors that give Phi v.
  [[nodiscard]] std::vector<Complex> filterFactors() const;
  // For the residual of (theta, v), the factors that give Phi(theta) v - Phi v.
  [[nodiscard]] std::vector<Complex> correctionFactors(double theta) const;
  // The same for a filter with these poles that is made for theta: it damps everything from `stop` on.
  [[nodiscard]] std::vector<Complex> fittedFactors(double theta, double stop) const;

  // Whether multigrid lacks the rotations of a structure, which learn() can supply from low modes.
  [[nodiscard]] bool lacksRotations() const;
  void learn(const Vectors &lowModes);

  // Takes the next remedy that the user's choices leave open. Returns false if there is none.
  bool strengthen(const std::function<Vectors()> &lowModes);

private:
  void design();
  void build();
  bool raiseCap(int limit);
  bool tighten();
  bool factorize();
  [[nodiscard]] bool multigrid() const { return ownPc_ && !direct_; }

  const Problem &problem_;
  const Request &request_;
  const Settings &settings_;
  const Plan &plan_;
  Groups &groups_;
  PanelPool &pool_;
  Note note_;
  Resolvents resolvents_;
  Band band_;
  Filter filter_;
  InnerLimits limits_;
  Vectors nearNullSpace_; // once learnt
  std::optional<Hierarchy> hierarchy_;
  std::vector<double> coarseValues_;
  double builtOrigin_ = 0;
  double builtSpan_ = 0;
  bool ownPc_ = false;   // on some pole
  bool stockPc_ = false; // on some pole
  bool direct_ = false;
  bool doublePrecision_ = false;
  bool accurate_ = false;
  bool factorizationTried_ = false;
  int lessons_ = 0;
};

} // namespace slrf
