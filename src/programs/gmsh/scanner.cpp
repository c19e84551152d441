#include "gmsh/scanner.hpp"

#include "files/numbers.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace slrf::gmsh {

std::optional<std::string> Scanner::nextSection() {
  while (lines_.next()) {
    const std::string_view first = lines_.words()[0];
    if (!first.starts_with('$')) continue;
    if (first.starts_with("$End")) place().fail(io::quote(first), " ends a section that has not started");
    return section_ = first.substr(1);
  }
  return std::nullopt;
}

void Scanner::endSection() {
  advance();
  if (lines_.words()[0] != "$End" + section_)
    fail("there is ", io::quote(lines_.line()), " where the counts of the section say that $End", section_, " comes");
}

void Scanner::skipSection() {
  const std::string end = "$End" + section_;
  if (!binary_) {
    do advance();
    while (lines_.words()[0] != end);
    return;
  }
  // The mark has its dollar sign only at the start, so a mismatch never hides the start of a match.
  for (std::size_t matched = 0; matched < end.size();) {
    const char byte = take<char>();
    matched = byte == end[matched] ? matched + 1 : byte == '$' ? 1 : 0;
  }
}

void Scanner::startBinary(PetscInt64 bytesOfSize) {
  if (bytesOfSize != sizeof(std::int32_t) && bytesOfSize != sizeof(std::int64_t))
    fail("the data size must be 4 or 8, not ", bytesOfSize);
  wideSizes_ = bytesOfSize == sizeof(std::int64_t);
  binary_ = true;
  swapped_ = false;
  constexpr std::int32_t swappedOne = 1 << 24;
  const auto one = take<std::int32_t>();
  if (one != 1 && one != swappedOne) fail("the file says that it is binary, but the mark of its byte order is missing");
  swapped_ = one == swappedOne;
}

void Scanner::advance() {
  if (wordsLeft_ > 0) fail("the line has too many numbers for its place in $", section_);
  if (!lines_.next()) fail("the file is truncated: it ends before $End", section_);
}

const io::LineReader &Scanner::textLine() {
  advance();
  if (lines_.words()[0].starts_with('$'))
    fail(io::quote(lines_.words()[0]), " comes before $", section_, " has all that its counts say");
  return lines_;
}

PetscInt64 Scanner::countLine() {
  const auto &words = textLine().words();
  const PetscInt64 count = io::parseInteger(words[0], place());
  if (words.size() != 1 || count < 0) fail("$", section_, " must start with a line that has only a count");
  return count;
}

void Scanner::record() {
  if (!binary_) wordsLeft_ = textLine().words().size();
}

void Scanner::singleNumber() {
  if (wordsLeft_ == 0) record();
}

std::string_view Scanner::word() {
  if (wordsLeft_ == 0) fail("the line has too few numbers for its place in $", section_);
  return lines_.words()[lines_.words().size() - wordsLeft_--];
}

template <class Number>
Number Scanner::take() {
  std::array<char, sizeof(Number)> bytes{};
  if (!lines_.takeBytes(bytes)) fail("the file is truncated: it ends before $End", section_);
  if (swapped_) std::reverse(bytes.begin(), bytes.end());
  return std::bit_cast<Number>(bytes);
}

PetscInt64 Scanner::integer() { return binary_ ? take<std::int32_t>() : io::parseInteger(word(), place()); }

PetscInt64 Scanner::size() {
  const PetscInt64 value = !binary_ ? integer() : wideSizes_ ? take<std::int64_t>() : take<std::uint32_t>();
  if (value < 0) fail("a count or a tag cannot be ", value);
  return value;
}

double Scanner::real() { return binary_ ? take<double>() : io::parseReal(word(), place()); }

} // namespace slrf::gmsh
