#include "basis.hpp"

#include "kernels/dispatch.hpp"
#include "support/version.hpp"

namespace slrf {
namespace {

constexpr int partsPerScalar = sizeof(PetscScalar) / sizeof(double);

} // namespace

void Basis::reserve(int columns) {
  if (columns <= capacity_) return;
  if (vectors_) {
    check(BVResize(vectors_, columns, PETSC_TRUE));
  } else {
    check(BVCreate(layout_.comm(), vectors_.out()));
    check(BVSetSizes(vectors_, layout_.local(), layout_.global(), columns));
    check(BVSetType(vectors_, BVMAT));
  }
  capacity_ = columns;
}

Basis::Entries::Entries(const Basis &basis) : vectors_(basis.vectors_), rows_(basis.layout_.local()) {
  if (!vectors_) return;
  PetscInt leading = 0;
  check(getLeadingDimension(vectors_, &leading));
  check(BVGetArray(vectors_, &data_));
  stride_ = leading;
}

Basis::Entries::~Entries() {
  if (vectors_) static_cast<void>(BVRestoreArray(vectors_, &data_));
}

void Basis::Entries::load(int column, int count, int firstRow, int endRow, double *rows) const {
  const auto *corner = reinterpret_cast<const double *>(data_ + column * stride_ + firstRow);
  kernelSet().toPanel(endRow - firstRow, count, corner, partsPerScalar, partsPerScalar * stride_, rows);
}

void Basis::Entries::store(int column, int count, int firstRow, int endRow, const double *rows) {
  auto *corner = reinterpret_cast<double *>(data_ + column * stride_ + firstRow);
  kernelSet().fromPanel(endRow - firstRow, count, rows, corner, partsPerScalar, partsPerScalar * stride_);
}

std::vector<double> Basis::Entries::column(int j) const {
  std::vector<double> x(rows_);
  for (int i = 0; i < rows_; ++i) x[i] = PetscRealPart(data_[j * stride_ + i]);
  return x;
}

} // namespace slrf
