// Builds what the preconditioners of all poles share: the near-null space, and the multigrid hierarchy.
#pragma once

#include "groups/resolvents.hpp"
#include "inner_solvers.hpp"
#include "plan.hpp"

namespace slrf {

// Methods that are not const are collective.
class Preconditioning {
public:
  Preconditioning(const Task &task, const Plan &plan, const InnerSolvers &solvers, Resolvents &resolvents,
                  PanelPool &pool);

  // The result takes effect when the resolvents get their poles.
  void build(const Band &band);
  // Whether what was built is good enough for this band too.
  [[nodiscard]] bool suits(const Band &band) const;

  // The finite eigenvalues of the coarsest pencil, in ascending order. They bound the pencil's from above.
  [[nodiscard]] const std::vector<double> &coarseValues() const { return coarseValues_; }
  // The first modes of that pencil, interpolated to the finest level. This drops them.
  Block takeCoarseModes(int count);
  void dropCoarseModes() { hierarchy_.reset(); }

  [[nodiscard]] bool inSinglePrecision() const { return solvers_.anyMultigrid() && !doublePrecision_; }
  // Whether the near-null space of a structure holds only its translations.
  [[nodiscard]] bool lacksRotations() const;
  // Whether the near-null space is the solver's own guess, which low modes would improve.
  [[nodiscard]] bool canUseLowModes() const;

  // These two take effect with the next build.
  void useDoublePrecision() { doublePrecision_ = true; }
  void useLowModes(const Vectors &modes);

private:
  [[nodiscard]] bool guessesNearNullSpace() const;
  void buildMultigrid(const Band &band, const Vectors &nearNullSpace);

  Task task_;
  const Plan &plan_;
  const InnerSolvers &solvers_;
  Resolvents &resolvents_;
  PanelPool &pool_;
  bool doublePrecision_;
  Vectors fromLowModes_; // This is the near-null space, once there are low modes.
  std::optional<Hierarchy> hierarchy_;
  std::vector<double> coarseValues_;
  double builtOrigin_ = 0;
  double builtScale_ = 0;
};

} // namespace slrf
