// Applies the filter to the window, and to noise for the columns that join it.
#pragma once

#include "filtering.hpp"
#include "subspace.hpp"

namespace slrf {

// All methods are collective.
class Directions {
public:
  Directions(const Problem &problem, const Settings &settings, Filtering &filtering, PanelPool &pool)
      : problem_(problem), settings_(settings), filtering_(filtering), pool_(pool) {}

  // From now on, filters from the Ritz guess and with fitted weights, whatever the settings say.
  void aimAtGuards() { atGuards_ = true; }
  // Whether the methods below read the residuals.
  [[nodiscard]] bool guesses() const { return atGuards_ || settings_.guesses(); }

  // Random vectors with the same expected share of every eigenvector, filtered unless raw.
  Block noise(int count, bool raw, bool rough);

  // Both filter the `active` columns of the window, and consume their residuals.
  // What the filter would change in each of those, up to a factor.
  Block corrections(Subspace &subspace, Block residuals, const std::vector<int> &active);
  // Phi V for the whole window V, which leaves the subspace.
  // With `fitted`, Phi is the filter that corrections() uses.
  Block filtered(Subspace &subspace, Block residuals, const std::vector<int> &active, bool fitted);

private:
  // Whether the accelerated variant fits the weights to each Ritz value.
  [[nodiscard]] bool fits() const { return atGuards_ || (settings_.filter == EPS_SLRF_FILTER_SLRF && guesses()); }
  Block differences(Subspace &subspace, Block residuals, const std::vector<int> &active, bool fitted);

  const Problem &problem_;
  const Settings &settings_;
  Filtering &filtering_;
  PanelPool &pool_;
  bool atGuards_ = false;
  std::uint64_t noiseStream_ = 16; // the lower streams belong to the checks
};

} // namespace slrf
