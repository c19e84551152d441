// How many digits a number was stored with, which tells how far it has been rounded.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>

namespace slrf {

// Those of the shortest decimal that reads back as the value.
inline int significantDigits(double value) {
  std::array<char, sizeof("-1.2345678901234567e-308")> buffer{};
  char *end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, std::chars_format::scientific).ptr;
  return static_cast<int>(
      std::count_if(buffer.data(), std::find(buffer.data(), end, 'e'), [](char c) { return '0' <= c && c <= '9'; }));
}

} // namespace slrf
