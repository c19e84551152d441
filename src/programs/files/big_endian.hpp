// The byte order of PETSc binary files.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <string_view>

namespace slrf::io {

template <class Number>
Number fromBigEndian(std::string_view bytes) {
  std::array<char, sizeof(Number)> ordered{};
  bytes.copy(ordered.data(), ordered.size());
  if constexpr (std::endian::native == std::endian::little) std::reverse(ordered.begin(), ordered.end());
  return std::bit_cast<Number>(ordered);
}

template <class Number>
void appendBigEndian(std::string &bytes, Number value) {
  auto ordered = std::bit_cast<std::array<char, sizeof(Number)>>(value);
  if constexpr (std::endian::native == std::endian::little) std::reverse(ordered.begin(), ordered.end());
  bytes.append(ordered.data(), ordered.size());
}

} // namespace slrf::io
