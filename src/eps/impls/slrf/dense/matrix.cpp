#include "matrix.hpp"

#include "kernels/threads.hpp"
#include "lapack.hpp"

#include <algorithm>
#include <numeric>

namespace slrf {
namespace {

// The product is added to a matrix of zeros.
Matrix multiply(bool transpose, const Matrix &a, const Matrix &b) {
  Matrix c(transpose ? a.columns() : a.rows(), b.columns());
  const lapack::Int m = c.rows(), k = b.rows(), leading = a.rows();
  forRows(c.columns(), 0.1 * static_cast<double>(c.size()) * k, [&](std::ptrdiff_t first, int end) {
    const auto n = static_cast<lapack::Int>(end - first);
    if (m > 0 && n > 0 && k > 0)
      lapack::gemm(transpose ? "T" : "N", "N", &m, &n, &k, &lapack::one, a.data(), &leading, b.data() + first * k, &k,
                   &lapack::one, c.data() + first * m, &m, 1, 1);
  });
  return c;
}

} // namespace

Matrix Matrix::block(int firstRow, int rows, int firstColumn, int columns) const {
  Matrix part(rows, columns);
  for (int j = 0; j < columns; ++j)
    for (int i = 0; i < rows; ++i) part(i, j) = (*this)(firstRow + i, firstColumn + j);
  return part;
}

Matrix Matrix::pick(const std::vector<int> &rows, const std::vector<int> &columns) const {
  Matrix part(static_cast<int>(rows.size()), static_cast<int>(columns.size()));
  for (int j = 0; j < part.columns(); ++j)
    for (int i = 0; i < part.rows(); ++i) part(i, j) = (*this)(rows[i], columns[j]);
  return part;
}

Matrix Matrix::transposed() const {
  Matrix result(columns_, rows_);
  for (int j = 0; j < columns_; ++j)
    for (int i = 0; i < rows_; ++i) result(j, i) = (*this)(i, j);
  return result;
}

void Matrix::setBlock(int firstRow, int firstColumn, const Matrix &source) {
  for (int j = 0; j < source.columns(); ++j)
    for (int i = 0; i < source.rows(); ++i) (*this)(firstRow + i, firstColumn + j) = source(i, j);
}

void Matrix::setBorder(int first, const Matrix &columns) {
  setBlock(first, 0, columns.transposed());
  setBlock(0, first, columns);
}

void Matrix::set(int i, int j, std::complex<double> value, int copies) {
  (*this)(copies * i, copies * j) = value.real();
  if (copies == 1) return;
  (*this)(2 * i + 1, 2 * j + 1) = value.real();
  (*this)(2 * i + 1, 2 * j) = value.imag();
  (*this)(2 * i, 2 * j + 1) = -value.imag();
}

void Matrix::add(double factor, const Matrix &other) {
  for (std::size_t k = 0; k < data_.size(); ++k) data_[k] += factor * other.data_[k];
}

void Matrix::scaleRows(const std::vector<double> &factors) {
  for (int j = 0; j < columns_; ++j)
    for (int i = 0; i < rows_; ++i) (*this)(i, j) *= factors[i];
}

std::vector<int> indices(int first, int end) {
  std::vector<int> list(std::max(0, end - first));
  std::iota(list.begin(), list.end(), first);
  return list;
}

Matrix inRealForm(const Matrix &real, int copies) {
  Matrix form(copies * real.rows(), copies * real.columns());
  for (int j = 0; j < form.columns(); ++j)
    for (int i = j % copies; i < form.rows(); i += copies) form(i, j) = real(i / copies, j / copies);
  return form;
}

double dot(const std::vector<double> &x, const std::vector<double> &y) {
  return std::transform_reduce(x.begin(), x.end(), y.begin(), 0.0);
}

Matrix operator*(const Matrix &a, const Matrix &b) { return multiply(false, a, b); }
Matrix transposeTimes(const Matrix &a, const Matrix &b) { return multiply(true, a, b); }

} // namespace slrf
