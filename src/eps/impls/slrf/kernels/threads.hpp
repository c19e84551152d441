// Loops on the threads of OpenMP. A loop is cut into *parts*, and the cut depends only on the work and on the number of
// threads. Any thread may take any part, and the sums of the parts are added in their order. So a run repeats bit for
// bit, however the threads are scheduled.
//
// A part may run on another thread than the caller's. It must not call PETSc, MPI or the user.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace slrf {

// Passes over panels go by chunks of this many rows, so that a chunk of the whole search space stays in the level-2
// cache. The value is tuned, and is a multiple of every tile size and of the height of the dense kernels.
constexpr int chunkRows = 120;

// The threads of the loops that the calling thread starts. There is one outside a solve, and within a part.
struct Team {
  int threads = 1;
  bool yields = false; // The caller takes all parts itself while other programs keep the cores busy.
};
Team &team();

// Calls body(part) for each part. It then throws what the first part that failed has thrown. A long loop
// gains from its threads even if they have to wait for a core, so it never yields.
void inParallel(int parts, const std::function<void(int)> &body, bool isLong = false);

// For so many multiply-adds or moves of a number. Waking a thread takes as long as about 5e4 of them. Several parts
// for each thread even out rows of different lengths.
inline int partsFor(double work, int perThread = 4) {
  const int threads = team().threads;
  return threads == 1 ? 1 : static_cast<int>(std::clamp<double>(work / 5e4, 1, perThread * threads));
}

// Calls body(part, first, end) for consecutive ranges of rows, which start at multiples of chunkRows.
void forParts(int parts, int rows, auto &&body) {
  const std::int64_t chunks = (rows + chunkRows - 1) / chunkRows;
  if (parts == 1 || chunks <= 1) return body(0, 0, rows);
  const auto start = [&](int part) { return std::min(rows, static_cast<int>(chunks * part / parts) * chunkRows); };
  inParallel(parts, [&](int part) { body(part, start(part), start(part + 1)); });
}

// The same with body(first, end), for so much work in all.
void forRows(int rows, double work, auto &&body) {
  forParts(partsFor(work), rows, [&](int, int first, int end) { body(first, end); });
}

// The same with body(first, end, own), which adds its terms to `own`. The totals are added to `sums`.
template <class T>
void sumOverRows(int rows, double work, std::span<T> sums, auto &&body) {
  const int parts = partsFor(work, std::ssize(sums) > chunkRows ? 1 : 4);
  std::vector<std::vector<T>> others(parts - 1);
  forParts(parts, rows, [&](int part, int first, int end) {
    if (part > 0) others[part - 1].resize(sums.size());
    body(first, end, part > 0 ? others[part - 1].data() : sums.data());
  });
  for (const std::vector<T> &terms : others) std::ranges::transform(terms, sums, sums.begin(), std::plus());
}

} // namespace slrf
