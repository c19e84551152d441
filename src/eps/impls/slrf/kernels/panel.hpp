// The storage that the kernels work on, and the choice of the kernels for it. A Panel is a row-major block of a fixed
// number of columns, a Strip is a view with shorter rows, and a Block is any number of columns in panels.
#pragma once

#include "kernels.hpp"
#include "threads.hpp"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <type_traits>
#include <vector>

namespace slrf {

// Memory for large arrays. It comes straight from the system and returns to it, on huge pages where there are any:
// touching small pages for the first time costs more than most passes over them.
// Zeroed, and aligned to a panel row.
void *allocatePages(std::size_t bytes);
void freePages(void *block, std::size_t bytes) noexcept;
// For untouched memory that another library has allocated.
void preferHugePages(void *block, std::size_t bytes);
// Returns the pages of such memory to the system, which voids its contents.
void discardPages(void *block, std::size_t bytes);

template <class T>
struct PageAllocator {
  using value_type = T;

  PageAllocator() = default;
  template <class U>
  PageAllocator(const PageAllocator<U> &) {}
  T *allocate(std::size_t count) { return static_cast<T *>(allocatePages(count * sizeof(T))); }
  void deallocate(T *block, std::size_t count) noexcept { freePages(block, count * sizeof(T)); }
  // New elements are zero, unless the vector has shrunk before. So they are not written twice.
  void construct(T *) noexcept {}
  bool operator==(const PageAllocator &) const = default;
};

template <class T>
using LargeVector = std::vector<T, PageAllocator<T>>;

struct PanelDeleter {
  std::size_t bytes = 0;
  void operator()(void *block) const noexcept { freePages(block, bytes); }
};

// `rows` rows of this rank, then room for copies of other ranks' rows. It starts as zeros.
template <class T>
class Panel {
public:
  Panel() = default;
  explicit Panel(int rows, int ghosts = 0) : rows_(rows) {
    const std::size_t bytes = (static_cast<std::size_t>(rows) + ghosts + 1) * panelRowBytes;
    data_ = {static_cast<T *>(allocatePages(bytes)), PanelDeleter{bytes}};
  }

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int width() const { return halved() ? lanes<T> / 2 : lanes<T>; }
  [[nodiscard]] T *row(std::ptrdiff_t i = 0) { return data_.get() + i * width(); }
  [[nodiscard]] const T *row(std::ptrdiff_t i = 0) const { return data_.get() + i * width(); }
  // A panel in single precision can be a half panel, whose rows have half the length. Its entries mean nothing after a
  // change.
  [[nodiscard]] bool halved() const { return std::is_same_v<T, float> && halved_; }
  void halve(bool halved) { halved_ = halved; }
  void zero() { std::fill(row(0), row(rows_), T{0}); }

private:
  int rows_ = 0;
  bool halved_ = false;
  std::unique_ptr<T, PanelDeleter> data_;
};

constexpr int panelWidth = lanes<double>;
constexpr int panelsFor(int columns) { return (columns + panelWidth - 1) / panelWidth; }

// The memory of a panel, seen as rows of 2, 4, 8 or 16 columns. It is const for a const number.
template <class T>
class StripOf {
public:
  StripOf(T *data, int rows, int width) : data_(data), rows_(rows), width_(width) {}
  StripOf(std::conditional_t<std::is_const_v<T>, const Panel<double>, Panel<double>> &panel, int width = panelWidth)
      : StripOf(panel.row(), panel.rows(), width) {}
  template <class Mutable>
  StripOf(const StripOf<Mutable> &strip) : StripOf(strip.row(), strip.rows(), strip.width()) {}

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] T *row(std::ptrdiff_t i = 0) const { return data_ + i * width_; }
  [[nodiscard]] T *begin() const { return data_; }
  [[nodiscard]] T *end() const { return row(rows_); }
  [[nodiscard]] StripOf part(int first, int end) const { return {row(first), end - first, width_}; }

private:
  T *data_;
  int rows_;
  int width_;
};
using Strip = StripOf<double>;
using ConstStrip = StripOf<const double>;

// Copies so many columns of `from`, from its lane `first` on, to those of `to` from `target` on.
void copyLanes(int count, ConstStrip from, int first, Strip to, int target);
inline void copyStrip(ConstStrip from, Strip to) { copyLanes(from.width(), from, 0, to, 0); }

// Any number of real columns, in panels. Lanes past the last column hold finite numbers without meaning.
struct Block {
  std::vector<Panel<double>> panels;
  int columns = 0;

  [[nodiscard]] int columnsOf(int panel) const { return std::min(panelWidth, columns - panel * panelWidth); }
  [[nodiscard]] double &at(int row, int column) { return panels[column / panelWidth].row(row)[column % panelWidth]; }
  [[nodiscard]] double at(int row, int column) const {
    return panels[column / panelWidth].row(row)[column % panelWidth];
  }
  [[nodiscard]] std::vector<double> column(int j) const;
  void clearUnusedLanes();
  // Gives up the panels from this one on, without a copy.
  [[nodiscard]] Block splitOff(int panel);
  // These copy between up to a panel's width of columns, from `first` on, and the first lanes of the rows at `rows`.
  void load(int first, int count, int firstRow, int endRow, double *rows) const;
  void store(int first, int count, int firstRow, int endRow, const double *rows);
};

// Recycles panels of one shape, since fresh memory costs more in page faults than a pass over it.
class PanelPool {
public:
  PanelPool(int rows, int ghosts) : rows_(rows), ghosts_(ghosts) {}

  // Changes the number of columns. New ones hold finite numbers without meaning.
  void resize(Block &block, int columns);
  // Keeps the listed columns, which ascend.
  void select(Block &block, const std::vector<int> &columns);
  // Moves the columns of tail behind those of block.
  void append(Block &block, Block &tail);
  // A panel apart from the pool. Of a narrow strip in it, only the pages that are used take memory.
  [[nodiscard]] Panel<double> fresh() const { return Panel<double>(rows_, ghosts_); }
  // Returns the spare panels to the system.
  void trim() { spare_.clear(); }
  [[nodiscard]] bool suits(int rows, int ghosts) const { return rows == rows_ && ghosts == ghosts_; }
  [[nodiscard]] double spareBytes() const {
    return static_cast<double>(spare_.size()) * (rows_ + ghosts_) * panelRowBytes;
  }

private:
  int rows_;
  int ghosts_;
  std::vector<Panel<double>> spare_;
};

// The sets of kernels that this processor can run, slowest first.
std::vector<const KernelSet *> supportedKernelSets();

// The fastest set, unless the environment variable SLRF_KERNELS names another supported one.
const KernelSet &kernelsOfOneThread();
// The same on all threads. The solves and the tall dense products are shared by their callers instead.
const KernelSet &kernelSet();

template <class T>
const Kernels<T> &kernels(const KernelSet &set = kernelSet()) {
  if constexpr (std::is_same_v<T, float>)
    return set.inSingle;
  else
    return set.inDouble;
}

template <class T>
const Kernels<T> &kernelsFor(const Panel<T> &panel) {
  if constexpr (std::is_same_v<T, float>)
    if (panel.halved()) return kernelSet().inHalves;
  return kernels<T>();
}

inline const StripKernels &stripKernels(int width, const KernelSet &set = kernelSet()) {
  return set.strips[width <= 2 ? 0 : width <= 4 ? 1 : width <= 8 ? 2 : 3];
}

// While it lives, subnormal numbers count as zero. Decaying tails of single-precision vectors reach them, and many
// processors then slow down a hundredfold.
class FlushSubnormals {
public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(FlushSubnormals &&) = delete;

private:
  [[maybe_unused]] std::uint64_t saved_ = 0;
};

} // namespace slrf
