// The eigensolver as the command line describes it.
#pragma once

#include "support/handle.hpp"

#include <slepceps.h>

#include <optional>

namespace slrf::cli {

struct Band {
  double lower = 0;
  double upper = 0;
};

// Refuses a malformed -hz or -eps_interval, before any time is spent on matrices.
void checkBandOptions();

// Whether a threshold decides how many modes are wanted, as it can from SLEPc 3.23.
bool hasThreshold();

// Whether the options set a problem type for which the matrices need not be Hermitian.
bool isDeclaredNonHermitian();

// Makes the solver print its options, under -help.
void listSolverOptions();

// The eigenvalues that the solver is asked for, or nothing if it is asked for a number of them.
std::optional<Band> bandOf(EPS eps);

// Solves with slrf unless the options say otherwise, for the band of -hz, -eps_interval or -rg_interval_endpoints, or
// else for a number of modes, by default the lowest. Progress goes to standard error. The mass may be null.
Handle<EPS> solve(Mat stiffness, Mat mass);

} // namespace slrf::cli
