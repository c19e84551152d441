#include "panels.hpp"

#include "kernels/dispatch.hpp"
#include "support/log.hpp"
#include "support/random.hpp"

#include <cmath>

namespace slrf {
namespace {

// The columns of c from `first` on, row by row as the kernels take them.
Panel<double> asKernelBlocks(const Matrix &c, int panels, int first, double factor) {
  Panel<double> blocks(panels * panelWidth);
  for (int j = 0; j < std::min(panelWidth, c.columns() - first); ++j)
    for (int i = 0; i < std::min(c.rows(), blocks.rows()); ++i) blocks.row(i)[j] = factor * c(i, first + j);
  return blocks;
}

void pointAt(const PanelList &panels, int row, std::vector<const double *> &sources) {
  sources.resize(panels.size());
  for (std::size_t p = 0; p < panels.size(); ++p) sources[p] = panels[p]->row(row);
}

void logProducts(int rows, std::size_t count) {
  logFlops(2.0 * rows * panelWidth * panelWidth * static_cast<double>(count));
}

// The targets may be among the sources, since each chunk of rows is finished before it is stored.
void transformInto(const PanelList &u, const Matrix &c, const std::vector<Panel<double> *> &targets) {
  if (targets.empty()) return;
  const auto count = static_cast<int>(u.size());
  const auto outputs = static_cast<int>(targets.size());
  const int rows = targets[0]->rows();
  std::vector<Panel<double>> blocks;
  blocks.reserve(outputs);
  for (int out = 0; out < outputs; ++out) blocks.push_back(asKernelBlocks(c, count, out * panelWidth, 1));
  Panel<double> chunk(outputs * chunkRows);
  std::vector<const double *> sources;
  for (int first = 0; first < rows; first += chunkRows) {
    const int height = std::min(chunkRows, rows - first);
    pointAt(u, first, sources);
    for (std::ptrdiff_t out = 0; out < outputs; ++out)
      kernels<double>().combine(height, count, sources.data(), blocks[out].row(), nullptr, chunk.row(out * chunkRows));
    for (std::ptrdiff_t out = 0; out < outputs; ++out)
      std::copy_n(chunk.row(out * chunkRows), height * panelWidth, targets[out]->row(first));
  }
  logProducts(rows, u.size() * targets.size());
}

} // namespace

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
    store->transposed.resize(rows * panelWidth);
    if (std::exchange(store->panel, columns[k] / panelWidth) != columns[k] / panelWidth)
      for (int i = 0; i < rows; i += chunkRows)
        kernelSet().fromPanel(std::min(chunkRows, panel.rows() - i), panelWidth, panel.row(i), &store->transposed[i], 1,
                              rows);
    const auto first = store->transposed.begin() + columns[k] % panelWidth * rows;
    return std::vector<double>(first, first + rows);
  };
}

Block randomBlock(const Layout &layout, const std::vector<double> &mass, int power, int count, std::uint64_t &stream,
                  PanelPool &pool) {
  Block block;
  pool.resize(block, count);
  for (Panel<double> &x : block.panels) {
    for (int i = 0; i < x.rows(); ++i) {
      const double size = mass[i] <= 0 ? 0 : power < 0 ? 1 / std::sqrt(mass[i]) : power > 0 ? std::sqrt(mass[i]) : 1;
      const std::uint64_t position = static_cast<std::uint64_t>(layout.first() + i) * panelWidth;
      for (int lane = 0; lane < panelWidth; ++lane) x.row(i)[lane] = size * randomAt(stream, position + lane);
    }
    ++stream;
  }
  return block;
}

void multiply(const Pencil &pencil, Panel<double> &x, Panel<double> *ax, Panel<double> *bx) {
  pencil.prepare({&x, 1});
  pencil.multiplyRows(x, 0, pencil.rows(), ax ? ax->row() : nullptr, bx ? bx->row() : nullptr);
}

void multiplyByB(const Pencil &pencil, Block &block, PanelPool &pool) {
  Block product;
  pool.resize(product, panelWidth);
  for (Panel<double> &panel : block.panels) {
    multiply(pencil, panel, nullptr, product.panels.data());
    std::swap(panel, product.panels[0]);
  }
  pool.resize(product, 0);
}

Matrix innerProducts(const Comm &comm, const PanelList &u, const Panel<double> &y) {
  const auto count = static_cast<std::ptrdiff_t>(u.size());
  Panel<double> sums(static_cast<int>(count) * panelWidth);
  for (int first = 0; first < y.rows(); first += chunkRows) {
    const int height = std::min(chunkRows, y.rows() - first);
    for (std::ptrdiff_t p = 0; p < count; ++p)
      kernels<double>().gram(height, u[p]->row(first), y.row(first), sums.row(p * panelWidth),
                             p + 1 < count ? u[p + 1]->row(first) : u[0]->row(first + height));
  }
  logProducts(y.rows(), u.size());
  comm.reduce(sums.row(), static_cast<std::size_t>(sums.rows()) * panelWidth);
  Matrix products(sums.rows(), panelWidth);
  for (int i = 0; i < sums.rows(); ++i)
    for (int j = 0; j < panelWidth; ++j) products(i, j) = sums.row(i)[j];
  return products;
}

void combine(const PanelList &u, const Matrix &c, double factor, bool add, Panel<double> &y) {
  const auto count = static_cast<int>(u.size());
  std::vector<const double *> sources;
  pointAt(u, 0, sources);
  kernels<double>().combine(y.rows(), count, sources.data(), asKernelBlocks(c, count, 0, factor).row(),
                            add ? y.row() : nullptr, y.row());
  logProducts(y.rows(), u.size());
}

void transform(Panel<double> &x, const Matrix &c) { transformInto({&x}, c, {&x}); }

void transform(Block &x, const Matrix &c, PanelPool &pool) {
  const int given = panelsFor(x.columns);
  pool.resize(x, std::max(x.columns, c.columns()));
  PanelList sources = listOf(x);
  sources.resize(given);
  std::vector<Panel<double> *> targets(panelsFor(c.columns()));
  for (std::size_t out = 0; out < targets.size(); ++out) targets[out] = &x.panels[out];
  transformInto(sources, c, targets);
  pool.resize(x, c.columns());
}

Projection projectOn(const Pencil &pencil, Block &x, PanelPool &pool) {
  Projection projection{Matrix(x.columns, x.columns), Matrix(x.columns, x.columns)};
  Block products;
  pool.resize(products, 2 * panelWidth);
  PanelList upTo;
  for (int p = 0; p < panelsFor(x.columns); ++p) {
    upTo.push_back(&x.panels[p]);
    multiply(pencil, x.panels[p], &products.panels[0], &products.panels[1]);
    for (int m = 0; m < 2; ++m) {
      Matrix &whole = m == 0 ? projection.a : projection.b;
      const Matrix part = innerProducts(pencil.comm(), upTo, products.panels[m]);
      for (int j = p * panelWidth; j < p * panelWidth + x.columnsOf(p); ++j)
        for (int i = 0; i <= j; ++i) whole(i, j) = whole(j, i) = part(i, j % panelWidth);
    }
  }
  pool.resize(products, 0);
  return projection;
}

} // namespace slrf
