// Makes a matrix from a file Hermitian where that is plainly meant, and says what is wrong where it is not.
#pragma once

#include "common/warnings.hpp"
#include "matrix_io/formats.hpp"

#include <petscmat.h>

#include <functional>

namespace slrf::io {

struct Origin {
  std::string_view path;
  Format format = Format::matrixMarket;
  std::function<std::string(PetscInt)> nameOfRow; // as the file has it
};

// One triangle is mirrored if the format cannot declare it, and triangles that differ by rounding are averaged. Rows
// that were zeroed without their columns stay as they are, for the solver takes them out. Anything else is refused,
// unless the matrix may be non-Hermitian. Collective.
void makeHermitian(Mat matrix, const Origin &origin, bool mayBeNonHermitian, Warnings &warnings);

} // namespace slrf::io
