#include "directions.hpp"

#include "support/random.hpp"

#include <cmath>

namespace slrf {

Block Directions::noise(int count, bool raw, bool rough) {
  const Pencil &pencil = *problem_.pencil;
  Block block;
  pool_.resize(block, count);
  for (int p = 0; p < panelsFor(count); ++p, ++noiseStream_) {
    for (int i = 0; i < pencil.rows(); ++i) {
      // B times such a vector has the covariance of B. Raw noise has that of the equilibrated stiffness instead.
      const double mass = problem_.b.diagonal[i];
      const double size = mass <= 0 ? 0 : raw ? 1 : 1 / std::sqrt(mass);
      const std::uint64_t position = static_cast<std::uint64_t>(pencil.layout().first() + i) * panelWidth;
      for (int lane = 0; lane < panelWidth; ++lane)
        block.panels[p].row(i)[lane] = size * randomAt(noiseStream_, position + lane);
    }
  }
  if (raw || count == 0) return block;
  multiplyByB(pencil, block, pool_);
  filtering_.apply(
      block, [&](int) { return filtering_.filterFactors(); }, rough);
  return block;
}

// Phi(theta) v - Phi v for the active columns. With the Ritz guess v / (theta - sigma), that is a sum of solves with
// the residual, whose errors shrink with it.
Block Directions::differences(Subspace &subspace, Block residuals, const std::vector<int> &active, bool fitted) {
  const auto theta = [&](int c) { return subspace.values()[subspace.locked() + active[c]]; };
  if (guesses()) {
    filtering_.apply(residuals, [&](int c) {
      return fitted ? filtering_.fittedFactors(theta(c), subspace.values().back())
                    : filtering_.correctionFactors(theta(c));
    });
    return residuals;
  }
  pool_.resize(residuals, 0);
  Block result = subspace.copy(subspace.locked(), subspace.size());
  pool_.select(result, active);
  multiplyByB(*problem_.pencil, result, pool_);
  filtering_.apply(result, [&](int) { return filtering_.filterFactors(); });
  const Basis::Entries entries(subspace.basis());
  for (int c = 0; c < result.columns; ++c) {
    const std::vector<double> v = entries.column(subspace.locked() + active[c]);
    const double gain = filtering_.filter()(theta(c));
    for (int i = 0; i < problem_.pencil->rows(); ++i) result.at(i, c) = gain * v[i] - result.at(i, c);
  }
  return result;
}

Block Directions::corrections(Subspace &subspace, Block residuals, const std::vector<int> &active) {
  return differences(subspace, std::move(residuals), active, fits());
}

Block Directions::filtered(Subspace &subspace, Block residuals, const std::vector<int> &active, bool fitted) {
  fitted = fitted && fits();
  Block changes = differences(subspace, std::move(residuals), active, fitted);
  std::vector<double> gains;
  for (int j = subspace.locked(); j < subspace.size(); ++j)
    gains.push_back(fitted ? 1 : filtering_.filter()(subspace.values()[j]));
  Block result = subspace.take();
  for (int i = 0; i < problem_.pencil->rows(); ++i) {
    for (int j = 0; j < result.columns; ++j) result.at(i, j) *= gains[j];
    for (int c = 0; c < changes.columns; ++c) result.at(i, active[c]) -= changes.at(i, c);
  }
  pool_.resize(changes, 0);
  return result;
}

} // namespace slrf
