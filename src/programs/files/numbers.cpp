#include "files/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace slrf::io {
namespace {

// Up to here a double holds every whole number.
constexpr double largestExactInteger = 0x1p53;
// Enough for any number in double precision.
constexpr std::size_t longestQuote = 32;

bool isDigit(char c) { return '0' <= c && c <= '9'; }

template <class Number>
std::errc convert(std::string_view word, Number &value) {
  const auto [end, status] = std::from_chars(word.data(), word.data() + word.size(), value);
  return end == word.data() + word.size() ? status : std::errc::invalid_argument;
}

std::string inSpellingOfC(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  std::string spelled(word);
  std::replace_if(
      spelled.begin(), spelled.end(), [](char c) { return c == 'D' || c == 'd' || c == 'E'; }, 'e');
  // Fortran's E and D formats drop the letter to make room for a third digit: 0.25-100.
  const std::size_t sign = spelled.find_last_of("+-");
  constexpr std::size_t bareExponentLength = 4;
  if (sign != std::string::npos && sign + bareExponentLength == spelled.size() && spelled.find('.') < sign &&
      isDigit(spelled[sign - 1]))
    spelled.insert(sign, 1, 'e');
  return spelled;
}

} // namespace

double parseReal(std::string_view word, const Place &place) {
  double value = 0;
  if (convert(word, value) != std::errc{}) {
    const std::string spelled = inSpellingOfC(word);
    const std::errc status = convert(spelled, value);
    if (status == std::errc::result_out_of_range) {
      if (spelled.find("e-") != std::string::npos) return 0;
      place.fail(quote(word), " is too large for double precision");
    }
    if (status != std::errc{})
      place.fail(quote(word), " is not a number",
                 word.find(',') == std::string_view::npos ? "" : ": write a decimal point, and spaces between numbers");
  }
  if (!std::isfinite(value)) place.fail(quote(word), " is not a finite number");
  return value;
}

PetscInt64 parseInteger(std::string_view word, const Place &place) {
  PetscInt64 whole = 0;
  if (convert(word, whole) == std::errc{}) return whole;
  const double value = parseReal(word, place);
  if (value != std::trunc(value)) place.fail(quote(word), " is not a whole number");
  if (std::abs(value) > largestExactInteger) place.fail(quote(word), " is too large");
  return static_cast<PetscInt64>(value);
}

bool startsLikeNumber(std::string_view word) {
  const std::size_t first = word.find_first_not_of("+-.");
  return first != std::string_view::npos && isDigit(word[first]);
}

std::string quote(std::string_view word) {
  std::string shown(word.substr(0, longestQuote));
  std::replace_if(
      shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + (word.size() > longestQuote ? "...'" : "'");
}

} // namespace slrf::io
