// Equilibration: the pencil becomes (S A S, S B S) for a diagonal S that brings the diagonal near 1. That keeps the
// eigenvalues, and causes no rounding error since the entries of S are powers of two.
#pragma once

#include "rows.hpp"

namespace slrf {

// Facts about each local row of a matrix.
struct RowSizes {
  std::vector<double> diagonal;
  std::vector<double> absoluteSum;
  std::vector<double> unscaledSum = {}; // the same before the matrix was scaled
};
RowSizes rowSizes(const Rows &rows);
std::vector<double> magnitudes(std::vector<double> values);

// A row without mass whose stiffness is not positive, as of a Lagrange multiplier or a pressure.
inline bool isConstraint(const RowSizes &a, const RowSizes &b, std::size_t i) {
  return b.absoluteSum[i] == 0 && a.diagonal[i] <= 0 && a.absoluteSum[i] > 0;
}

// The rest is collective.
// The lower quartile of |a_ii| / b_ii, to the nearest power of two below.
double typicalRatio(const Comm &comm, const RowSizes &a, const RowSizes &b);
// The factors that bring the diagonal of |A| + weight B near 1, and the largest entry of each constraint.
std::vector<double> equilibration(const Rows &rowsOfA, const RowSizes &a, const RowSizes &b, double weight);
// M becomes S M S.
void scaleSymmetrically(Rows &rows, const std::vector<double> &scale);
// Does that with the factors that bring rows of these sizes to size one, and returns them.
std::vector<double> scaleToUnitRows(Rows &rows, std::vector<double> sizes);

} // namespace slrf
