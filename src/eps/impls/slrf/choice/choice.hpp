// Chooses the strategy and the number of groups, from the settings and from predicted time and memory. It works on
// plain numbers, which all ranks share.
#pragma once

#include "costs.hpp"
#include "request/request.hpp"

#include <functional>
#include <string>

namespace slrf {

// The strategies, numbered as in the public interface.
enum class Method {
  Filter = EPS_SLRF_STRATEGY_FILTER,
  Factor = EPS_SLRF_STRATEGY_FACTOR,
  Dense = EPS_SLRF_STRATEGY_DENSE,
  Products = EPS_SLRF_STRATEGY_PRODUCTS,
  Transform = EPS_SLRF_STRATEGY_TRANSFORM
};
const char *nameOf(Method method);

struct Situation {
  Shape shape;
  Settings settings;
  double modes = 0;  // the number of eigenvalues that the predictions assume
  double memory = 0; // per rank
  bool matrixFree = false;
  bool hasTransform = false; // Lanczos can run on the caller's ST.
  bool buckling = false;     // The solver's B is a stiffness.
  std::string onlyFactoring; // why the filter cannot serve the pencil, if so
  bool innerSolverWasSet = false;
  bool holdsInnerSolvers = false; // The user has the KSPs of the present groups.
  bool stockPc = false;
  // What earlier solves have left.
  bool filterHasLost = false;
  bool keepsLevels = false; // The values change so slowly that interpolations would serve several solves.
  bool hasFactor = false;   // of these values, below the spectrum

  // These take time, and are asked only if the answer matters. The ordering need not be good if it cannot beat a rival.
  std::function<FactorCosts(double rivalSeconds, double panelSolves)> factorCosts;
  std::function<bool()> isDeep;
  // It exists if nothing tells the number of eigenvalues, and estimates all up to the end, or only the wanted ones.
  std::function<double(bool wanted)> estimateModes;
  std::function<bool(double count)> wantsMoreThan;
  MPI_Comm comm = PETSC_COMM_SELF; // of the errors
};

struct Choice {
  Method method = Method::Filter;
  std::string reason;
  std::optional<Method> fallback = {}; // takes over if the method fails, or proves slower
  // What the factoring strategy is predicted to take. If products are chosen, it is the time of their best rival.
  double factorSeconds = infinity;
  bool deep = false; // Many eigenvalues seem to lie below the request.
};

// Products are weighed first, since they need no copy of the pencil. Returns whether the settings allow them, and
// throws if they are selected together with a setting that they cannot honour.
bool considersProducts(const Settings &settings, bool innerSolverWasSet, double order, MPI_Comm comm);
// Nothing if another strategy is faster. Once that is set up, its own prediction is given as `rivalSeconds`.
std::optional<Choice> chooseProducts(const ProductShape &shape, const ProductPlan &plan, const Settings &settings,
                                     double memory, std::optional<double> rivalSeconds = {});
// Among the strategies that work on the copy. Throws if the settings leave none that can serve the problem.
Choice choose(const Situation &now);
// The number of groups for that choice. It may analyse the factor.
int chooseGroups(const Situation &now, const Choice &choice);

// The entries of a shell matrix take a product for each unknown. Up to this order that costs less than the filter
// without multigrid.
constexpr PetscInt cheapToCompute = 10000;
// For a target inside the spectrum, where products alone are slow.
constexpr PetscInt computedForTarget = 5 * cheapToCompute;

} // namespace slrf
