// The dense kernels that multiply in single precision, and sum their results in double precision.
#pragma once

#include "simd_dense.hpp"

namespace slrf {
namespace {

struct Mixed : Dense<float> {
  using Wide = Simd<double>;
  using Narrow [[gnu::vector_size(Wide::vectorBytes / 2)]] = float;
  using Widened [[gnu::vector_size(2 * vectorBytes)]] = double;

  static void round(int rows, double factor, const double *x, std::ptrdiff_t step, float *y) {
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      for (int lane = 0; lane < half; lane += Wide::width) {
        const Narrow v = __builtin_convertvector(factor * Wide::load(x + row * half + lane), Narrow);
        __builtin_memcpy(y + row * step + lane, &v, sizeof v);
      }
    }
  }

  SLRF_INLINE static void addTo(double *y, double factor, Vector v) {
    const Widened all = __builtin_convertvector(v, Widened);
    Wide::Vector parts[2];
    __builtin_memcpy(parts, &all, sizeof all);
    unrolled<2>([&](std::ptrdiff_t k) SLRF_INLINED {
      Wide::store(y + k * Wide::width, Wide::load(y + k * Wide::width) + factor * parts[k]);
    });
  }

  static auto sink(double factor, double *left, double *right) {
    return [=](std::ptrdiff_t row, int lane, Pair sum) SLRF_INLINED {
      addTo(left + row * half + lane, factor, sum.re);
      addTo(right + row * half + lane, factor, sum.im);
    };
  }

  static void gram(int rows, const float *u, const float *v, double factor, double *left, double *right,
                   const void *next) {
    gramInto<half>(rows, u, v, static_cast<const float *>(next), sink(factor, left, right));
  }

  static void combine(int rows, int count, const float *const *sources, const float *c, double factor, double *left,
                      double *right) {
    combineInto<half>(rows, count, sources, c, sink(factor, left, right));
  }
};

} // namespace
} // namespace slrf
