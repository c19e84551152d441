// Seeded random sparse pencils against dense LAPACK.
#include "harness.hpp"

#include "catch2_compat.hpp"

#include <cmath>
#include <random>

using namespace slrf;
using namespace slrf::test;

namespace {

// Draws from the engine directly, since the standard's distributions differ between libraries.
class Dice {
public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  PetscReal uniform(PetscReal low, PetscReal high) {
    return std::lerp(low, high, std::ldexp(static_cast<PetscReal>(engine_()), -32));
  }
  PetscInt below(PetscInt end) { return static_cast<PetscInt>(engine_() % end); }
  PetscScalar phase() {
#if defined(PETSC_USE_COMPLEX)
    return std::polar(1.0, uniform(0, 2 * PETSC_PI));
#else
    return below(4) == 0 ? 1 : -1;
#endif
  }

private:
  std::mt19937 engine_;
};

// Positive definite: springs between near and sometimes distant unknowns, and one from each to the ground.
Handle<Mat> randomSprings(Dice &dice, PetscInt n, PetscReal ground) {
  Entries entries;
  for (PetscInt i = 0; i < n; ++i) {
    entries.push_back({i, i, ground * dice.uniform(0.1, 1)});
    for (PetscInt springs = dice.below(4); springs > 0; --springs) {
      const PetscInt range = dice.below(10) == 0 ? n - 1 : 6;
      const PetscInt j = (i + 1 + dice.below(range)) % n;
      const PetscReal strength = std::pow(10.0, dice.uniform(-1, 1));
      const PetscScalar coupling = strength * dice.phase();
      entries.insert(entries.end(),
                     {{i, i, strength}, {j, j, strength}, {i, j, coupling}, {j, i, PetscConj(coupling)}});
    }
  }
  return assemble(n, entries);
}

// Over 60 seeds, each kind of B meets definite and indefinite A, and intervals at the bottom and in the interior.
Problem randomProblem(unsigned seed) {
  Dice dice(seed);
  const PetscInt n = 80 + dice.below(200);
  Pencil pencil{randomSprings(dice, n, 0.05), {}};
  if (seed % 3 == 1) pencil.b = randomSprings(dice, n, 10);
  if (seed % 3 == 2) {
    std::vector<PetscReal> masses(n);
    for (PetscReal &mass : masses) mass = dice.below(4) == 0 ? 0 : dice.uniform(0.1, 10);
    pencil.b = diagonal(masses);
  }
  Spectrum spectrum = denseSpectrum(pencil);
  const PetscInt first = seed % 4 == 0 ? 1 + dice.below(static_cast<PetscInt>(spectrum.size()) / 2) : 0;
  const PetscInt last = first + 2 + dice.below(18);

  const PetscReal shift = seed % 5 == 0 ? gapAfter(spectrum, 1 + dice.below(10)) : 0;
  const PetscReal scale = std::pow(10.0, dice.uniform(-8, 8));
  check(pencil.b ? MatAXPY(pencil.a, -shift, pencil.b, DIFFERENT_NONZERO_PATTERN) : MatShift(pencil.a, -shift));
  check(MatScale(pencil.a, scale));
  const Interval interval{scale * ((first > 0 ? gapAfter(spectrum, first) : 0) - shift),
                          scale * (gapAfter(spectrum, last) - shift)};
  for (PetscReal &value : spectrum) value = scale * (value - shift);
  return slice(pencil, spectrum, interval);
}

} // namespace

TEST_CASE("Random sparse pencils agree with dense LAPACK", "[random]") {
  const unsigned seed = GENERATE(range(1U, 61U));
  CAPTURE(seed);
  const Problem problem = randomProblem(seed);
  solved(problem, directly);
  solved(problem, byMultigrid);
}
