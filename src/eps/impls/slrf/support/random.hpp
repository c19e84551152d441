// Random numbers that depend on a position alone, so that a run can be repeated.
#pragma once

#include <cstdint>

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

} // namespace slrf
