// The kernels, in the compiler's vector extensions. This file is compiled once per instruction set, with
// SLRF_KERNEL_SET naming the table and SLRF_VECTOR_BYTES giving the register width. It uses no library code, since the
// linker could hand a copy compiled for a wider instruction set to everybody else.
#include "kernels.hpp"

#include <cstddef>

#define SLRF_INLINE [[gnu::always_inline]] inline

namespace slrf {
namespace {

// How far sparse products read ahead, in the matrix and in tile rows: a third faster on matrices beyond the caches.
constexpr int prefetchBytes = 4096;
constexpr int prefetchRows = 8;

template <class T>
struct Simd {
  using Vector [[gnu::vector_size(SLRF_VECTOR_BYTES)]] = T;
  static constexpr int width = SLRF_VECTOR_BYTES / sizeof(T);
  static constexpr std::ptrdiff_t stride = lanes<T>;
  static constexpr int half = complexLanes<T>;

  SLRF_INLINE static Vector load(const T *from) {
    Vector v;
    __builtin_memcpy(&v, from, sizeof v);
    return v;
  }
  SLRF_INLINE static void store(T *to, Vector v) { __builtin_memcpy(to, &v, sizeof v); }

  // A register from each half of a panel row.
  struct Pair {
    Vector re, im;
  };
  SLRF_INLINE static Pair loadPair(const T *from) { return {load(from), load(from + half)}; }
  SLRF_INLINE static void storePair(T *to, Pair p) {
    store(to, p.re);
    store(to + half, p.im);
  }
  template <class Factor>
  SLRF_INLINE static Pair multiplyAdd(Factor re, Factor im, Pair x, Pair sum) {
    return {sum.re + re * x.re - im * x.im, sum.im + re * x.im + im * x.re};
  }

  template <int Tile, bool Diagonal>
  SLRF_INLINE static void addTile(const TileView<T> &m, std::ptrdiff_t k, const T *x, Pair (&sum)[Tile]) {
    const T *value = m.value + k * (Diagonal ? Tile : Tile * Tile);
    const T *source = x + stride * Tile * m.column[k];
    __builtin_prefetch(reinterpret_cast<const char *>(value) + prefetchBytes);
    for (int j = 0; j < Tile; ++j) {
      const Pair xj = loadPair(source + j * stride);
      for (int i = Diagonal ? j : 0; i < (Diagonal ? j + 1 : Tile); ++i) {
        const T entry = value[Diagonal ? j : i * Tile + j];
        sum[i].re += entry * xj.re;
        sum[i].im += entry * xj.im;
      }
    }
  }

  // Two sets of sums hide the latency of the multiply-add.
  template <int Tile, bool Diagonal>
  SLRF_INLINE static void addTiles(const TileView<T> &m, int tileRow, const T *x, Pair (&sum)[Tile]) {
    std::ptrdiff_t k = m.start[tileRow];
    const std::ptrdiff_t end = m.start[tileRow + 1];
    Pair other[Tile] = {};
    for (; k + 1 < end; k += 2) {
      addTile<Tile, Diagonal>(m, k, x, sum);
      addTile<Tile, Diagonal>(m, k + 1, x, other);
    }
    if (k < end) addTile<Tile, Diagonal>(m, k, x, sum);
    for (int i = 0; i < Tile; ++i) sum[i] = {sum[i].re + other[i].re, sum[i].im + other[i].im};
  }

  template <int Tile>
  SLRF_INLINE static void addRow(const TileView<T> &m, int tileRow, const T *x, Pair (&sum)[Tile]) {
    if (Tile > 1 && m.diagonalTiles)
      addTiles<Tile, true>(m, tileRow, x, sum);
    else
      addTiles<Tile, false>(m, tileRow, x, sum);
  }

  template <Epilogue Kind>
  SLRF_INLINE static Pair finish(const Product<T> &p, std::ptrdiff_t row, int lane, Pair m) {
    if constexpr (Kind == Epilogue::Store) return m;
    const Pair rhs = loadPair(p.rhs + row * stride + lane);
    if constexpr (Kind == Epilogue::Add) return {rhs.re + m.re, rhs.im + m.im};
    const Pair residual = {rhs.re - m.re, rhs.im - m.im};
    if constexpr (Kind == Epilogue::Residual) return residual;
    const T *inverse = p.inverseDiagonal + 2 * row;
    return multiplyAdd(p.damping * inverse[0], p.damping * inverse[1], residual, loadPair(p.x + row * stride + lane));
  }

  template <int Tile, int Write = 0>
  SLRF_INLINE static void prefetchTile(const T *rows) {
    for (int line = 0; line < 2 * Tile; ++line) __builtin_prefetch(rows + line * half, Write);
  }

  // In a banded matrix, a row's last column is the one that no earlier row has read.
  template <int Tile, Epilogue Kind>
  SLRF_INLINE static void prefetchRow(const Product<T> &p, std::ptrdiff_t tileRow) {
    const std::ptrdiff_t end = p.a.start[tileRow + 1];
    if (end > 0) prefetchTile<Tile>(p.x + stride * Tile * p.a.column[end - 1]);
    if (Kind != Epilogue::Store) prefetchTile<Tile>(p.rhs + stride * Tile * tileRow);
    if (tileRow * Tile < p.endRow) prefetchTile<Tile, 1>(p.y + stride * (Tile * tileRow - p.firstRow));
  }

  template <int Tile, Epilogue Kind>
  static void productOf(const Product<T> &request) {
    const Product<T> p = request; // a copy that the stores cannot alias
    const int endTileRow = p.endRow / Tile;
    alignas(64) T dot[lanes<T>] = {};
    for (int tileRow = p.firstRow / Tile; tileRow < endTileRow; ++tileRow) {
      if (tileRow + prefetchRows < p.a.tileRows) prefetchRow<Tile, Kind>(p, tileRow + prefetchRows);
      for (int lane = 0; lane < half; lane += width) {
        Pair sum[Tile] = {};
        if (p.b.start) {
          addRow<Tile>(p.b, tileRow, p.x + lane, sum);
          for (int i = 0; i < Tile; ++i) sum[i] = multiplyAdd(-p.shift[0], -p.shift[1], sum[i], Pair{});
        }
        addRow<Tile>(p.a, tileRow, p.x + lane, sum);
#pragma GCC unroll 3
        for (int i = 0; i < Tile; ++i) {
          const std::ptrdiff_t row = std::ptrdiff_t{tileRow} * Tile + i;
          const Pair y = finish<Kind>(p, row, lane, sum[i]);
          storePair(p.y + (row - p.firstRow) * stride + lane, y);
          if (!p.dotWith) continue;
          const Pair with = loadPair(p.dotWith + row * stride + lane);
          storePair(dot + lane, multiplyAdd(with.re, with.im, y, loadPair(dot + lane)));
        }
      }
    }
    if (p.dotWith) __builtin_memcpy(p.dot, dot, sizeof dot);
  }

  template <int Tile>
  static void productOf(const Product<T> &p) {
    switch (p.epilogue) {
    case Epilogue::Store:
      return productOf<Tile, Epilogue::Store>(p);
    case Epilogue::Add:
      return productOf<Tile, Epilogue::Add>(p);
    case Epilogue::Residual:
      return productOf<Tile, Epilogue::Residual>(p);
    case Epilogue::Smooth:
      return productOf<Tile, Epilogue::Smooth>(p);
    }
  }

  static void product(const Product<T> &p) {
    if (p.a.tile == 3)
      productOf<3>(p);
    else if (p.a.tile == 2)
      productOf<2>(p);
    else
      productOf<1>(p);
  }

  static void axpby(int rows, const T *a, const T *x, const T *b, T *y) {
    for (std::ptrdiff_t at = 0; at < rows * stride; at += stride) {
      for (int lane = 0; lane < half; lane += width) {
        Pair sum = {};
        if (b) sum = multiplyAdd(load(b + lane), load(b + half + lane), loadPair(y + at + lane), sum);
        storePair(y + at + lane, multiplyAdd(load(a + lane), load(a + half + lane), loadPair(x + at + lane), sum));
      }
    }
  }

  static void scaleRows(int rows, T damping, const T *diagonal, const T *x, T *y) {
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      const T re = damping * diagonal[2 * row];
      const T im = damping * diagonal[2 * row + 1];
      for (int lane = 0; lane < half; lane += width)
        storePair(y + row * stride + lane, multiplyAdd(re, im, loadPair(x + row * stride + lane), Pair{}));
    }
  }

  static void dots(int rows, const T *weight, const T *x, const T *y, T *sums) {
    constexpr int count = lanes<T> / width;
    Vector sum[count] = {};
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      const T w = weight ? weight[row] : T{1};
      for (std::ptrdiff_t v = 0; v < count; ++v)
        sum[v] += w * load(x + row * stride + v * width) * load(y + row * stride + v * width);
    }
    for (std::ptrdiff_t v = 0; v < count; ++v) store(sums + v * width, load(sums + v * width) + sum[v]);
  }

  // The dense kernels keep `height` x 2 registers of sums: half of the register file.
  static constexpr int height = SLRF_VECTOR_BYTES == 64 ? 8 : 4;

  template <int Height>
  SLRF_INLINE static void addOuterProduct(const T *scalars, std::ptrdiff_t step, Pair v, Pair (&sum)[Height]) {
    for (int i = 0; i < Height; ++i) {
      sum[i].re += scalars[i * step] * v.re;
      sum[i].im += scalars[i * step] * v.im;
    }
  }

  static void gram(int rows, const T *u, const T *v, T *c) {
    for (std::ptrdiff_t first = 0; first < lanes<T>; first += height) {
      for (int lane = 0; lane < half; lane += width) {
        Pair sum[height] = {};
        for (std::ptrdiff_t at = 0; at < rows * stride; at += stride)
          addOuterProduct<height>(u + at + first, 1, loadPair(v + at + lane), sum);
#pragma GCC unroll 8
        for (int i = 0; i < height; ++i) {
          T *target = c + (first + i) * stride + lane;
          const Pair old = loadPair(target);
          storePair(target, {old.re + sum[i].re, old.im + sum[i].im});
        }
      }
    }
  }

  template <int Height>
  SLRF_INLINE static void combineRows(std::ptrdiff_t at, int count, const T *const *sources, const T *c,
                                      const T *addend, T *y) {
    for (int lane = 0; lane < half; lane += width) {
      Pair sum[Height] = {};
      for (std::ptrdiff_t k = 0; k < count; ++k) {
#pragma GCC unroll 2
        for (int j = 0; j < lanes<T>; ++j)
          addOuterProduct<Height>(sources[k] + at + j, stride, loadPair(c + (k * stride + j) * stride + lane), sum);
      }
#pragma GCC unroll 8
      for (int i = 0; i < Height; ++i) {
        const Pair old = addend ? loadPair(addend + at + i * stride + lane) : Pair{};
        storePair(y + at + i * stride + lane, {old.re + sum[i].re, old.im + sum[i].im});
      }
    }
  }

  static void combine(int rows, int count, const T *const *sources, const T *c, const T *addend, T *y) {
    std::ptrdiff_t row = 0;
    for (; row + height <= rows; row += height) combineRows<height>(row * stride, count, sources, c, addend, y);
    for (; row < rows; ++row) combineRows<1>(row * stride, count, sources, c, addend, y);
  }

  static constexpr Kernels<T> table = {product, axpby, scaleRows, dots, gram, combine};
};

// Copies between columns and panels, in squares that are transposed in registers.
struct Transposer : Simd<double> {
  // Exchanges the off-diagonal blocks of side Span between rows Span apart, then goes on with half the span.
  template <int Span = width / 2>
  SLRF_INLINE static void transpose(Vector (&square)[width]) {
    for (int i = 0; i < width; ++i) {
      if ((i & Span) != 0) continue;
      const Vector upper = square[i];
      const Vector lower = square[i + Span];
      square[i] = interleave<Span, 0>(upper, lower);
      square[i + Span] = interleave<Span, Span>(upper, lower);
    }
    if constexpr (Span > 1) transpose<Span / 2>(square);
  }

  template <int Span, int Offset, int... Lane>
  SLRF_INLINE static Vector interleave(Vector a, Vector b) {
    if constexpr (sizeof...(Lane) < width)
      return interleave<Span, Offset, Lane..., sizeof...(Lane)>(a, b);
    else
      return __builtin_shufflevector(a, b, (Lane + Offset + ((Lane & Span) != 0 ? width - Span : 0))...);
  }

  static void toPanel(int rows, int count, const double *columns, int rowStep, std::ptrdiff_t columnStep,
                      double *panel) {
    const int squareRows = rowStep == 1 ? rows / width * width : 0;
    for (int lane = 0; lane < stride; lane += width) {
      for (std::ptrdiff_t row = 0; row < squareRows; row += width) {
        Vector square[width];
        for (int j = 0; j < width; ++j) {
          const double *from = columns + (lane + j < count ? lane + j : 0) * columnStep + row;
          square[j] = lane + j < count ? load(from) : Vector{};
          __builtin_prefetch(from + rows, 0, 1); // callers go on with the next rows
        }
        transpose(square);
        for (int i = 0; i < width; ++i) store(panel + (row + i) * stride + lane, square[i]);
      }
    }
    for (int j = 0; j < stride; ++j)
      for (std::ptrdiff_t row = squareRows; row < rows; ++row)
        panel[row * stride + j] = j < count ? columns[j * columnStep + row * rowStep] : 0;
  }

  static void fromPanel(int rows, int count, const double *panel, double *columns, int rowStep,
                        std::ptrdiff_t columnStep) {
    const int squareRows = rowStep == 1 ? rows / width * width : 0;
    for (int lane = 0; lane < count; lane += width) {
      for (std::ptrdiff_t row = 0; row < squareRows; row += width) {
        Vector square[width];
        for (int i = 0; i < width; ++i) square[i] = load(panel + (row + i) * stride + lane);
        transpose(square);
        for (int j = 0; j < width; ++j)
          if (lane + j < count) store(columns + (lane + j) * columnStep + row, square[j]);
      }
    }
    for (int j = 0; j < count; ++j)
      for (std::ptrdiff_t row = squareRows; row < rows; ++row)
        columns[j * columnStep + row * rowStep] = panel[row * stride + j];
  }
};

} // namespace

extern const KernelSet SLRF_KERNEL_SET;
const KernelSet SLRF_KERNEL_SET = {SLRF_KERNEL_NAME, Simd<float>::table, Simd<double>::table, Transposer::toPanel,
                                   Transposer::fromPanel};

} // namespace slrf
