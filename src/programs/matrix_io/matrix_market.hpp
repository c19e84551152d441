// The Matrix Market exchange format.
#pragma once

#include "matrix_io/input_file.hpp"
#include "matrix_io/local_rows.hpp"

namespace slrf::io {

// Coordinate or array; real, integer or complex; general, symmetric or Hermitian.
void readMatrixMarket(InputFile &file, LocalRows &rows);

} // namespace slrf::io
