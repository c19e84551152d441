// Gauss-Seidel and conjugate gradients on real panels.
#pragma once

#include "simd_sparse.hpp"

namespace slrf {
namespace {

enum class Pass { Down, Up, Product };

template <class T, int Tile, Pass Kind, int RowBytes>
struct SplitPass : Sparse<T, Tile, Kind == Pass::Up ? -1 : 1, RowBytes> {
  static constexpr int step = Kind == Pass::Up ? -1 : 1;
  using Base = Sparse<T, Tile, step, RowBytes>;
  using Pair = typename Base::Pair;
  using Sums = typename Base::Sums;
  using Base::addRow, Base::forEach, Base::loadPair, Base::storePair;
  using Base::depth, Base::half, Base::stride, Base::width;

  // In a banded matrix, the column farthest ahead is the one that no earlier row has read.
  SLRF_INLINE static void prefetchRow(const Splitting<T> &m, std::ptrdiff_t tileRow, const T *in, T *out) {
    const TileView<T> &ahead = Kind == Pass::Up ? m.triangles.lower : m.triangles.upper;
    const std::int32_t *start = ahead.start + tileRow;
    const bool reaches = Kind != Pass::Down && start[0] < start[1];
    const std::ptrdiff_t farthest = reaches ? ahead.column[Kind == Pass::Up ? start[0] : start[1] - 1] : tileRow;
    Base::prefetchTile(in, Kind == Pass::Product ? farthest : tileRow);
    Base::template prefetchTile<1>(out, Kind == Pass::Product ? tileRow : farthest);
  }

  // A sweep sets out = D^-1 (in + (L + U) out), and a product out = D in - (L + U) in.
  static void run(const Splitting<T> &request, const T *in, T *out, T *dots) {
    const Splitting<T> m = request; // a copy that the stores cannot alias
    const int tileRows = m.triangles.lower.tileRows;
    const T *x = Kind == Pass::Product ? in : out;
    alignas(64) T dot[stride] = {};
    for (int done = 0; done < tileRows; ++done) {
      const int tileRow = step > 0 ? done : tileRows - 1 - done;
      if (done + prefetchRows < tileRows) prefetchRow(m, tileRow + step * prefetchRows, in, out);
      const T *tile = (Kind == Pass::Product ? m.tiles : m.inverseTiles) + std::ptrdiff_t{Tile} * Tile * tileRow;
      for (int first = 0; first < half; first += depth * width) {
        const auto at = [&](int i, int d) { return (std::ptrdiff_t{tileRow} * Tile + i) * stride + first + d * width; };
        Sums sum = {};
        addRow(m.triangles.lower, tileRow, x + first, sum);
        if (Kind != Pass::Down) addRow(m.triangles.upper, tileRow, x + first, sum);
        if (Kind != Pass::Product) {
          forEach([&](int i, int d) SLRF_INLINED {
            const Pair rhs = loadPair(in + at(i, d));
            sum[i][d] = {sum[i][d].re + rhs.re, sum[i][d].im + rhs.im};
          });
        }
        forEach([&](int i, int d) SLRF_INLINED {
          Pair y = Kind == Pass::Product ? Pair{-sum[i][d].re, -sum[i][d].im} : Pair{};
          unrolled<Tile>([&](int j) SLRF_INLINED {
            const Pair v = Kind == Pass::Product ? loadPair(in + at(j, d)) : sum[j][d];
            y = {y.re + tile[i * Tile + j] * v.re, y.im + tile[i * Tile + j] * v.im};
          });
          storePair(out + at(i, d), y);
          if (Kind == Pass::Down || !dots) return;
          const Pair with = loadPair(in + at(i, d));
          const Pair old = loadPair(dot + first + d * width);
          storePair(dot + first + d * width, {old.re + with.re * y.re, old.im + with.im * y.im});
        });
      }
    }
    if (dots) __builtin_memcpy(dots, dot, sizeof dot);
  }
};

template <class T, Pass Kind, int RowBytes = panelRowBytes>
void splitPass(const Splitting<T> &m, const T *in, T *out, T *dots) {
  const int tile = m.triangles.lower.tile;
  (tile == 3   ? SplitPass<T, 3, Kind, RowBytes>::run
   : tile == 2 ? SplitPass<T, 2, Kind, RowBytes>::run
               : SplitPass<T, 1, Kind, RowBytes>::run)(m, in, out, dots);
}

template <class T, int RowBytes = panelRowBytes>
struct Gradients : Simd<T, RowBytes> {
  using Base = Simd<T, RowBytes>;
  using Vector = typename Base::Vector;
  using Base::load, Base::store, Base::stride, Base::width;
  static constexpr int count = stride / width;

  static void lowerResidual(int rows, const T *alpha, const T *q, T *r, T *squares) {
    Vector sum[count] = {};
    for (std::ptrdiff_t at = 0; at < rows * stride; at += stride) {
      for (std::ptrdiff_t v = 0; v < count; ++v) {
        const Vector lowered = load(r + at + v * width) - load(alpha + v * width) * load(q + at + v * width);
        store(r + at + v * width, lowered);
        sum[v] += lowered * lowered;
      }
    }
    for (std::ptrdiff_t v = 0; v < count; ++v) store(squares + v * width, sum[v]);
  }

  static void turnDirection(int rows, const T *alpha, const T *beta, const T *z, bool add, T *p, T *x) {
    for (std::ptrdiff_t at = 0; at < rows * stride; at += stride) {
      for (std::ptrdiff_t lane = 0; lane < stride; lane += width) {
        const Vector old = load(p + at + lane);
        store(x + at + lane, (add ? load(x + at + lane) : Vector{}) + load(alpha + lane) * old);
        store(p + at + lane, load(z + at + lane) + load(beta + lane) * old);
      }
    }
  }

  // These hold the same number of lanes.
  using Wide = Simd<double>;
  using Narrow [[gnu::vector_size(Wide::width * sizeof(T))]] = T;

  SLRF_INLINE static Wide::Vector widened(const T *from) {
    Narrow v;
    __builtin_memcpy(&v, from, sizeof v);
    return __builtin_convertvector(v, Wide::Vector);
  }

  static void narrow(int rows, const double *factors, const double *const *sources, T *y) {
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      for (std::ptrdiff_t lane = 0; lane < stride; lane += Wide::width) {
        const double *from = sources[lane / Wide::stride] + row * Wide::stride + lane % Wide::stride;
        const Narrow v = __builtin_convertvector(Wide::load(factors + lane) * Wide::load(from), Narrow);
        __builtin_memcpy(y + row * stride + lane, &v, sizeof v);
      }
    }
  }

  static void widen(int rows, const double *factors, const T *alpha, const T *p, const T *x, bool add, double *y) {
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      for (std::ptrdiff_t lane = 0; lane < Wide::stride; lane += Wide::width) {
        Wide::Vector v = widened(alpha + lane) * widened(p + row * stride + lane);
        if (x) v += widened(x + row * stride + lane);
        double *to = y + row * Wide::stride + lane;
        Wide::store(to, Wide::load(factors + lane) * v + (add ? Wide::load(to) : Wide::Vector{}));
      }
    }
  }
};

} // namespace
} // namespace slrf
