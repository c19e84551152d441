#include "matrix_io/symmetry.hpp"

#include "common/vectors.hpp"
#include "support/comm.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace slrf::io {
namespace {

// Differences across the diagonal are measured against the largest entry of their row. Up to here they are those of
// assembly in double precision, which the solver bears.
constexpr double negligibleDifference = 1e-12;
// Averaging up to here changes less than the default tolerance shows.
constexpr double silentDifference = 1e-9;
// Two roundings of one number to the six digits of printf("%g") differ by no more than this.
constexpr double largestRounding = 1e-5;

// A random product spares the common case the transpose. Scaling keeps huge entries from hiding small ones.
bool seemsHermitian(Mat matrix) {
  const Handle<Vec> scale = vectorFor(matrix);
  const Handle<Vec> probe = vectorFor(matrix);
  const Handle<Vec> product = vectorFor(matrix);
  const Handle<Vec> adjointProduct = vectorFor(matrix);
  check(MatGetRowMaxAbs(matrix, scale, nullptr));
  check(VecSqrtAbs(scale));
  check(VecReciprocal(scale));
  check(VecSetRandom(probe, nullptr));
  check(VecPointwiseMult(probe, probe, scale));
  check(MatMult(matrix, probe, product));
  check(MatMultHermitianTranspose(matrix, probe, adjointProduct));
  check(VecAXPY(product, -1, adjointProduct));
  check(VecPointwiseMult(product, product, scale));
  PetscReal difference = 0;
  PetscReal smallestScale = 0;
  check(VecNorm(product, NORM_INFINITY, &difference));
  check(VecMin(scale, nullptr, &smallestScale));
  // An empty row has the scale 0, and would hide the entries of its column.
  return difference <= negligibleDifference && smallestScale > 0;
}

struct Entry {
  PetscInt column = 0;
  PetscScalar value = 0;
};

void copyNonzeros(Mat matrix, PetscInt row, std::vector<Entry> &entries) {
  PetscInt length = 0;
  const PetscInt *columns = nullptr;
  const PetscScalar *values = nullptr;
  check(MatGetRow(matrix, row, &length, &columns, &values));
  entries.clear();
  for (PetscInt k = 0; k < length; ++k)
    if (values[k] != PetscScalar(0)) entries.push_back({columns[k], values[k]});
  check(MatRestoreRow(matrix, row, &length, &columns, &values));
}

PetscScalar valueAt(const std::vector<Entry> &entries, PetscInt column) {
  const auto entry = std::lower_bound(entries.begin(), entries.end(), column,
                                      [](const Entry &e, PetscInt wanted) { return e.column < wanted; });
  return entry != entries.end() && entry->column == column ? entry->value : 0;
}

// The matrix against its adjoint, over all ranks.
struct Comparison {
  bool hasPairs = false;       // some entry off the diagonal has a mirror image
  bool hasLoneEntries = false; // some entry has none
  double difference = 0;       // the largest, outside the zeroed rows and their columns
  std::string example;         // the entries with that difference
  Handle<Vec> coupled;         // 0 for a row with nothing off its diagonal, otherwise 1
};

// Enough of them to show every difference that gets a message.
std::string digitsOf(PetscScalar value) {
  constexpr int digits = 11;
  if (PetscImaginaryPart(value) == 0) return text(std::setprecision(digits), PetscRealPart(value));
  return text(std::setprecision(digits), PetscRealPart(value), std::showpos, PetscImaginaryPart(value), "i");
}

std::string describe(const Origin &origin, PetscInt row, PetscInt column, PetscScalar value, PetscScalar adjoint) {
  const std::string i = origin.nameOfRow(row);
  const std::string j = origin.nameOfRow(column);
  if (row == column) return text("the diagonal entry (", i, ", ", i, ") is ", digitsOf(value));
  return text("entry (", i, ", ", j, ") is ", digitsOf(value), " and entry (", j, ", ", i, ") is ",
              digitsOf(PetscConj(adjoint)));
}

void broadcastWorst(const Comm &comm, Comparison &comparison) {
  const double worst = comm.max(comparison.difference);
  const int root = comm.min(comparison.difference == worst ? comm.rank() : comm.size());
  int length = static_cast<int>(comparison.example.size());
  checkMpi(MPI_Bcast(&length, 1, MPI_INT, root, comm));
  comparison.example.resize(length);
  checkMpi(MPI_Bcast(comparison.example.data(), length, MPI_CHAR, root, comm));
  comparison.difference = worst;
}

// A lone entry is seen from the row that lacks it, where it is known whether that row was zeroed.
Comparison compare(Mat matrix, Mat adjoint, const Origin &origin) {
  Comparison result;
  result.coupled = vectorFor(matrix);
  PetscInt first = 0;
  PetscInt last = 0;
  check(MatGetOwnershipRange(matrix, &first, &last));
  std::vector<Entry> own;
  std::vector<Entry> mirrored;
  for (PetscInt row = first; row < last; ++row) {
    copyNonzeros(matrix, row, own);
    copyNonzeros(adjoint, row, mirrored);
    const bool coupled = std::any_of(own.begin(), own.end(), [&](const Entry &e) { return e.column != row; });
    check(VecSetValue(result.coupled, row, coupled ? 1 : 0, INSERT_VALUES));
    double scale = 0;
    for (const auto *entries : {&own, &mirrored})
      for (const Entry &entry : *entries) scale = std::max<double>(scale, PetscAbsScalar(entry.value));
    for (const auto &[column, image] : mirrored) {
      const PetscScalar value = valueAt(own, column);
      if (column != row) (value == PetscScalar(0) ? result.hasLoneEntries : result.hasPairs) = true;
      const double difference = PetscAbsScalar(value - image) / scale;
      if ((!coupled && column != row) || difference <= result.difference) continue;
      result.difference = difference;
      result.example = describe(origin, row, column, value, image);
    }
  }
  check(VecAssemblyBegin(result.coupled));
  check(VecAssemblyEnd(result.coupled));
  const Comm comm = PetscObjectComm(object(matrix));
  result.hasPairs = comm.any(result.hasPairs);
  result.hasLoneEntries = comm.any(result.hasLoneEntries);
  broadcastWorst(comm, result);
  return result;
}

void mirror(Mat matrix, Mat adjoint) {
  const Handle<Vec> diagonal = vectorFor(matrix);
  check(MatGetDiagonal(matrix, diagonal));
  check(MatAXPY(matrix, 1, adjoint, DIFFERENT_NONZERO_PATTERN));
  check(MatDiagonalSet(matrix, diagonal, INSERT_VALUES));
}

// A += D (A' - A) D / 2, where the diagonal matrix D leaves out the zeroed rows.
void average(Mat matrix, Mat adjoint, Vec coupled) {
  check(MatAXPY(adjoint, -1, matrix, DIFFERENT_NONZERO_PATTERN));
  check(MatDiagonalScale(adjoint, coupled, coupled));
  check(MatAXPY(matrix, 0.5, adjoint, DIFFERENT_NONZERO_PATTERN));
}

const char *remedyForTriangle(Format format) {
  if (format == Format::matrixMarket) return "write 'symmetric' in the banner";
  if (format == Format::harwellBoeing) return "make S the second letter of the type, as in RSA";
  if (format == Format::dmig) return "give the matrix the form 6 on its header card";
  return "save both triangles";
}

} // namespace

void makeHermitian(Mat matrix, const Origin &origin, bool mayBeNonHermitian, Warnings &warnings) {
  if ((mayBeNonHermitian && origin.format != Format::triplets) || seemsHermitian(matrix)) return;
  MPI_Comm comm = PetscObjectComm(object(matrix));
  const Place place{origin.path};
  Handle<Mat> adjoint;
  check(MatHermitianTranspose(matrix, MAT_INITIAL_MATRIX, adjoint.out()));
  const Comparison comparison = compare(matrix, adjoint, origin);

  if (comparison.hasLoneEntries && !comparison.hasPairs) {
    require(origin.format == Format::triplets, comm, PETSC_ERR_FILE_UNEXPECTED,
            place.say("the file has only one triangle: ", remedyForTriangle(origin.format)));
    return mirror(matrix, adjoint);
  }
  if (mayBeNonHermitian || comparison.difference <= negligibleDifference) return;
  require(
      comparison.difference <= largestRounding, comm, PETSC_ERR_FILE_UNEXPECTED,
      place.say("the matrix is not ", PetscDefined(USE_COMPLEX) ? "Hermitian: " : "symmetric: ", comparison.example));
  if (comparison.difference > silentDifference)
    warnings.push_back(place.say("the matrix is symmetric only to ", std::setprecision(1), comparison.difference,
                                 ", so its triangles are averaged: ", comparison.example));
  average(matrix, adjoint, comparison.coupled);
}

} // namespace slrf::io
