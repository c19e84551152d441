#include "projection.hpp"

#include "kernels/dispatch.hpp"
#include "support/log.hpp"

namespace slrf {
namespace {

constexpr int blockEntries = panelWidth * panelWidth;

// The search space as a list of panels: window, locked vectors, step, directions. Those of the basis exist one chunk at
// a time.
class Panels {
public:
  explicit Panels(const SearchSpace &space) : entries_(space.basis) {
    const auto addColumns = [&](int first, int end) {
      for (; first < end; first += panelWidth) parts_.push_back({first, std::min(panelWidth, end - first), nullptr});
      return count();
    };
    ofWindow_ = addColumns(space.locked, space.columns);
    ofBasis_ = addColumns(0, space.locked);
    int first = space.columns;
    for (const Block *block : {&space.previous, &space.directions}) {
      for (int p = 0; p < panelsFor(block->columns); ++p)
        parts_.push_back({first + p * panelWidth, block->columnsOf(p), &block->panels[p]});
      first += block->columns;
    }
    chunk_ = Panel<double>(ofBasis_ * chunkRows);
    sources_.resize(parts_.size());
  }

  [[nodiscard]] int count() const { return static_cast<int>(parts_.size()); }
  [[nodiscard]] int ofWindow() const { return ofWindow_; }
  [[nodiscard]] int firstColumn(int p) const { return parts_[p].first; }
  [[nodiscard]] int columns(int p) const { return parts_[p].columns; }
  Basis::Entries &entries() { return entries_; }

  // Where these rows are, in each panel.
  const double *const *chunk(int first, int end) {
    for (int p = 0; p < count(); ++p) {
      double *copy = p < ofBasis_ ? chunk_.row(std::ptrdiff_t{p} * chunkRows) : nullptr;
      if (copy) entries_.load(parts_[p].first, parts_[p].columns, first, end, copy);
      sources_[p] = copy ? copy : parts_[p].panel->row(first);
    }
    return sources_.data();
  }

private:
  struct Part {
    int first;
    int columns;
    const Panel<double> *panel;
  };
  Basis::Entries entries_;
  std::vector<Part> parts_;
  int ofWindow_ = 0;
  int ofBasis_ = 0;
  Panel<double> chunk_;
  std::vector<const double *> sources_;
};

// A square block for each pair of a panel of the search space and a panel of something else.
class Blocks {
public:
  Blocks(int left, int right) : left_(left), storage_(left * right * panelWidth) {}
  double *at(int left, int right) { return storage_.row((std::ptrdiff_t{right} * left_ + left) * panelWidth); }
  void sumOver(const Comm &comm) {
    comm.reduce(storage_.row(), static_cast<std::size_t>(storage_.rows()) * panelWidth);
  }

private:
  int left_;
  Panel<double> storage_;
};

// Blocks of the directions with themselves exist above the diagonal only.
Matrix assembleGram(Blocks &blocks, const Panels &panels, const SearchSpace &space) {
  const int others = panels.count() - panelsFor(space.directions.columns);
  const int firstDirection = space.size() - space.directions.columns;
  Matrix gram(space.size(), space.directions.columns);
  for (int right = 0; right < panelsFor(space.directions.columns); ++right)
    for (int left = 0; left <= others + right; ++left)
      for (int i = 0; i < panels.columns(left); ++i)
        for (int j = 0; j < space.directions.columnsOf(right); ++j)
          gram(panels.firstColumn(left) + i, right * panelWidth + j) = blocks.at(left, right)[i * panelWidth + j];
  for (int j = 0; j < gram.columns(); ++j)
    for (int i = j + 1; i < gram.columns(); ++i) gram(firstDirection + i, j) = gram(firstDirection + j, i);
  return gram;
}

} // namespace

Gram project(const Pencil &pencil, const SearchSpace &space) {
  const Kernels<double> &kernel = kernels<double>();
  Panels panels(space);
  const int rights = panelsFor(space.directions.columns);
  const int others = panels.count() - rights;
  Blocks a(panels.count(), rights);
  Blocks b(panels.count(), rights);
  Panel<double> ad(chunkRows);
  Panel<double> bd(chunkRows);
  pencil.prepare(space.directions.panels);
  double products = 0;
  for (int first = 0; first < pencil.rows(); first += chunkRows) {
    const int end = std::min(first + chunkRows, pencil.rows());
    const double *const *sources = panels.chunk(first, end);
    for (int right = 0; right < rights; ++right) {
      pencil.multiplyRows(space.directions.panels[right], first, end, ad.row(), bd.row());
      for (int left = 0; left <= others + right; ++left) {
        kernel.gram(end - first, sources[left], ad.row(), a.at(left, right),
                    sources[left < others + right ? left + 1 : 0]);
        kernel.gram(end - first, sources[left], bd.row(), b.at(left, right), a.at(left, right));
        products += 2 * (end - first);
      }
    }
  }
  pencil.prepare({});
  logFlops(2 * products * blockEntries);
  a.sumOver(pencil.comm());
  b.sumOver(pencil.comm());
  return {assembleGram(a, panels, space), assembleGram(b, panels, space)};
}

void recombine(const Pencil &pencil, const SearchSpace &space, const Matrix &coefficients, bool keepStep,
               PanelPool &pool) {
  const Kernels<double> &kernel = kernels<double>();
  const int outputs = panelsFor(coefficients.columns());
  const auto columnsOf = [&](int out) { return std::min(panelWidth, coefficients.columns() - out * panelWidth); };

  // The step overwrites the panels that it is computed from, as far as they reach.
  Block extra;
  const int reusable = panelsFor(space.previous.columns) + panelsFor(space.directions.columns);
  pool.resize(extra, keepStep ? std::max(0, outputs - reusable) * panelWidth : 0);
  std::vector<Panel<double> *> targets;
  for (Block *block : {&space.previous, &space.directions, &extra})
    for (Panel<double> &panel : block->panels) targets.push_back(&panel);

  Panels panels(space);
  Blocks blocks(panels.count(), outputs);
  for (int out = 0; out < outputs; ++out)
    for (int p = 0; p < panels.count(); ++p)
      for (int i = 0; i < panels.columns(p); ++i)
        for (int j = 0; j < columnsOf(out); ++j)
          blocks.at(p, out)[i * panelWidth + j] = coefficients(panels.firstColumn(p) + i, out * panelWidth + j);

  Panel<double> steps(outputs * chunkRows);
  Panel<double> result(chunkRows);
  const int split = panels.ofWindow();
  for (int first = 0; first < pencil.rows(); first += chunkRows) {
    const int end = std::min(first + chunkRows, pencil.rows());
    const double *const *sources = panels.chunk(first, end);
    for (int out = 0; out < outputs; ++out) {
      double *step = steps.row(std::ptrdiff_t{out} * chunkRows);
      kernel.combine(end - first, panels.count() - split, sources + split, blocks.at(split, out), nullptr, step);
      kernel.combine(end - first, split, sources, blocks.at(0, out), step, result.row());
      panels.entries().store(space.locked + out * panelWidth, columnsOf(out), first, end, result.row());
    }
    for (int out = 0; keepStep && out < outputs; ++out)
      std::copy_n(steps.row(std::ptrdiff_t{out} * chunkRows), (end - first) * panelWidth, targets[out]->row(first));
  }
  logFlops(2.0 * pencil.rows() * panels.count() * outputs * blockEntries);

  Block step;
  for (Panel<double> *panel : targets) step.panels.push_back(std::move(*panel));
  pool.resize(step, keepStep ? coefficients.columns() : 0);
  space.previous = std::move(step);
  space.directions = {};
}

} // namespace slrf
