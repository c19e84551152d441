// The Harwell-Boeing format and its successor, the Rutherford-Boeing format.
#pragma once

#include "files/input_file.hpp"
#include "matrix_io/local_rows.hpp"

namespace slrf::io {

bool isHarwellBoeing(InputFile &file);

// An assembled matrix: real, integer or complex; symmetric, Hermitian, unsymmetric or rectangular. Right-hand sides are
// passed over.
void readHarwellBoeing(InputFile &file, LocalRows &rows);

} // namespace slrf::io
