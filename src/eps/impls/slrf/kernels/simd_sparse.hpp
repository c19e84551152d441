// The kernels of multigrid: sparse products, block Gauss-Seidel sweeps, and the updates of conjugate gradients.
#pragma once

#include "simd.hpp"

namespace slrf {
namespace {

// The rows of the panels are asked for this many tile rows ahead. It is tuned together with prefetchBytes.
inline constexpr int prefetchRows = 8;

// Step is 1 for a walk down the rows, and -1 for one up.
template <class T, int Tile, int Step = 1, int RowBytes = panelRowBytes>
struct Sparse : Simd<T, RowBytes> {
  using Base = Simd<T, RowBytes>;
  using Vector = typename Base::Vector;
  using Pair = typename Base::Pair;
  using Base::accumulate, Base::broadcast, Base::load, Base::loadPair, Base::multiplyAdd, Base::storePair;
  using Base::half, Base::stride, Base::width;

  // The pairs of a panel row that are summed at once. With two, the sums of a 3 x 3 tile just fit the registers of
  // AVX2.
  static constexpr int depth = SLRF_VECTOR_BYTES == 32 ? RowBytes / 64 : 1;
  using Sums = Pair[Tile][depth];

  template <bool Diagonal>
  SLRF_INLINE static void addTile(const TileView<T> &m, std::ptrdiff_t k, const T *x, Sums &sum) {
    const T *value = m.value + k * (Diagonal ? Tile : Tile * Tile);
    const T *source = x + stride * Tile * m.column[k];
    __builtin_prefetch(reinterpret_cast<const char *>(value) + Step * prefetchBytes);
    unrolled<Tile>([&](int j) SLRF_INLINED {
      constexpr int count = Diagonal ? 1 : Tile; // NOLINT(bugprone-branch-clone): alike only for 1 x 1 tiles
      const int first = Diagonal ? j : 0;
      Vector entries[count];
      unrolled<count>([&](int i) SLRF_INLINED { entries[i] = broadcast(value[i * Tile + j]); });
      unrolled<depth>([&](int d) SLRF_INLINED {
        const Vector re = load(source + j * stride + d * width);
        unrolled<count>([&](int i) SLRF_INLINED { accumulate(sum[first + i][d].re, entries[i], re); });
        const Vector im = load(source + j * stride + d * width + half);
        unrolled<count>([&](int i) SLRF_INLINED { accumulate(sum[first + i][d].im, entries[i], im); });
      });
    });
  }

  // Where the sums are few, a second set hides the latency of the multiply-add.
  template <bool Diagonal>
  SLRF_INLINE static void addTiles(const TileView<T> &m, int tileRow, const T *x, Sums &sum) {
    std::ptrdiff_t k = Step > 0 ? m.start[tileRow] : m.start[tileRow + 1] - 1;
    const std::ptrdiff_t end = Step > 0 ? m.start[tileRow + 1] : m.start[tileRow] - 1;
    if constexpr (Tile * depth < 4) {
      Sums other = {};
      for (; Step * (end - k) > 1; k += std::ptrdiff_t{2} * Step) {
        addTile<Diagonal>(m, k, x, sum);
        addTile<Diagonal>(m, k + Step, x, other);
      }
      if (k != end) addTile<Diagonal>(m, k, x, sum);
      forEach([&](int i, int d) SLRF_INLINED {
        sum[i][d] = {sum[i][d].re + other[i][d].re, sum[i][d].im + other[i][d].im};
      });
    } else {
      for (; k != end; k += Step) addTile<Diagonal>(m, k, x, sum);
    }
  }

  SLRF_INLINE static void addRow(const TileView<T> &m, int tileRow, const T *x, Sums &sum) {
    if (Tile > 1 && m.diagonalTiles)
      addTiles<true>(m, tileRow, x, sum);
    else
      addTiles<false>(m, tileRow, x, sum);
  }

  SLRF_INLINE static void forEach(auto &&visit) {
    unrolled<Tile * depth>([&](int at) SLRF_INLINED { visit(at % Tile, at / Tile); });
  }

  SLRF_INLINE static void timesMinus(const T (&factor)[2], Sums &sum) {
    forEach([&](int i, int d) SLRF_INLINED { sum[i][d] = multiplyAdd(-factor[0], -factor[1], sum[i][d], Pair{}); });
  }

  SLRF_INLINE static void addProduct(const T *with, Pair y, T *dot) {
    const Pair factor = loadPair(with);
    storePair(dot, multiplyAdd(factor.re, factor.im, y, loadPair(dot)));
  }

  template <int Write = 0>
  SLRF_INLINE static void prefetchTile(const T *panel, std::ptrdiff_t tileRow) {
    for (int line = 0; line < RowBytes / 64 * Tile; ++line)
      __builtin_prefetch(panel + stride * Tile * tileRow + line * (64 / sizeof(T)), Write);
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

  // In a banded matrix, a row's last column is the one that no earlier row has read.
  template <Epilogue Kind>
  SLRF_INLINE static void prefetchRow(const Product<T> &p, std::ptrdiff_t tileRow) {
    const std::ptrdiff_t end = p.a.start[tileRow + 1];
    if (end > 0) prefetchTile(p.x, p.a.column[end - 1]);
    if (Kind != Epilogue::Store) prefetchTile(p.rhs, tileRow);
    if (tileRow * Tile < p.endRow) prefetchTile<1>(p.y, tileRow - p.firstRow / Tile);
  }

  template <Epilogue Kind>
  static void productOf(const Product<T> &request) {
    const Product<T> p = request; // a copy that the stores cannot alias
    const int endTileRow = p.endRow / Tile;
    alignas(64) T dot[lanes<T>] = {};
    for (int tileRow = p.firstRow / Tile; tileRow < endTileRow; ++tileRow) {
      if (tileRow + prefetchRows < p.a.tileRows) prefetchRow<Kind>(p, tileRow + prefetchRows);
      for (int first = 0; first < half; first += depth * width) {
        Sums sum = {};
        if (p.b.start) {
          addRow(p.b, tileRow, p.x + first, sum);
          timesMinus(p.shift, sum);
        }
        addRow(p.a, tileRow, p.x + first, sum);
        forEach([&](int i, int d) SLRF_INLINED {
          const std::ptrdiff_t row = std::ptrdiff_t{tileRow} * Tile + i;
          const int lane = first + d * width;
          const Pair y = finish<Kind>(p, row, lane, sum[i][d]);
          storePair(p.y + (row - p.firstRow) * stride + lane, y);
          if (p.dotWith) addProduct(p.dotWith + row * stride + lane, y, dot + lane);
        });
      }
    }
    if (p.dotWith) __builtin_memcpy(p.dot, dot, sizeof dot);
  }

  static void product(const Product<T> &p) {
    switch (p.epilogue) {
    case Epilogue::Store:
      return productOf<Epilogue::Store>(p);
    case Epilogue::Add:
      return productOf<Epilogue::Add>(p);
    case Epilogue::Residual:
      return productOf<Epilogue::Residual>(p);
    case Epilogue::Smooth:
      return productOf<Epilogue::Smooth>(p);
    }
  }

  // Both products use a row of x while it is in a register, unless their sums would not fit the registers.
  static void twoProducts(const Product<T> &request, T *bx) {
    Product<T> p = request;
    p.b.column = p.a.column;
    for (int tileRow = p.firstRow / Tile; tileRow < p.endRow / Tile; ++tileRow) {
      if (tileRow + prefetchRows < p.a.tileRows) prefetchRow<Epilogue::Store>(p, tileRow + prefetchRows);
      for (int first = 0; first < half; first += depth * width) {
        const auto storeTo = [&](T *y, const Sums &sum) SLRF_INLINED {
          forEach([&](int i, int d) SLRF_INLINED {
            storePair(y + (std::ptrdiff_t{tileRow} * Tile + i - p.firstRow) * stride + first + d * width, sum[i][d]);
          });
        };
        Sums ofA = {};
        Sums ofB = {};
        for (std::ptrdiff_t k = p.a.start[tileRow]; k < p.a.start[tileRow + 1]; ++k) {
          addTile<false>(p.a, k, p.x + first, ofA);
          if (depth == 1) addTile<true>(p.b, k, p.x + first, ofB);
        }
        storeTo(p.y, ofA);
        if (depth > 1) addTiles<true>(p.b, tileRow, p.x + first, ofB);
        storeTo(bx, ofB);
      }
    }
  }

  struct Walk {
    const std::int32_t *first; // in the direction of the walk
    std::ptrdiff_t count;
  };
  SLRF_INLINE static Walk rowsOf(const SweepOrder &order) {
    const std::int32_t end = order.start[std::ptrdiff_t{order.stages} * order.parts];
    return {order.row + (Step > 0 || end == 0 ? order.start[0] : end - 1), end - order.start[0]};
  }

  SLRF_INLINE static void addTriangles(const Triangles<T> &m, int tileRow, const T *x, Sums &sum) {
    addRow(m.lower, tileRow, x, sum);
    if (Step < 0) addRow(m.upper, tileRow, x, sum);
  }

  SLRF_INLINE static void prefetchRow(const Sweep<T> &s, std::ptrdiff_t tileRow) {
    prefetchTile(s.rhs, tileRow);
    __builtin_prefetch(s.inverseTiles + 2 * Tile * Tile * tileRow);
    const std::int32_t *start = s.a.lower.start + tileRow;
    prefetchTile<1>(s.x, Step < 0 && start[0] < start[1] ? s.a.lower.column[start[0]] : tileRow);
  }

  static void sweep(const Sweep<T> &request) {
    const Sweep<T> s = request;
    const auto [row, tileRows] = rowsOf(s.a.order);
    alignas(64) T dot[lanes<T>] = {};
    for (std::ptrdiff_t done = 0; done < tileRows; ++done) {
      const int tileRow = row[Step * done];
      if (done + prefetchRows < tileRows) prefetchRow(s, row[Step * (done + prefetchRows)]);
      const T *inverse = s.inverseTiles + std::ptrdiff_t{2} * Tile * Tile * tileRow;
      for (int first = 0; first < half; first += depth * width) {
        const auto at = [&](int i, int d) { return (std::ptrdiff_t{tileRow} * Tile + i) * stride + first + d * width; };
        Sums sum = {};
        if (s.b.lower.start) {
          addTriangles(s.b, tileRow, s.x + first, sum);
          timesMinus(s.shift, sum);
        }
        addTriangles(s.a, tileRow, s.x + first, sum);
        forEach([&](int i, int d) SLRF_INLINED {
          const Pair rhs = loadPair(s.rhs + at(i, d));
          sum[i][d] = {sum[i][d].re + rhs.re, sum[i][d].im + rhs.im};
        });
        forEach([&](int i, int d) SLRF_INLINED {
          Pair y = {};
          unrolled<Tile>([&](int j) SLRF_INLINED {
            y = multiplyAdd(inverse[2 * (i * Tile + j)], inverse[2 * (i * Tile + j) + 1], sum[j][d], y);
          });
          storePair(s.x + at(i, d), y);
          if (Step < 0 && s.dot) addProduct(s.rhs + at(i, d), y, dot + first + d * width);
        });
      }
    }
    if (Step < 0 && s.dot) __builtin_memcpy(s.dot, dot, sizeof dot);
  }
};

template <class T, int RowBytes = panelRowBytes>
void product(const Product<T> &p) {
  (p.a.tile == 3   ? Sparse<T, 3, 1, RowBytes>::product
   : p.a.tile == 2 ? Sparse<T, 2, 1, RowBytes>::product
                   : Sparse<T, 1, 1, RowBytes>::product)(p);
}

template <class T>
void twoProducts(const Product<T> &p, T *bx) {
  (p.a.tile == 3   ? Sparse<T, 3>::twoProducts
   : p.a.tile == 2 ? Sparse<T, 2>::twoProducts
                   : Sparse<T, 1>::twoProducts)(p, bx);
}

template <class T, int Step>
void sweep(const Sweep<T> &s) {
  const int tile = s.a.lower.tile;
  (tile == 3 ? Sparse<T, 3, Step>::sweep : tile == 2 ? Sparse<T, 2, Step>::sweep : Sparse<T, 1, Step>::sweep)(s);
}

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
    const auto [row, tileRows] = Base::rowsOf(m.triangles.order);
    const T *x = Kind == Pass::Product ? in : out;
    alignas(64) T dot[stride] = {};
    for (std::ptrdiff_t done = 0; done < tileRows; ++done) {
      const int tileRow = row[step * done];
      if (done + prefetchRows < tileRows) prefetchRow(m, row[step * (done + prefetchRows)], in, out);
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
