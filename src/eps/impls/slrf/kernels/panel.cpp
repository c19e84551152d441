#include "panel.hpp"

#include <cstring>

namespace slrf {
namespace {

// Copies columns[k] of source to column first + k of target, in one pass over the rows.
void copyColumns(int rows, Block &source, const std::vector<int> &columns, Block &target, int first) {
  std::vector<std::pair<const double *, double *>> moves;
  for (const int column : columns) {
    const double *from = &source.at(0, column);
    double *to = &target.at(0, first++);
    if (from != to) moves.emplace_back(from, to);
  }
  if (moves.empty()) return;
  for (std::ptrdiff_t at = 0; at < std::ptrdiff_t{rows} * panelWidth; at += panelWidth)
    for (const auto &[from, to] : moves) to[at] = from[at];
}

// The length is a constant in each case, so that a row takes a few moves rather than a call.
template <int Lanes = panelWidth>
void copyLanes(int count, int rows, const double *from, double *to) {
  if constexpr (Lanes > 0) {
    if (count != Lanes) return copyLanes<Lanes - 1>(count, rows, from, to);
    for (std::ptrdiff_t at = 0; at < std::ptrdiff_t{rows} * panelWidth; at += panelWidth)
      std::memcpy(to + at, from + at, Lanes * sizeof(double));
  }
}

} // namespace

std::vector<double> Block::column(int j) const {
  std::vector<double> x(panels[0].rows());
  for (int i = 0; i < panels[0].rows(); ++i) x[i] = at(i, j);
  return x;
}

void Block::load(int first, int count, int firstRow, int endRow, double *rows) const {
  const int lane = first % panelWidth;
  const int head = std::min(count, panelWidth - lane);
  copyLanes(head, endRow - firstRow, panels[first / panelWidth].row(firstRow) + lane, rows);
  if (head < count)
    copyLanes(count - head, endRow - firstRow, panels[first / panelWidth + 1].row(firstRow), rows + head);
}

void Block::store(int first, int count, int firstRow, int endRow, const double *rows) {
  const int lane = first % panelWidth;
  const int head = std::min(count, panelWidth - lane);
  copyLanes(head, endRow - firstRow, rows, panels[first / panelWidth].row(firstRow) + lane);
  if (head < count)
    copyLanes(count - head, endRow - firstRow, rows + head, panels[first / panelWidth + 1].row(firstRow));
}

void PanelPool::resize(Block &block, int columns) {
  const auto count = static_cast<std::size_t>(panelsFor(columns));
  for (; block.panels.size() > count; block.panels.pop_back()) spare_.push_back(std::move(block.panels.back()));
  for (; block.panels.size() < count && !spare_.empty(); spare_.pop_back())
    block.panels.push_back(std::move(spare_.back()));
  while (block.panels.size() < count) block.panels.emplace_back(rows_, ghosts_);
  block.columns = columns;
}

void PanelPool::select(Block &block, const std::vector<int> &columns) {
  copyColumns(rows_, block, columns, block, 0);
  resize(block, static_cast<int>(columns.size()));
}

void PanelPool::append(Block &block, Block &tail) {
  const int first = block.columns;
  if (first % panelWidth == 0) {
    for (auto &panel : tail.panels) block.panels.push_back(std::move(panel));
    block.columns += tail.columns;
    tail = {};
    return;
  }
  std::vector<int> all(tail.columns);
  for (int j = 0; j < tail.columns; ++j) all[j] = j;
  resize(block, first + tail.columns);
  copyColumns(rows_, tail, all, block, first);
  resize(tail, 0);
}

} // namespace slrf
