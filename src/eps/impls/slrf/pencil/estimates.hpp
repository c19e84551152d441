// Cheap estimates of where the eigenvalues lie. By Sylvester's law, A - x B has as many negative eigenvalues as the
// pencil has below x, so none of this needs a solve. All are collective.
#pragma once

#include "problem.hpp"

namespace slrf {

// Zero if A seems positive semidefinite, else a negative number below the spectrum. `scale` is the size of the wanted
// eigenvalues. Eigenvalues just below the result can escape notice.
double estimateLowerEnd(const Problem &problem, double scale);

// A point beyond the spectrum, above `lower` by at most four times what it must be; or `upper` if there is none below
// that. `step` is the least distance from `lower`.
double estimateUpperEnd(const Problem &problem, double lower, double upper, double step);

// Bounds on the number of eigenvalues below x, up to a sampling error of about the square root of twice that number.
// They are refined until both lie on one side of `threshold`, or until that costs too much.
struct CountBounds {
  double lower = 0;
  double upper = 0;
};
CountBounds estimateCountBelow(const Problem &problem, double x, double threshold);

[[noreturn]] void refuseIndefinitePencil(const Comm &comm);

} // namespace slrf
