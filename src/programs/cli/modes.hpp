// The answer of a finished solve, measured in the same way for every solver.
#pragma once

#include "matrix_io/write.hpp"

#include <slepceps.h>

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace slrf::cli {

struct Mode {
  PetscInt index = 0; // among the converged pairs of the EPS
  double eigenvalue = 0;
  double residual = 0;       // |A x - lambda B x| / (|lambda| |B x|), with a floor under lambda
  double mass = 0;           // x^H B x
  double diagonalEnergy = 0; // x^H |diag(A)| x, beside which the rounding errors of x^H A x are small
};

double eigenvalueAt(EPS eps, PetscInt index);

// The converged pair with this index. Its residual takes the eigenvalue as no smaller than the floor. Collective.
Mode measure(EPS eps, PetscInt index, double floor = 0);

// It reads the vectors from the EPS, so it lasts until the next solve.
class Modes {
public:
  explicit Modes(EPS eps);

  // Ascending. All that converged in a band, otherwise no more than were asked for.
  [[nodiscard]] const std::vector<Mode> &list() const { return modes_; }
  [[nodiscard]] io::Columns vectors() const;
  // The largest size of an eigenvalue that was asked for or found.
  [[nodiscard]] double scale() const { return scale_; }
  // Whether the pencil is known to have no more than these, although more were sought.
  [[nodiscard]] bool areAll() const { return areAll_; }
  // Why modes may be missing; empty if the answer is complete.
  [[nodiscard]] const std::string &shortfall() const { return shortfall_; }

  void keepFirst(std::size_t count) { modes_.resize(count); }
  void setShortfall(std::string reason) { shortfall_ = std::move(reason); }

private:
  Handle<EPS> eps_;
  Handle<Vec> work_;
  std::vector<Mode> modes_;
  double scale_ = 0;
  bool areAll_ = false;
  std::string shortfall_;
};

// The factor that takes out the phase which a complex build may give to a mode of a real pencil. Collective.
std::complex<double> turnToReal(Vec mode);
// This rank's entries of such a mode, without that phase. Collective.
std::vector<double> realValues(Vec mode);

} // namespace slrf::cli
