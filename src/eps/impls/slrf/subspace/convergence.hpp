// The convergence test: it measures the residuals A x - theta B x of Ritz pairs beside their rounding errors, and
// decides which pairs have converged and on which side of a point their eigenvalues lie.
#pragma once

#include "deflation.hpp"

#include <algorithm>
#include <functional>

namespace slrf {

// ||A x - theta B x|| / ||B x||, which has the units of an eigenvalue and estimates the error of theta.
struct RelativeResidual {
  double value = 0;
  double floor = 0; // the same for the rounding errors of A x - theta B x
};

struct Residual {
  double theta = 0; // the Rayleigh quotient, measured
  // In the user's units, as users will check it, and in equilibrated ones, where every row counts.
  RelativeResidual user;
  RelativeResidual equilibrated;
  double absolute = 0;  // ||A x - theta B x|| in the user's units, where x^T B x = 1
  double length = 0;    // ||x|| in the user's units
  double stiffness = 0; // about x^T |A| x: what relative errors in the entries of A move theta by
  double mass = 0;      // the same for B
  // What lies beyond this, such as the far end of a wide interval, cannot excuse an error of this pair.
  double reach = std::numeric_limits<double>::infinity();
  double mixing = 0;     // the most that errors at the equilibrated floor can be in the user's units
  double mixedIn = 0;    // the part of the floors that is no error of measuring the residual
  bool infinite = false; // in the user's pencil
  bool drifted = false;  // the vector has not the given value, or not the B-norm 1
};

// A projected residual cannot tell that its vector has left the complement of the deflation space. This adds that error
// to the residuals of the first columns of x, whose Ritz values have this spread. Collective.
void noteStrays(const Deflation &deflation, std::span<Panel<double>> x, double spread, std::span<Residual> residuals);

class ResidualMeter {
public:
  // Under a tight tolerance, less counts as drift.
  ResidualMeter(const Problem &problem, const Deflation &deflation, double tolerance = 1);

  // For the first columns of the panels x, which have these Ritz values, in one pass over the pencil. The residual
  // vectors go to r. `spread` is that of the wanted Ritz values. Collective.
  std::vector<Residual> measure(std::span<Panel<double>> x, std::span<const double> values, double spread,
                                std::span<Panel<double>> r) const;
  std::vector<Residual> measure(Panel<double> &x, std::span<const double> values, double spread,
                                Panel<double> &r) const {
    return measure({&x, 1}, values, spread, {&r, 1});
  }
  // The same for all columns. The residual vectors are kept only if r has more than one panel.
  std::vector<Residual> measure(Block &x, std::span<const double> values, double spread,
                                std::span<Panel<double>> r) const;
  // They turn the sums of squares of a residual into the user's units.
  [[nodiscard]] const double *userWeights() const;

private:
  const Problem &problem_;
  const Deflation &deflation_;
  Vectors weights_; // of each row, for each sum that has any
  double drift_;
  double heaviest_ = 0; // the largest weight of a row in the user's units
};

// The factor by which one quantity must be smaller than another to be neglected beside it, or to count as a gain.
constexpr double oneDigit = 0.1;

constexpr double defaultTolerance = 1e-8; // as in SLEPc
// Ties, ends and guards are resolved to the user's tolerance, and to the default one at least.
inline double resolvingTolerance(double tolerance) { return std::min(tolerance, defaultTolerance); }
// At that tolerance, residuals of eigenvalues smaller than this share of the scale are measured against that share.
// Tuned: it lets rigid modes converge.
constexpr double smallEigenvalue = 1e-5;

// An eigenvalue is zero if entries rounded to 9 digits explain it, and it is below the second share of the wanted ones.
// Both are tuned on free structures.
constexpr double zeroRounding = 1e-9;
constexpr double nearlyZero = 1e-3;
// Eigenvalues beyond this multiple of a pair's own x^T |A| x may cost it no further digits (tuned).
constexpr double ownReach = 100;

struct RitzPair {
  double value = 0;
  double error = 0;    // by the convergence test in force
  double residual = 0; // in the units of an eigenvalue
  double margin = 0;   // how far from the value its eigenvalue may be, once it has converged
  // By how much x^T A x and x^T B x are both smaller than their terms. It is huge for a null vector of both.
  double cancellation = 0;
  bool converged = false;
  bool accurate = false; // converged by the solver's own test, to the resolving tolerance
  bool infinite = false; // in the user's pencil
  bool atFloor = false;  // rounding allows no smaller residual
  bool inNoise = false;  // what is left of the residual changes the Rayleigh quotient by less than rounding does
  bool zero = false;     // up to the rounding of the matrix entries
  bool drifted = false;
};

// A convergence test of the user's: the error of a pair, of which the solver's own test says `own`.
using UserTest = std::function<double(const Residual &, const RitzPair &own)>;

// `scale` is the size of the largest wanted eigenvalues among these. The floors bound the rounding errors, which mostly
// are far smaller; so a residual must go well below its floor, unless that has proved impossible.
std::vector<RitzPair> testConvergence(const std::vector<Residual> &residuals, double tolerance, double scale,
                                      bool floorSuffices, const UserTest &userTest);

// Whether an eigenvalue is zero up to the rounding of the entries, given x^T |A| x and the size of the wanted ones.
bool isZero(double value, double stiffness, double scale);
// The error of a locked vector passes into later ones, so a guess must do better than the tolerance to be locked.
bool hasRoomToSpare(const RitzPair &pair, double tolerance);
// The interval is closed: a pair within its own error of an end is inside, and so is a rigid mode if zero is.
bool reachesDownTo(const RitzPair &pair, double upper);
bool reachesUpTo(const RitzPair &pair, double lower);

} // namespace slrf
