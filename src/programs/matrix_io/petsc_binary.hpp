// Matrices as MatView() writes them to a binary viewer.
#pragma once

#include "files/input_file.hpp"
#include "matrix_io/local_rows.hpp"

namespace slrf::io {

bool isPetscBinary(InputFile &file);

// Reads the first object of the file, a sparse or dense matrix in double precision. The format does not record the
// width of its integers or the kind of its scalars. MatLoad() assumes those of the running build; this infers them.
void readPetscBinary(InputFile &file, LocalRows &rows);

// Reads all objects of the file, which must be vectors, and infers the same.
LocalVectors readPetscVectors(InputFile &file, const VectorRows &rows);

} // namespace slrf::io
