#include "ritz_pairs.hpp"

#include "pencil/estimates.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// The squared norm that a direction must keep, given the others. Rounding errors of the projections grow by its
// inverse. Beside a window, a direction is cheap to lose; without one, it is part of the subspace.
constexpr double independentDirection = 1e-8;
constexpr double independentColumn = 1e-12;
constexpr double aboveNoise = 100;
constexpr double strictestIndependence = 1e-3;
constexpr double cancelledMass = 1e-13;
// Each attempt goes four times as far below the lowest known value.
constexpr int shiftAttempts = 30;
// Noise makes up at most this share of a stirred vector, and raises its distance from the shift by at most this share.
constexpr double noiseShare = 0.1;
constexpr double noiseEnergy = 0.02;

Matrix shifted(const Gram &gram, double shift) {
  Matrix k = gram.a;
  k.add(-shift, gram.b);
  return k;
}

// From the pairs of invertedEigenpairs() for b. One whose mass is a rounding error of its terms is infinite, too.
Eigenpairs lowest(const Eigenpairs &inverted, const Matrix &b, double shift) {
  std::vector<int> finite;
  for (int j = 0, count = std::min(inverted.vectors.columns(), countFinite(inverted.values)); j < count; ++j) {
    double terms = 0;
    for (int i = 0; i < b.rows(); ++i) terms += inverted.vectors(i, j) * inverted.vectors(i, j) * b(i, i);
    if (inverted.values[j] > cancelledMass * terms) finite.push_back(j);
  }
  Eigenpairs pairs{{}, inverted.vectors.pick(indices(0, b.rows()), finite)};
  for (int j = 0; j < pairs.vectors.columns(); ++j) {
    const double mu = inverted.values[finite[j]];
    pairs.values.push_back(shift + 1 / mu);
    for (int i = 0; i < b.rows(); ++i) pairs.vectors(i, j) /= std::sqrt(mu);
  }
  return pairs;
}

// Adds to each of the last Ritz vectors a little of what one of the last directions has outside all of them.
void stir(Eigenpairs &pairs, const Matrix &k, const Matrix &b, double shift, int noisy) {
  const int n = b.rows();
  Matrix noise(n, noisy);
  for (int j = 0; j < noisy; ++j) noise(n - noisy + j, j) = 1;
  noise.add(-1, pairs.vectors * transposeTimes(pairs.vectors, b.block(0, n, n - noisy, noisy)));
  const Matrix mass = transposeTimes(noise, b * noise);
  const Matrix energy = transposeTimes(noise, k * noise);
  for (int j = 0; j < noisy; ++j) {
    const int direction = n - noisy + j;
    if (!(mass(j, j) > independentDirection * b(direction, direction) && energy(j, j) > 0)) continue;
    const int column = pairs.vectors.columns() - noisy + j;
    const double amount = std::min(noiseShare / std::sqrt(mass(j, j)),
                                   std::sqrt(noiseEnergy * (pairs.values[column] - shift) / energy(j, j)));
    for (int i = 0; i < n; ++i) pairs.vectors(i, column) += amount * noise(i, j);
  }
}

} // namespace

Eigenpairs ritzPairs(const Comm &comm, const Gram &gram, int window, const RitzStep &step, DS ds) {
  const Timed timed(events.smallProblem);
  const double independent =
      window > 0 ? std::clamp(aboveNoise * step.noise, independentDirection, strictestIndependence) : independentColumn;
  double distance = step.distance;
  for (int attempt = 0; attempt < shiftAttempts; ++attempt, distance *= 4) {
    const double shift = step.lowest - distance;
    const Matrix k = shifted(gram, shift);
    const std::optional<Eigenpairs> inverted =
        invertedEigenpairs(comm, k, gram.b, window, independent, ds, step.window);
    if (!inverted) continue;
    requireSemidefinite(comm, k, gram.b, inverted->values);
    Eigenpairs pairs = lowest(*inverted, gram.b, shift);
    if (!pairs.values.empty() && pairs.values[0] - shift < distance / 8) continue; // too near for the high ones
    const int kept = pairs.vectors.columns();
    if (std::min(step.noisy, kept) == 0) return pairs;

    stir(pairs, k, gram.b, shift, std::min(step.noisy, kept));
    const Matrix &c = pairs.vectors;
    const Matrix mass = transposeTimes(c, gram.b * c);
    const std::optional<Eigenpairs> again =
        invertedEigenpairs(comm, transposeTimes(c, k * c), mass, 0, independentColumn, ds);
    if (!again) continue;
    Eigenpairs stirred = lowest(*again, mass, shift);
    stirred.vectors = c * stirred.vectors;
    return stirred;
  }
  refuseIndefinitePencil(comm);
}

} // namespace slrf
