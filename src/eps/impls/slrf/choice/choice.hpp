// Chooses the strategy, from the settings and from predicted time and memory.
#pragma once

#include "costs.hpp"
#include "request/selection.hpp"
#include "request/settings.hpp"

#include <functional>

namespace slrf {

enum class Method { Dense, Filter, Factor, Products };
const char *nameOf(Method method);

// What the choice goes by. All ranks have the same values.
struct Situation {
  Shape shape;
  Settings settings;
  double modes = 0;  // the number of eigenvalues that the predictions assume
  double memory = 0; // per rank
  bool matrixFree = false;
  bool buckling = false;     // The solver's B is a stiffness.
  std::string onlyFactoring; // why the filter cannot serve the pencil, if so
  bool innerSolverWasSet = false;
  bool holdsInnerSolvers = false; // The user has the KSPs of the present groups.
  bool stockPc = false;
  // What earlier solves have left.
  bool filterHasLost = false;
  bool keepsLevels = false;             // The values change so slowly that interpolations would serve several solves.
  bool hasFactor = false;               // of these values, below the spectrum
  std::optional<double> oldFactorDrift; // by which the rows have changed against each other, if there is one of others
  std::vector<double> secondsOnOldFactor; // of each solve so far
  // These take time, and are asked only if the answer matters. The ordering need not be good if it cannot beat a rival.
  std::function<FactorCosts(double rivalSeconds, double panelSolves)> factorCosts;
  std::function<bool()> isDeep;
  std::function<double(bool wanted)>
      estimateModes; // If nothing tells their number: all up to the end, or only the wanted.
  std::function<bool(double count)> wantsMoreThan;
  MPI_Comm comm = PETSC_COMM_SELF; // of the errors
};

struct Choice {
  Method method = Method::Filter;
  std::string reason;
  std::optional<Method> fallback = {}; // takes over if the method fails, or proves slower
  bool onOldFactor = false;            // The filter takes that for its solves.
  double factorSeconds = infinity;     // of the factoring strategy, if that has been predicted
};

// Throws if the settings leave no strategy that can serve the problem.
Choice choose(const Situation &now);

// The number of groups for that choice. It may analyse the factor.
int chooseGroups(const Situation &now, const Choice &choice);

// Its parts, for the filter and for the factoring strategy.
int filterGroups(const Situation &now);
struct Slicing {
  int groups = 1;
  Cost cost;
};
Slicing chooseSlices(const Situation &now, const FactorCosts &costs, double modes, bool inside);

// Products are asked before all else, and the choice above is made only if they decline. Throws if they are selected
// together with a setting that they cannot honour.
bool considersProducts(const Settings &settings, bool innerSolverWasSet, double size, MPI_Comm comm);

struct ProductChoice {
  std::string reason;
  double rivalSeconds = infinity; // of the strategy that would take over
};
// Once another strategy is set up, its own prediction is the rival's.
std::optional<ProductChoice> chooseProducts(const ProductShape &shape, const ProductPlan &plan,
                                            const Settings &settings, double memory,
                                            std::optional<double> rivalSeconds = {});

// The entries of a shell matrix take a product for each unknown. Up to this size that costs less than the filter
// without multigrid.
constexpr PetscInt cheapToCompute = 10000;

} // namespace slrf
