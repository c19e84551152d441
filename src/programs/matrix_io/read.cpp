#include "matrix_io/read.hpp"

#include "matrix_io/matrix_market.hpp"
#include "matrix_io/petsc_binary.hpp"
#include "support/memory.hpp"

namespace slrf::io {

Handle<Mat> readMatrix(MPI_Comm comm, const std::string &path, PetscInt blockSize) {
  require(blockSize >= 1, comm, PETSC_ERR_ARG_OUTOFRANGE, "The block size must be positive, not ", blockSize);
  LocalRows rows(comm, blockSize, freeBytesPerRank(comm));
  collectively(comm, [&] {
    InputFile file(path);
    if (isPetscBinary(file)) return readPetscBinary(file, rows);
    readMatrixMarket(file, rows);
    rows.merge(path);
  });
  return rows.assemble();
}

} // namespace slrf::io
