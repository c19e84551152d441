// Chooses the strategy, from the settings and from predicted time and memory.
#pragma once

#include "lanczos/cost.hpp"

namespace slrf {

enum class Method { Dense, Filter, Factor };
const char *nameOf(Method method);

struct Choice {
  Method method = Method::Filter;
  std::string reason;
  std::optional<Method> fallback;   // takes over if the method fails, or proves slower
  std::optional<Analysis> analysis; // if one was made
  double modes = 0;                 // the number of eigenvalues that the predictions assume
  double factorSeconds = infinity;
};

// Throws if the settings leave no strategy that can serve the problem. Collective.
Choice choose(const Task &task);

} // namespace slrf
