// Runs a chain of sweeps over a banded matrix in one pass. Each sweep follows the one before it at the distance of the
// bandwidth, and so finds the matrix and the panels still in cache.
#pragma once

#include "kernels/kernels.hpp"

#include <functional>
#include <initializer_list>
#include <vector>

namespace slrf {

class Wavefront {
public:
  // The first stage reads no other rows of the chain's panels. Each later one reads those neighbours of its rows that
  // the stage before it has written, and may overwrite what that stage has read.
  struct Stage {
    std::function<void(int first, int end)> work;
    std::function<void()> exchange; // of the ghost rows that it reads; not for the first stage
  };

  Wavefront() = default;
  // For square matrices with this many rows. Columns beyond are ghosts.
  template <class T>
  Wavefront(int rows, std::initializer_list<TileView<T>> matrices) : Wavefront(rows) {
    for (const TileView<T> &m : matrices) {
      for (int row = 0; row < rows; row += m.tile) {
        for (auto k = m.start[row / m.tile]; k < m.start[row / m.tile + 1]; ++k) connect(row, m.column[k] * m.tile);
      }
    }
    measureDistances();
  }

  void run(const std::vector<Stage> &stages) const;

private:
  // Small beside the band of a large matrix, large beside the cost of a call, and a multiple of every tile size.
  static constexpr int chunkRows = 384;

  struct Chunk {
    int lowest, highest; // neighbours
    int distance;        // in sweeps, to a chunk that reads ghosts
  };

  explicit Wavefront(int rows);
  void connect(int row, int column) {
    Chunk &chunk = chunks_[row / chunkRows];
    if (column >= rows_) chunk.distance = 0;
    else if (column / chunkRows > chunk.highest) chunk.highest = column / chunkRows;
    else if (column / chunkRows < chunk.lowest) chunk.lowest = column / chunkRows;
  }
  void measureDistances();

  int rows_ = 0;
  std::vector<Chunk> chunks_;
};

} // namespace slrf
