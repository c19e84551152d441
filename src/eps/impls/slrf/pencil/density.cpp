#include "density.hpp"

#include "dense/eigen.hpp"
#include "support/random.hpp"

#include <cmath>
#include <numeric>

namespace slrf {
namespace {

// The scaled operators have norm about 1, so a shorter new vector is rounding error.
constexpr double breakdown = 1e-10;

} // namespace

Density::Density(const Layout &layout, Operator matrix, const std::vector<double> &diagonal)
    : comm_(layout.comm()), matrix_(std::move(matrix)), scale_(diagonal.size()), current_(diagonal.size()),
      previous_(diagonal.size()) {
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    scale_[i] = diagonal[i] > 0 ? 1 / std::sqrt(diagonal[i]) : 0;
    current_[i] = scale_[i] == 0 ? 0 : randomAt(1, layout.first() + i);
  }
  const double norm = std::sqrt(comm_.sum(std::inner_product(current_.begin(), current_.end(), current_.begin(), 0.0)));
  for (double &entry : current_) entry /= norm > 0 ? norm : 1;
}

void Density::step() {
  const std::size_t n = scale_.size();
  std::vector<double> scaled(n + 1);
  std::vector<double> next(n + 1);
  for (std::size_t i = 0; i < n; ++i) scaled[i] = scale_[i] * current_[i];
  matrix_(scaled.data(), next.data());
  next.resize(n);
  const double last = offDiagonal_.empty() ? 0 : offDiagonal_.back();
  for (std::size_t i = 0; i < n; ++i) next[i] = scale_[i] * next[i] - last * previous_[i];
  const double alpha = comm_.sum(std::inner_product(next.begin(), next.end(), current_.begin(), 0.0));
  for (std::size_t i = 0; i < n; ++i) next[i] -= alpha * current_[i];
  const double beta = std::sqrt(comm_.sum(std::inner_product(next.begin(), next.end(), next.begin(), 0.0)));
  diagonal_.push_back(alpha);
  offDiagonal_.push_back(beta);
  exact_ = !(beta > breakdown);
  if (exact_) return;
  for (double &entry : next) entry /= beta;
  previous_ = std::exchange(current_, std::move(next));
}

Density::Rule Density::advanceTo(int steps) {
  while (!exact_ && static_cast<int>(diagonal_.size()) < steps) step();
  const int size = static_cast<int>(diagonal_.size());
  Matrix tridiagonal(size, size);
  for (int i = 0; i < size; ++i) tridiagonal(i, i) = diagonal_[i];
  for (int i = 1; i < size; ++i) tridiagonal(i, i - 1) = offDiagonal_[i - 1];
  const Eigenpairs pairs = symmetricEigenpairs(std::move(tridiagonal));
  Rule rule{pairs.values, std::vector<double>(size)};
  for (int j = 0; j < size; ++j) rule.weights[j] = pairs.vectors(0, j) * pairs.vectors(0, j);
  comm_.broadcast(rule.nodes.data(), size);
  comm_.broadcast(rule.weights.data(), size);
  return rule;
}

} // namespace slrf
