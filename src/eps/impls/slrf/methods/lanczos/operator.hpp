// What Lanczos runs on: an operator OP = f(B^-1 A), which is Hermitian in the inner product of B, and the map f from
// the eigenvalues lambda of the pencil to its own, mu.
#pragma once

#include "request/selection.hpp"

#include <cmath>

namespace slrf {

// Of degree 0 it is the inversion mu = 1 / (lambda - centre). Otherwise it is the Chebyshev polynomial of that degree
// in t = (centre - lambda) / radius. Above degree 1 that stays within [-1, 1] from a cutoff at t = 1 to the top of the
// spectrum at t = -1. The degree is odd, so an eigenvalue beyond that top is mapped below -1: it may cost time, but is
// never taken for a wanted one. In all cases f falls as lambda rises, from the pole to the cutoff.
struct SpectralMap {
  double centre = 0;
  double radius = 1;
  int degree = 0;

  [[nodiscard]] double pole() const { return degree == 0 ? centre : -infinity; }
  // Whether just one eigenvalue is mapped to mu.
  [[nodiscard]] bool isInvertibleAt(double mu) const { return degree == 0 ? mu != 0 : degree == 1 || mu > 1; }
  // It is 1 beyond the cutoff.
  [[nodiscard]] double image(double lambda) const {
    const double t = (centre - lambda) / radius;
    return degree == 0 ? -1 / t : degree == 1 ? t : std::cosh(degree * std::acosh(std::max(t, 1.0)));
  }
  // It is infinite where the map cannot be inverted.
  [[nodiscard]] double eigenvalue(double mu) const {
    if (!isInvertibleAt(mu)) return infinity;
    return centre - radius * (degree == 0 ? -1 / mu : degree == 1 ? mu : std::cosh(std::acosh(mu) / degree));
  }
  // A Ritz vector times OP has ||A x - lambda B x|| / ||B x|| of about this multiple of its residual for OP. An error
  // along another eigenvector counts with the distance of their eigenvalues there, and with that of their images here.
  [[nodiscard]] double magnification(double mu) const {
    return degree == 0 ? 1 / (mu * mu) : degree == 1 ? radius : (centre + radius - eigenvalue(mu)) / (mu - 1);
  }
};

// The methods that take vectors are collective, and their strips have room for the rows of other ranks.
class LanczosOperator : Immovable {
public:
  LanczosOperator(const Pencil &ofOperator, const Deflation &toAvoid) : pencil(ofOperator), deflation(toAvoid) {}
  virtual ~LanczosOperator() = default;

  [[nodiscard]] virtual SpectralMap map() const = 0;
  // x = OP x, for the strip of the same width as bx = B x. It may exchange the memory of x.
  virtual void apply(Panel<double> &x, ConstStrip bx) = 0;
  virtual void multiplyMass(Strip x, Strip bx) const = 0;
  // The residuals for the pencil of B-normal columns with these Ritz values. Their vectors go to r, unless that is a
  // single panel of work space.
  virtual std::vector<Residual> measure(Block &x, std::span<const double> values, std::span<Panel<double>> r) const = 0;
  // Solves with the matrix that OP inverts, if `solves` is set.
  virtual void solve(Panel<double> &) {}

  const Pencil &pencil;
  const Deflation &deflation;
  int copies = 1;                            // 2 for complex columns
  const std::vector<double> *mass = nullptr; // the diagonal of B
  const double *massSizes = nullptr;         // the row sums of |B|, unless it is the identity
  const double *userWeights = nullptr;       // of the rows, in the norm in which the user checks a residual
  bool hasMass = true;                       // B is not the identity.
  double typical = 1;                        // These two are eigenvalues, as in Problem.
  double softest = 0;
  double rounding = 0;    // the error that rounding leaves in an eigenvalue
  double randomShare = 1; // A random vector holds every eigenvector with at least this part of the usual share.
  bool solves = false;
  bool boundsResiduals = false; // The magnified residuals of OP are upper bounds, in the norm of the convergence test.
};

// One that solves with the solver's copy of the pencil.
class SolvingOperator : public LanczosOperator {
public:
  SolvingOperator(const Problem &problem, const Deflation &toAvoid)
      : LanczosOperator(*problem.pencil, toAvoid), meter_(problem, toAvoid) {
    std::tie(copies, mass, massSizes) =
        std::tuple(problem.arithmetic, &problem.b.diagonal, problem.b.absoluteSum.data());
    std::tie(typical, softest, solves) = std::tuple(problem.typicalEigenvalue, problem.softestEigenvalue, true);
    rounding = std::numeric_limits<double>::epsilon() / 4 * typical;
    userWeights = meter_.userWeights();
  }
  std::vector<Residual> measure(Block &x, std::span<const double> values, std::span<Panel<double>> r) const override {
    return meter_.measure(x, values, values.empty() ? 0 : std::ranges::max(values) - std::ranges::min(values), r);
  }

private:
  ResidualMeter meter_;
};

} // namespace slrf
