// The Matrix Market exchange format.
#pragma once

#include "files/input_file.hpp"
#include "matrix_io/local_rows.hpp"

namespace slrf::io {

bool isMatrixMarket(InputFile &file);

// Coordinate or array; real, integer or complex; general, symmetric or Hermitian.
void readMatrixMarket(InputFile &file, LocalRows &rows);

// The columns of a general array.
LocalVectors readMarketVectors(InputFile &file, const VectorRows &rows);

} // namespace slrf::io
