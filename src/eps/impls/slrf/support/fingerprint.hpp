// Tells whether data have changed, without a copy of them. Two versions agree by chance once in 2^64.
#pragma once

#include "comm.hpp"
#include "random.hpp"

#include <cstring>

namespace slrf {

class Fingerprint {
public:
  template <class Range>
  Fingerprint &add(const Range &values) {
    const auto bytes = std::as_bytes(std::span(values));
    std::uint64_t sum = bytes.size();
    std::uint64_t word = 0;
    std::size_t at = 0;
    for (; at + sizeof word <= bytes.size(); at += sizeof word) {
      std::memcpy(&word, &bytes[at], sizeof word);
      sum += scrambled(word + (at + 1) * 0x9e3779b97f4a7c15ULL);
    }
    for (word = 0; at < bytes.size(); ++at) word = word << 8U | std::to_integer<std::uint64_t>(bytes[at]);
    state_ = scrambled(scrambled(state_ + sum) ^ word);
    return *this;
  }
  template <class... Numbers>
  Fingerprint &with(Numbers... numbers) {
    return add(std::vector{static_cast<std::uint64_t>(numbers)...});
  }
  // Of what all ranks have added. Collective.
  [[nodiscard]] std::uint64_t over(const Comm &comm) const {
    return comm.reduced(static_cast<std::int64_t>(scrambled(state_ + comm.rank())), MPI_BXOR);
  }

private:
  std::uint64_t state_ = 0;
};

} // namespace slrf
