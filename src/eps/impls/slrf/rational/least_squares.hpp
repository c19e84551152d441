// Small dense least squares problems with Tikhonov regularisation.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

namespace slrf {

// Minimises sum_i (row_i . x - value_i)^2 + damping^2 |x|^2. Equations are folded into a triangular factor by Givens
// rotations as they come, so storage does not grow with their number and the condition number is not squared.
class LeastSquares {
public:
  explicit LeastSquares(std::size_t unknowns) : factor_(unknowns, std::vector<double>(unknowns + 1)) {}

  // The row has one entry for each unknown.
  void addEquation(std::vector<double> row, double value) {
    row.push_back(value);
    for (std::size_t k = 0; k < factor_.size(); ++k) {
      if (row[k] == 0) continue;
      std::vector<double> &pivotRow = factor_[k];
      const double length = std::hypot(pivotRow[k], row[k]);
      const double cosine = pivotRow[k] / length;
      const double sine = row[k] / length;
      for (std::size_t j = k; j < row.size(); ++j) {
        const double rotated = cosine * pivotRow[j] + sine * row[j];
        row[j] = cosine * row[j] - sine * pivotRow[j];
        pivotRow[j] = rotated;
      }
    }
  }

  // The damping must be positive unless the equations have full column rank.
  [[nodiscard]] std::vector<double> solve(double damping) const {
    const std::size_t unknowns = factor_.size();
    LeastSquares damped = *this;
    for (std::size_t k = 0; k < unknowns; ++k) {
      std::vector<double> row(unknowns);
      row[k] = damping;
      damped.addEquation(row, 0);
    }

    std::vector<double> solution(unknowns);
    for (std::size_t k = unknowns; k-- > 0;) {
      const std::vector<double> &row = damped.factor_[k];
      double rest = row[unknowns];
      for (std::size_t j = k + 1; j < unknowns; ++j) rest -= row[j] * solution[j];
      solution[k] = rest / row[k];
    }
    return solution;
  }

private:
  std::vector<std::vector<double>> factor_; // the rows of [R, Q^T b]
};

} // namespace slrf
