// Hashing by the mixing function of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). The hash of a position is a random
// number that needs no state, so that a run repeats on any number of ranks. The hash of an array is its fingerprint.
#pragma once

#include "comm.hpp"
#include "kernels/threads.hpp"

#include <cstdint>
#include <cstring>

namespace slrf {

// The SplitMix64 finaliser.
inline std::uint64_t scrambled(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
  return z ^ (z >> 31);
}

// Uniform on (-1, 1).
inline double randomAt(std::uint64_t stream, std::uint64_t index) {
  const std::uint64_t z = scrambled((index + 1) * 0x9e3779b97f4a7c15ULL + (stream + 1) * 0xd1b54a32d192ed03ULL);
  return static_cast<double>(static_cast<std::int64_t>(z)) * 0x1p-63;
}

// Tells whether data have changed, without a copy of them. Two versions agree by chance once in 2^64.
class Fingerprint {
public:
  Fingerprint &add(const auto &values) {
    const auto bytes = std::as_bytes(std::span(values));
    std::uint64_t sum = bytes.size();
    const std::size_t words = bytes.size() / sizeof sum;
    sumOverRows(static_cast<int>(words / std::size_t{chunkRows} + 1), 2.0 * words, std::span(&sum, 1),
                [&](int first, int end, std::uint64_t *own) {
                  std::uint64_t part = 0;
                  for (std::uint64_t k = first * std::size_t{chunkRows}, word = 0;
                       k < std::min(end * std::size_t{chunkRows}, words); ++k) {
                    std::memcpy(&word, &bytes[k * sizeof word], sizeof word);
                    part += scrambled(word + (k + 1) * 0x9e3779b97f4a7c15ULL);
                  }
                  *own += part;
                });
    std::uint64_t word = 0;
    for (const std::byte last : bytes.subspan(words * sizeof word))
      word = word << 8U | std::to_integer<std::uint64_t>(last);
    state_ = scrambled(scrambled(state_ + sum) ^ word);
    return *this;
  }
  Fingerprint &with(auto... numbers) { return add(std::vector{static_cast<std::uint64_t>(numbers)...}); }
  // Of what all ranks have added. Collective.
  [[nodiscard]] std::uint64_t over(const Comm &comm) const {
    return comm.reduced(static_cast<std::int64_t>(scrambled(state_ + comm.rank())), MPI_BXOR);
  }

private:
  std::uint64_t state_ = 0;
};

} // namespace slrf
