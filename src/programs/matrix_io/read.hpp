// Matrices from Matrix Market and PETSc binary files.
#pragma once

#include "support/handle.hpp"

#include <petscmat.h>

#include <string>

namespace slrf::io {

// Reads a file, gzipped or not, as an AIJ matrix; the content tells the format. Every rank reads the file and keeps
// its own rows. A square matrix gets a full diagonal, with zeros where the file has none. Collective.
Handle<Mat> readMatrix(MPI_Comm comm, const std::string &path, PetscInt blockSize = 1);

} // namespace slrf::io
