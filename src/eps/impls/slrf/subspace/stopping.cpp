#include "stopping.hpp"

namespace slrf {

void keepNearest(const Selection &selection, std::span<const RitzPair> pairs, std::vector<int> &columns) {
  if (selection.count == 0 || static_cast<int>(columns.size()) <= selection.most) return;
  std::stable_sort(columns.begin(), columns.end(), [&](int i, int j) {
    return selection.distance(pairs[i].value) < selection.distance(pairs[j].value);
  });
  columns.resize(selection.most);
  std::sort(columns.begin(), columns.end());
}

} // namespace slrf
