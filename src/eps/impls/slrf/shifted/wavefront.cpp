#include "wavefront.hpp"

#include "support/tune.hpp"
#include <algorithm>
#include <limits>

namespace slrf {
namespace {

constexpr int far = std::numeric_limits<int>::max() / 2;

} // namespace

Wavefront::Wavefront(int rows) : rows_(rows) {
  for (int c = 0; c * chunkRows < rows; ++c) chunks_.push_back({c, c, TUNE("WF", 1) > 0 ? far : 0});
}

void Wavefront::measureDistances() {
  const auto count = static_cast<int>(chunks_.size());
  // Whoever reads a chunk is its neighbour, too.
  const std::vector<Chunk> readers = chunks_;
  for (int c = 0; c < count; ++c) {
    for (int other = readers[c].lowest; other <= readers[c].highest; ++other) {
      chunks_[other].lowest = std::min(chunks_[other].lowest, c);
      chunks_[other].highest = std::max(chunks_[other].highest, c);
    }
  }
  for (bool changed = true; changed;) {
    changed = false;
    for (Chunk &chunk : chunks_) {
      for (int other = chunk.lowest; other <= chunk.highest; ++other) {
        if (chunks_[other].distance + 1 >= chunk.distance) continue;
        chunk.distance = chunks_[other].distance + 1;
        changed = true;
      }
    }
  }
}

// Chunks that depend on other ranks, even at second hand, are left out of the pass, and follow stage by stage.
void Wavefront::run(const std::vector<Stage> &stages) const {
  const auto count = static_cast<int>(chunks_.size());
  const auto depth = static_cast<int>(stages.size());
  const auto work = [&](int stage, int c) { stages[stage].work(c * chunkRows, std::min(rows_, (c + 1) * chunkRows)); };
  std::vector<int> done(depth);
  while (done[0] < count) {
    work(0, done[0]++);
    for (int stage = 1; stage < depth; ++stage)
      for (int &c = done[stage]; c < count && chunks_[c].highest < done[stage - 1]; ++c)
        if (chunks_[c].distance >= stage) work(stage, c);
  }
  for (int stage = 1; stage < depth; ++stage) {
    stages[stage].exchange();
    for (int c = 0; c < count; ++c)
      if (chunks_[c].distance < stage) work(stage, c);
  }
}

} // namespace slrf
