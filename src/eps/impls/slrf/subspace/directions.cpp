#include "directions.hpp"

#include "filter/correction.hpp"
#include "filter_design.hpp"
#include "support/random.hpp"

#include <cmath>

namespace slrf {

Block Directions::random(int count, Filtering filtering) {
  const Pencil &pencil = *problem_.pencil;
  const bool unfiltered = filtering == Filtering::None;
  Block block;
  pool_.resize(block, count);
  for (int p = 0; p < panelsFor(count); ++p, ++stream_) {
    for (int i = 0; i < pencil.rows(); ++i) {
      // B times such a vector has the covariance of B. An unfiltered one has that of the equilibrated stiffness
      // instead.
      const double mass = problem_.b.diagonal[i];
      const double size = mass <= 0 ? 0 : unfiltered ? 1 : 1 / std::sqrt(mass);
      const std::uint64_t position = static_cast<std::uint64_t>(pencil.layout().first() + i) * panelWidth;
      for (int lane = 0; lane < panelWidth; ++lane)
        block.panels[p].row(i)[lane] = size * randomAt(stream_, position + lane);
    }
  }
  if (unfiltered || count == 0) return block;
  multiplyByB(pencil, block, pool_);
  filter_.apply(
      block, [&](int) { return filterFactors(filter_.filter()); }, filtering == Filtering::Rough);
  return block;
}

// This is Phi(theta) v - Phi v for the active columns. With the Ritz guess v / (theta - sigma), it is a sum of solves
// with the residual, whose errors shrink with it. Fitted weights damp everything above the window.
Block Directions::corrections(const StepForm &form, Subspace &subspace, Block residuals,
                              const std::vector<int> &active) {
  const Filter &phi = filter_.filter();
  const auto theta = [&](int c) { return subspace.values()[subspace.locked() + active[c]]; };
  if (form.ritzGuess) {
    filter_.apply(residuals, [&](int c) {
      return form.fittedWeights ? fitCorrection(phi.poles, theta(c), subspace.values().back())
                                : correctionFactors(phi, theta(c));
    });
    return residuals;
  }
  pool_.resize(residuals, 0);
  Block result = subspace.copy(subspace.locked(), subspace.size());
  pool_.select(result, active);
  multiplyByB(*problem_.pencil, result, pool_);
  filter_.apply(result, [&](int) { return filterFactors(phi); });
  const Basis::Entries entries(subspace.basis());
  for (int c = 0; c < result.columns; ++c) {
    const std::vector<double> v = entries.column(subspace.locked() + active[c]);
    const double gain = phi(theta(c));
    for (int i = 0; i < problem_.pencil->rows(); ++i) result.at(i, c) = gain * v[i] - result.at(i, c);
  }
  return result;
}

Block Directions::filtered(const StepForm &form, Subspace &subspace, Block residuals, const std::vector<int> &active) {
  Block changes = corrections(form, subspace, std::move(residuals), active);
  if (form.keepsWindow) return changes;
  std::vector<double> gains;
  for (int j = subspace.locked(); j < subspace.size(); ++j)
    gains.push_back(form.fittedWeights ? 1 : filter_.filter()(subspace.values()[j]));
  Block result = subspace.take();
  for (int i = 0; i < problem_.pencil->rows(); ++i) {
    for (int j = 0; j < result.columns; ++j) result.at(i, j) *= gains[j];
    for (int c = 0; c < changes.columns; ++c) result.at(i, active[c]) -= changes.at(i, c);
  }
  pool_.resize(changes, 0);
  return result;
}

} // namespace slrf
