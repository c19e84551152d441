#include "panels.hpp"

#include "kernels/panel.hpp"
#include "support/log.hpp"
#include "support/random.hpp"

#include <cmath>

namespace slrf {
namespace {

template <std::ptrdiff_t Width>
void addTurned(double sign, const double *__restrict x, Strip y) {
  if constexpr (Width > 2)
    if (y.width() < Width) return addTurned<Width / 2>(sign, x, y);
  for (double *__restrict to = y.begin(); to < y.end(); to += 2 * Width, x += 2 * Width) {
    for (std::ptrdiff_t j = 0; j < Width; ++j) to[j] -= sign * x[Width + j];
    for (std::ptrdiff_t j = 0; j < Width; ++j) to[Width + j] += sign * x[j];
  }
}

} // namespace

void addTimesI(double sign, const double *x, Strip y) { addTurned<panelWidth>(sign, x, y); }

std::vector<double> timesI(std::vector<double> x) {
  for (std::size_t i = 0; i < x.size(); i += 2) x[i] = -std::exchange(x[i + 1], x[i]);
  return x;
}

Columns::Columns(const PanelList &panels, int copies) : copies_(copies) {
  for (const Panel<double> *panel : panels) add(panel->row(), 0, panelWidth);
}

Columns::Columns(ConstStrip strip, int copies) : width_(strip.width()), copies_(copies) { add(strip.row(), 0, width_); }

Columns &Columns::add(const double *part, int firstLane, int endLane) {
  for (int lane = firstLane; lane < endLane; ++lane) lanes_.push_back(static_cast<int>(parts_.size()) * width_ + lane);
  parts_.push_back(part);
  return *this;
}

Columns &Columns::append(const Block &block, int first, int end) {
  for (int p = first / panelWidth; first < end && p < panelsFor(end); ++p)
    add(block.panels[p].row(), std::max(first - p * panelWidth, 0), std::min(end - p * panelWidth, panelWidth));
  return *this;
}

Matrix Columns::innerProducts(const Comm &comm, ConstStrip y) const {
  return innerProducts(comm, y.rows(), y.width(), 1, [&](int, int first, int, double *) { return y.row(first); });
}

// The imaginary part of u^H y is the real part of u^H (-i y).
Matrix Columns::innerProducts(const Comm &comm, int rows, int width, int strips, const ChunkOf &chunkOf,
                              const std::function<int(int)> &skipped) const {
  const auto gram = width_ == panelWidth ? stripKernels(width).gramWithPanel : stripKernels(width).gram;
  std::vector<double> sums(parts_.size() * strips * copies_ * width * width_);
  const auto placeOf = [&](std::size_t strip, int p, int copy) {
    return ((strip * parts_.size() + p) * copies_ + copy) * width * width_;
  };
  std::vector<int> counts(strips, static_cast<int>(parts_.size()));
  for (int strip = 0; strip < strips && skipped; ++strip) counts[strip] -= skipped(strip);
  const double work = 1.0 * rows * width * width_ * copies_ * std::accumulate(counts.begin(), counts.end(), 0);
  logFlops(2 * work);
  sumOverRows(rows, work, std::span(sums), [&](std::ptrdiff_t first, int end, double *own) {
    Panel<double> memory(3 * chunkRows);
    for (double *turned = memory.row(std::ptrdiff_t{2} * chunkRows); first < end; first += chunkRows) {
      const int height = std::min<int>(chunkRows, end - first);
      for (int strip = 0; strip < strips; ++strip) {
        const double *y = chunkOf(strip, static_cast<int>(first), height, memory.row());
        if (copies_ == 2) {
          std::fill_n(turned, height * width, 0);
          addTimesI(-1, y, {turned, height, width});
        }
        for (int p = 0; p < counts[strip]; ++p) {
          const double *next = p + 1 < counts[strip]
                                   ? parts_[p + 1] + first * width_
                                   : parts_[0] + (strip + 1 < strips ? first : first + height) * width_;
          for (int copy = 0; copy < copies_; ++copy)
            gram(height, copy == 0 ? y : turned, parts_[p] + first * width_, own + placeOf(strip, p, copy), next);
        }
      }
    }
  });
  comm.reduce(sums.data(), sums.size());
  Matrix products(copies_ * count(), copies_ * strips * width);
  for (int j = 0; j < strips * width; ++j) {
    for (int i = 0; i < count(); ++i) {
      const auto part = [&](int copy) {
        return sums[placeOf(j / width, lanes_[i] / width_, copy) + (j % width * width_ + lanes_[i] % width_)];
      };
      products.set(i, j, {part(0), part(copies_ - 1)}, copies_);
    }
  }
  return products;
}

Combination::Combination(Columns u, const Matrix &c, double factor, int strips, int width)
    : u_(std::move(u)), width_(width), memory_(strips * u_.copies_ * static_cast<int>(u_.parts_.size()) * u_.width_) {
  const int copies = u_.copies_;
  for (int j = 0; j < std::min(strips * width, c.columns() / copies); ++j)
    for (int copy = 0; copy < copies; ++copy)
      for (int i = 0; i < std::min(u_.count(), c.rows() / copies); ++i)
        memory_.row()[placeOf(j / width, copy) + (u_.lanes_[i] * width + j % width)] =
            factor * c(copies * i + copy, copies * j);
}

std::ptrdiff_t Combination::placeOf(std::ptrdiff_t strip, int copy) const {
  return (strip * u_.copies_ + copy) * std::ssize(u_.parts_) * u_.width_ * width_;
}

void Combination::compute(int strip, int first, const double *addend, Strip y) const {
  const auto kernel = u_.width_ == panelWidth ? stripKernels(width_).combinePanels : stripKernels(width_).combine;
  const auto parts = static_cast<int>(u_.parts_.size());
  std::vector<const double *> sources = u_.parts_;
  for (const double *&source : sources) source += std::ptrdiff_t{first} * u_.width_;
  kernel(y.rows(), parts, sources.data(), memory_.row() + placeOf(strip, 0), addend, y.row());
  if (u_.copies_ == 1) return;
  alignas(panelRowBytes) double imaginary[chunkRows * panelWidth];
  kernel(y.rows(), parts, sources.data(), memory_.row() + placeOf(strip, 1), nullptr, imaginary);
  addTimesI(1, imaginary, y);
}

void Columns::addTo(const std::vector<Strip> &targets, const Matrix &c, double factor) const {
  if (targets.empty()) return;
  const Combination product(*this, c, factor, static_cast<int>(targets.size()), targets[0].width());
  const double work = targets[0].rows() * product.workPerRow();
  logFlops(2 * work);
  forRows(targets[0].rows(), work, [&](int first, int end) {
    for (; first < end; first += chunkRows)
      for (int out = 0; out < std::ssize(targets); ++out)
        product.compute(out, first, targets[out].row(first),
                        targets[out].part(first, std::min(first + chunkRows, end)));
  });
}

// Each chunk of rows is finished before it is stored.
void Columns::transformInto(const std::vector<Strip> &targets, const Matrix &c) const {
  if (targets.empty()) return;
  const auto outputs = static_cast<int>(targets.size());
  const int width = targets[0].width();
  const Combination product(*this, c, 1, outputs, width);
  const double work = targets[0].rows() * product.workPerRow();
  logFlops(2 * work);
  forRows(targets[0].rows(), work, [&](int first, int end) {
    for (Panel<double> chunk(outputs * chunkRows); first < end; first += chunkRows) {
      const int height = std::min(chunkRows, end - first);
      for (int out = 0; out < outputs; ++out)
        product.compute(out, first, nullptr, {chunk.row(out * chunkRows), height, width});
      for (int out = 0; out < outputs; ++out)
        std::copy_n(chunk.row(out * chunkRows), height * width, targets[out].row(first));
    }
  });
}

Matrix innerProducts(const Comm &comm, const Columns &u, const Block &y) {
  const auto chunkOf = [&](int p, int first, int, double *) { return y.panels[p].row(first); };
  return u.innerProducts(comm, y.columns > 0 ? y.panels[0].rows() : 0, panelWidth, panelsFor(y.columns), chunkOf)
      .block(0, u.copies() * u.count(), 0, u.copies() * y.columns);
}

void transform(Block &x, const Matrix &c, PanelPool &pool, int copies) {
  const Columns old(x, copies);
  const int count = c.columns() / copies;
  pool.resize(x, std::max(x.columns, count));
  old.transformInto({x.panels.begin(), x.panels.begin() + panelsFor(count)}, c);
  pool.resize(x, count);
}

std::vector<double> columnDots(const Comm &comm, const double *weights, ConstStrip x, ConstStrip y) {
  std::vector<double> sums(x.width());
  stripKernels(x.width()).dots(x.rows(), weights, x.row(), y.row(), sums.data());
  comm.reduce(sums.data(), sums.size());
  return sums;
}

PanelList listOf(const Block &block) {
  PanelList list;
  for (const Panel<double> &panel : block.panels) list.push_back(&panel);
  return list;
}

Block toBlock(const Vectors &vectors, PanelPool &pool) {
  Block block;
  pool.resize(block, static_cast<int>(vectors.size()));
  if (block.columns > 0) block.panels.back().zero();
  for (int p = 0; p < panelsFor(block.columns); ++p)
    for (int i = 0; i < block.panels[p].rows(); ++i)
      for (int j = 0; j < block.columnsOf(p); ++j) block.panels[p].row(i)[j] = vectors[p * panelWidth + j][i];
  return block;
}

std::function<std::vector<double>(int)> columnsOf(Block block, std::vector<int> columns) {
  struct Store {
    Block block;
    LargeVector<double> transposed; // one panel, column by column
    int panel = -1;
  };
  return [store = std::make_shared<Store>(Store{std::move(block), {}}), columns = std::move(columns)](int k) {
    const Panel<double> &panel = store->block.panels[columns[k] / panelWidth];
    const std::ptrdiff_t rows = panel.rows();
    const int lanes = store->block.columnsOf(columns[k] / panelWidth);
    store->transposed.resize(rows * store->block.columnsOf(0));
    if (std::exchange(store->panel, columns[k] / panelWidth) != columns[k] / panelWidth)
      forRows(panel.rows(), 1.0 * rows * panelWidth, [&](int i, int end) {
        for (; i < end; i += chunkRows)
          for (int j = 0; j < lanes; ++j)
            for (int row = i; row < std::min(i + chunkRows, panel.rows()); ++row)
              store->transposed[j * rows + row] = panel.row(row)[j];
      });
    const auto first = store->transposed.begin() + columns[k] % panelWidth * rows;
    return std::vector<double>(first, first + rows);
  };
}

void randomize(const Layout &layout, const std::vector<double> &mass, int power, std::uint64_t &stream, Strip x) {
  forRows(x.rows(), 4.0 * x.rows() * x.width(), [&](int first, int end) {
    for (int i = first; i < end; ++i) {
      const double size = mass[i] <= 0 ? 0 : power < 0 ? 1 / std::sqrt(mass[i]) : power > 0 ? std::sqrt(mass[i]) : 1;
      const std::uint64_t position = static_cast<std::uint64_t>(layout.first() + i) * panelWidth;
      for (int lane = 0; lane < x.width(); ++lane) x.row(i)[lane] = size * randomAt(stream, position + lane);
    }
  });
  ++stream;
}

Block randomBlock(const Layout &layout, const std::vector<double> &mass, int power, int count, std::uint64_t &stream,
                  PanelPool &pool) {
  Block block;
  pool.resize(block, count);
  for (Panel<double> &x : block.panels) randomize(layout, mass, power, stream, x);
  return block;
}

Matrix randomWeights(int count, std::uint64_t &stream) {
  Matrix weights(count, panelWidth);
  for (std::size_t k = 0; k < weights.size(); ++k) weights.data()[k] = randomAt(stream, k);
  ++stream;
  return weights;
}

void multiply(const Pencil &pencil, Panel<double> &x, Panel<double> *ax, Panel<double> *bx) {
  pencil.prepare({&x, 1});
  pencil.multiplyRows(x, 0, pencil.rows(), ax ? ax->row() : nullptr, bx ? bx->row() : nullptr);
}

} // namespace slrf
