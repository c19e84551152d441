#include "operators.hpp"

#include "support/version.hpp"

#include <array>
#include <numeric>
#include <vector>

namespace slrf::bench {
namespace {

PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
  return guarded([&] {
    Mat matrix = nullptr;
    check(MatShellGetContext(shell, static_cast<void *>(&matrix)));
    check(MatMult(matrix, x, y));
  });
}

} // namespace

Handle<Mat> asShell(Mat matrix) {
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  Handle<Mat> shell;
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, matrix, shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<ShellOperation>(multiply)));
  check(PetscObjectCompose(object(shell.get()), "entries", object(matrix)));
  return shell;
}

// MatLoad holds the matrix twice, which would hide the solver's memory under the peak of reading.
Handle<Mat> readDense(const std::string &path) {
  Handle<PetscViewer> file;
  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), FILE_MODE_READ, file.out()));
  std::array<PetscInt, 4> header{};
  check(PetscViewerBinaryRead(file, header.data(), header.size(), nullptr, PETSC_INT));
  const PetscInt size = header[1];
  require(header == std::array<PetscInt, 4>{MAT_FILE_CLASSID, size, size, MATRIX_BINARY_FORMAT_DENSE} && size > 0,
          PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED, path,
          " is no square matrix in PETSc's dense binary format, with indices of ", 8 * sizeof(PetscInt), " bits");
  Handle<Mat> matrix;
  check(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, nullptr, matrix.out()));
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  std::vector<PetscInt> columns(size);
  std::iota(columns.begin(), columns.end(), 0);
  std::vector<PetscScalar> values(size);
  for (PetscInt row = 0; row < size; ++row) {
    check(PetscViewerBinaryRead(file, values.data(), size, nullptr, PETSC_SCALAR));
    if (first <= row && row < end)
      check(MatSetValues(matrix, 1, &row, size, columns.data(), values.data(), INSERT_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

} // namespace slrf::bench
