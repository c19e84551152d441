#include "panel.hpp"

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

} // namespace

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
