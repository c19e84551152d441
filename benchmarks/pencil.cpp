#include "pencil.hpp"

#include "elasticity/assembly.hpp"
#include "elasticity/models.hpp"
#include "elasticity/refinement.hpp"
#include "gmsh/read.hpp"
#include "matrix_io/read.hpp"
#include "operators.hpp"
#include "options.hpp"
#include "support/comm.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>

namespace slrf::bench {
namespace {

Handle<Mat> emptyMatrix(PetscInt localRows, PetscInt rows, PetscInt longestRow) {
  Handle<Mat> matrix;
  check(MatCreateAIJ(PETSC_COMM_WORLD, localRows, localRows, rows, rows, longestRow, nullptr, longestRow, nullptr,
                     matrix.out()));
  return matrix;
}

void finishAssembly(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

Handle<Mat> laplacian(PetscInt points) {
  require(1 <= points && points <= 1000, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-laplacian goes from 1 to 1000");
  Handle<Mat> matrix =
      emptyMatrix(PETSC_DECIDE, points * points * points, std::min<PetscInt>(7, points * points * points));
  const auto set = [&](PetscInt row, PetscInt column, PetscScalar value) {
    check(MatSetValues(matrix, 1, &row, 1, &column, &value, INSERT_VALUES));
  };
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    set(row, row, 6);
    for (const PetscInt stride : {PetscInt{1}, points, points * points}) {
      const PetscInt position = row / stride % points;
      if (position > 0) set(row, row - stride, -1);
      if (position < points - 1) set(row, row + stride, -1);
    }
  }
  finishAssembly(matrix);
  return matrix;
}

template <class Visit>
void forEachRow(Mat matrix, const Visit &visit) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt length = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    check(MatGetRow(matrix, row, &length, &columns, &values));
    visit(row, length, columns, values);
    check(MatRestoreRow(matrix, row, &length, &columns, &values));
  }
}

// Only the entries, as a matrix that is read from a file has them.
Handle<Mat> withoutHints(Mat matrix) {
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  PetscInt longest = 0;
  forEachRow(matrix, [&](PetscInt, PetscInt length, auto, auto) { longest = std::max(longest, length); });
  Handle<Mat> copy = emptyMatrix(rows, PETSC_DETERMINE, longest);
  forEachRow(matrix, [&](PetscInt row, PetscInt length, const PetscInt *columns, const PetscScalar *values) {
    check(MatSetValues(copy, 1, &row, length, columns, values, INSERT_VALUES));
  });
  finishAssembly(copy);
  return copy;
}

// SLEPc's solvers test ||r|| / |theta| for B-normalised x, which is looser than the measure here by ||Bx||. Scaling
// both matrices to a mean row sum of 1 in B brings ||Bx|| near 1, so that one -eps_tol asks the same of every solver.
void normalise(const Pencil &pencil) {
  Handle<Vec> sums;
  check(MatCreateVecs(pencil.b, nullptr, sums.out()));
  check(MatGetRowSum(pencil.b, sums));
  PetscScalar mean = 0;
  check(VecMean(sums, &mean));
  if (!(PetscRealPart(mean) > 0)) return;
  check(MatScale(pencil.a, 1.0 / mean));
  check(MatScale(pencil.b, 1.0 / mean));
}

Pencil fromFiles(const std::string &a, const std::optional<std::string> &b) {
  require(b || !flag("-buckling"), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
          "-buckling needs the geometric stiffness as -B");
  const PetscInt blockSize = option(PetscOptionsGetInt, "-block_size").value_or(1);
  const io::FilePencil files = io::readPencil(PETSC_COMM_WORLD, a, b, {.blockSize = blockSize});
  // With the stiffness as the second matrix, the problem is definite, and the first load factors are at its ends.
  if (flag("-buckling")) return {files.b, files.a};
  Pencil pencil{files.a, files.b};
  if (pencil.b) normalise(pencil);
  return pencil;
}

std::optional<Pencil> stepOfSequence(int step) {
  const std::optional<std::string> folder = stringOption("-sequence");
  const auto path = [&](const char *name) {
    const std::string file = text(folder.value_or(""), "/", name, step, ".petsc");
    return folder && std::filesystem::exists(file) ? std::optional(file) : std::nullopt;
  };
  const std::optional<std::string> a = path("A");
  require(a || !folder || step > 0, PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, "The folder of -sequence has no A0.petsc");
  return a ? std::optional(fromFiles(*a, path("B"))) : std::nullopt;
}

bool isReal(Mat matrix) {
  bool imaginary = false;
  if (PetscDefined(USE_COMPLEX))
    forEachRow(matrix, [&](PetscInt, PetscInt length, auto, const PetscScalar *values) {
      imaginary |=
          std::any_of(values, values + length, [](PetscScalar value) { return value != PetscRealPart(value); });
    });
  return !Comm(PETSC_COMM_WORLD).any(imaginary);
}

// The factorizations of the peers ask for this.
void declareSymmetric(const Pencil &pencil) {
  for (Mat matrix : {pencil.a.get(), pencil.b.get()}) {
    if (!matrix) continue;
    check(MatSetOption(matrix, MAT_SYMMETRIC, isReal(matrix) ? PETSC_TRUE : PETSC_FALSE));
    check(MatSetOption(matrix, MAT_HERMITIAN, PETSC_TRUE));
  }
}

elasticity::Mesh coarseMesh() {
  const auto path = stringOption("-mesh");
  if (!path)
    return elasticity::builtInMesh(PETSC_COMM_WORLD, stringOption("-model").value_or("pyramid"),
                                   option(PetscOptionsGetInt, "-resolution"));
  const std::string groups = stringOption("-clamp").value_or("");
  require(!groups.empty(), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "-mesh needs -clamp TAG");
  Warnings warnings;
  return gmsh::readMesh(PETSC_COMM_WORLD, *path, groups, warnings);
}

elasticity::Mesh meshFromOptions() {
  return elasticity::refine(PETSC_COMM_WORLD, coarseMesh(),
                            {option(PetscOptionsGetInt, "-refine").value_or(0), option(PetscOptionsGetInt, "-order")});
}

} // namespace

Pencil pencilFromOptions() {
  require(!flag("-buckling") || stringOption("-A") || stringOption("-sequence"), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
          "-buckling needs matrices from files");
  require(!flag("-shell") || !stringOption("-sequence"), PETSC_COMM_WORLD, PETSC_ERR_ARG_INCOMP,
          "-sequence updates entries, which the matrix of -shell has not");
  Pencil pencil;
  if (const auto points = option(PetscOptionsGetInt, "-laplacian")) {
    pencil.a = laplacian(*points);
  } else if (const auto dense = stringOption("-dense")) {
    pencil.a = readDense(*dense);
  } else if (const auto path = stringOption("-A")) {
    pencil = fromFiles(*path, stringOption("-B"));
  } else if (const std::optional<Pencil> first = stepOfSequence(0)) {
    pencil = *first;
  } else {
    const elasticity::Matrices matrices = elasticity::assemble(PETSC_COMM_WORLD, meshFromOptions());
    pencil = {matrices.stiffness, matrices.mass};
    if (flag("-no_hints")) pencil = {withoutHints(pencil.a), withoutHints(pencil.b)};
    normalise(pencil);
  }
  declareSymmetric(pencil);
  if (flag("-shell")) pencil.a = asShell(pencil.a);
  return pencil;
}

bool advance(const Pencil &pencil, int step) {
  const std::optional<Pencil> next = stepOfSequence(step);
  if (!next) return false;
  check(MatCopy(next->a, pencil.a, SAME_NONZERO_PATTERN));
  if (pencil.b) check(MatCopy(next->b, pencil.b, SAME_NONZERO_PATTERN));
  declareSymmetric(pencil);
  return true;
}

} // namespace slrf::bench
