#include "scaling.hpp"

#include "rows.hpp"

#include <cmath>
#include <limits>

namespace slrf {
namespace {

// The size of a row is that of its diagonal entry, or the sum of its magnitudes if that entry is zero.
double magnitude(const RowSizes &sizes, std::size_t i) {
  return sizes.diagonal[i] != 0 ? std::abs(sizes.diagonal[i]) : sizes.absoluteSum[i];
}

// The power of two that is nearest to 1 / sqrt(size).
double scaleFor(double size) {
  return std::isnormal(size) ? std::ldexp(1.0, -static_cast<int>(std::floor(0.5 * std::ilogb(2 * size)))) : 1;
}

} // namespace

RowSizes rowSizes(const Rows &rows) {
  RowSizes sizes{std::vector<double>(rows.count()), std::vector<double>(rows.count())};
  forRows(rows.count(), 2.0 * rows.value.size(), [&](int first, int end) {
    for (int i = first; i < end; ++i) {
      const PetscInt own = rows.layout.first() + i;
      double sum = 0;
      for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k) {
        sum += std::abs(rows.value[k]);
        if (rows.column[k] == own) sizes.diagonal[i] += rows.value[k];
      }
      sizes.absoluteSum[i] = sum;
    }
  });
  return sizes;
}

std::vector<double> magnitudes(std::vector<double> values) {
  for (double &value : values) value = std::abs(value);
  return values;
}

double typicalRatio(const Comm &comm, const RowSizes &a, const RowSizes &b) {
  constexpr int range = std::numeric_limits<double>::max_exponent;
  std::vector<std::int64_t> histogram(2 * static_cast<std::size_t>(range));
  for (std::size_t i = 0; i < a.diagonal.size(); ++i) {
    if (!(b.diagonal[i] > 0)) continue;
    const double ratio = magnitude(a, i) / b.diagonal[i];
    if (std::isnormal(ratio)) ++histogram[std::ilogb(ratio) + range];
  }
  comm.reduce(histogram.data(), histogram.size());
  std::partial_sum(histogram.begin(), histogram.end(), histogram.begin());
  if (histogram.back() == 0) return 1;
  const auto quartile = std::upper_bound(histogram.begin(), histogram.end(), histogram.back() / 4);
  return std::ldexp(1.0, static_cast<int>(quartile - histogram.begin()) - range);
}

std::vector<double> equilibration(const Rows &rowsOfA, const RowSizes &a, const RowSizes &b, double weight) {
  std::vector<double> scale(a.diagonal.size());
  for (std::size_t i = 0; i < scale.size(); ++i)
    scale[i] = isConstraint(a, b, i) ? 0 : scaleFor(magnitude(a, i) + weight * std::abs(b.diagonal[i]));
  if (!rowsOfA.layout.comm().any(std::ranges::find(scale, 0.0) != scale.end())) return scale;

  const Halo halo({&rowsOfA});
  const std::vector<double> all = halo.extended(scale.data());
  for (int i = 0; i < rowsOfA.count(); ++i) {
    if (scale[i] != 0) continue;
    double largest = 0;
    for (auto k = rowsOfA.start[i]; k < rowsOfA.start[i + 1]; ++k)
      largest = std::max(largest, std::abs(rowsOfA.value[k]) * all[halo.local(rowsOfA.column[k])]);
    scale[i] = scaleFor(largest > 0 ? std::max(largest * largest, -a.diagonal[i]) : magnitude(a, i));
  }
  return scale;
}

void scaleSymmetrically(Rows &rows, const std::vector<double> &scale) {
  const Halo halo({&rows});
  const std::vector<double> all = halo.extended(scale.data());
  forEachEntryInParallel(rows,
                         [&](int i, PetscInt j, double &entry) { entry = entry * scale[i] * all[halo.local(j)]; });
}

std::vector<double> scaleToUnitRows(Rows &rows, std::vector<double> sizes) {
  for (double &size : sizes) size = size > 0 ? 1 / std::sqrt(size) : 1;
  scaleSymmetrically(rows, sizes);
  return sizes;
}

} // namespace slrf
