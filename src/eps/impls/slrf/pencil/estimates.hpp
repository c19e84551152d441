// What products with one vector can tell of where the eigenvalues lie. By Sylvester's law, A - x B has as many negative
// eigenvalues as the pencil has below x, so none of this needs a solve. All functions are collective.
//
// An estimate may be wrong, and must only steer the work. A bound is wrong for fewer than one in 1e10 random vectors,
// whatever the pencil.
#pragma once

#include "problem.hpp"

namespace slrf {

// The least quotient of the diagonals, or zero if that is less. Some eigenvalue of a definite pencil is as low.
double lowestQuotient(const Problem &problem);
// Whether B is a stiffness, whose eigenvalues crowd at zero, and a request up to this value starts among negative ones.
bool isBuckling(const Problem &problem, double upper);

// Zero if A seems positive semidefinite, else a negative number below the spectrum. `scale` is the size of the wanted
// eigenvalues. Eigenvalues just below the result can escape notice.
double estimateLowerEnd(const Problem &problem, double scale);

// A bound on the spectrum between `lower` and `upper`, or `upper` if none can be shown. It is sought at distances from
// `lower` that double, from `step` on.
double boundUpperEnd(const Problem &problem, double lower, double upper, double step);

// The number of eigenvalues below a point lies between `lower` and `upper`, up to the error of sampling one vector.
struct CountBounds {
  double lower = 0;
  double upper = 0;

  // These allow for that error.
  [[nodiscard]] double surelyAtLeast() const;
  [[nodiscard]] double surelyAtMost() const;
};
// The two are refined until both lie on one side of `threshold`, or until that costs too much. If they lie
// above it, `sharpens` also brings them close together.
CountBounds estimateCountBelow(const Problem &problem, double x, double threshold, bool sharpens = true);
// To a factor of about two, from a few dozen products, also where those are far too few to resolve x.
double extrapolateCountBelow(const Problem &problem, double x);

[[noreturn]] void refuseIndefinitePencil(const Comm &comm);

// Calls attempt(s) for shifts s ever further below `point`, from `distance` on, and returns the first result. An
// attempt returns an empty optional on all ranks if A - s B proves indefinite. Throws if every attempt does.
auto atDefiniteShift(const Comm &comm, double point, double distance, auto &&attempt) {
  // Together these cover more orders of magnitude than double precision has digits.
  constexpr int mostAttempts = 30;
  constexpr double growth = 4;
  for (int k = 0; k < mostAttempts; ++k, distance *= growth)
    if (auto result = attempt(point - distance)) return std::move(*result);
  refuseIndefinitePencil(comm);
}

} // namespace slrf
