// Random numbers for tests. They are drawn from the engine directly, as the standard's distributions differ between
// libraries.
#pragma once

#include <petscsys.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <random>

namespace slrf::test {

class Dice {
public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  PetscReal uniform(PetscReal low, PetscReal high) {
    return std::lerp(low, high, std::ldexp(static_cast<PetscReal>(engine_()), -32));
  }
  // Ten to a uniform power.
  PetscReal decades(PetscReal low, PetscReal high) { return std::pow(10.0, uniform(low, high)); }
  PetscInt below(PetscInt end) { return static_cast<PetscInt>(engine_() % std::max<PetscInt>(end, 1)); }
  bool oneIn(PetscInt chances) { return below(chances) == 0; }
  template <class T>
  T among(std::initializer_list<T> choices) {
    return choices.begin()[below(static_cast<PetscInt>(choices.size()))];
  }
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

} // namespace slrf::test
