// The answer of a finished solve, measured in the same way for every solver.
#pragma once

#include "matrix_io/write.hpp"

#include <slepceps.h>

#include <string>
#include <vector>

namespace slrf::cli {

struct Mode {
  PetscInt index = 0; // among the converged pairs of the EPS
  double eigenvalue = 0;
  double residual = 0; // |A x - lambda B x| / (|lambda| |B x|), with a floor under lambda
};

class Modes {
public:
  explicit Modes(EPS eps);

  // Ascending. All that converged in a band, otherwise no more than were asked for.
  [[nodiscard]] const std::vector<Mode> &list() const { return modes_; }
  [[nodiscard]] io::Columns vectors() const;
  // Why modes may be missing; empty if the answer is complete.
  [[nodiscard]] const std::string &shortfall() const { return shortfall_; }

private:
  void measureResiduals();

  Handle<EPS> eps_;
  Handle<Vec> work_;
  std::vector<Mode> modes_;
  std::string shortfall_;
};

// This rank's entries of a mode of a real pencil, without the phase that a complex build may give it. Collective.
std::vector<double> realValues(Vec mode);

} // namespace slrf::cli
