#include "matrix_io/fortran_fields.hpp"

#include "files/numbers.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <optional>

namespace slrf::io {
namespace {

// No count, width or scale of a real format comes near this.
constexpr int largestInFormat = 10000;
// Punched cards may have a serial number after this column.
constexpr std::size_t lastDataColumn = 72;

// Takes the parts of a format in lower case and without blanks from left to right.
class FormatText {
public:
  explicit FormatText(std::string_view rest) : rest_(rest) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }

  bool accept(std::string_view part) {
    if (!rest_.starts_with(part)) return false;
    rest_.remove_prefix(part.size());
    return true;
  }

  std::optional<int> number() {
    std::optional<int> value;
    for (; !done() && std::isdigit(static_cast<unsigned char>(rest_[0])) && value < largestInFormat;
         rest_.remove_prefix(1))
      value = 10 * value.value_or(0) + (rest_[0] - '0');
    return value;
  }

  // An item such as 1P or 2X, with the comma after it.
  std::optional<int> item(std::string_view letter) {
    FormatText ahead = *this;
    const int sign = ahead.accept("-") ? -1 : 1;
    const std::optional<int> value = ahead.number();
    if (!value || !ahead.accept(letter)) return std::nullopt;
    ahead.accept(",");
    *this = ahead;
    return sign * *value;
  }

private:
  std::string_view rest_;
};

// What is between the outer parentheses: [kP] [n] descriptor, or [kP] n([kP] [mX] descriptor).
FortranFormat parseFormat(std::string_view inner, const Place &place) {
  std::string compact = lowerCase(inner);
  std::erase_if(compact, [](char c) { return c == ' ' || c == '\t'; });
  FormatText parts(compact);
  FortranFormat format;
  format.scale = parts.item("p").value_or(0);
  format.perLine = parts.number().value_or(1);
  const bool group = parts.accept("(");
  if (group) format.scale = parts.item("p").value_or(format.scale);
  const int blanks = group ? parts.item("x").value_or(0) : 0;
  const bool known = std::ranges::any_of(std::initializer_list<std::string_view>{"es", "en", "e", "d", "f", "g", "i"},
                                         [&](std::string_view letters) { return parts.accept(letters); });
  const int width = parts.number().value_or(0);
  if (parts.accept(".")) parts.number();
  if (parts.accept("e")) parts.number();
  if (!known || width == 0 || blanks < 0 || format.perLine == 0 || (group && !parts.accept(")")) || !parts.done())
    place.fail("the Fortran format ", quote(inner), " is not one like 16I5 or 1P,4E20.12");
  format.width = width + blanks;
  return format;
}

bool isExponentLetter(char c) { return c == 'E' || c == 'e' || c == 'D' || c == 'd'; }

} // namespace

std::vector<FortranFormat> parseFormats(std::string_view line, std::size_t count, const Place &place) {
  std::vector<FortranFormat> formats;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < line.size() && formats.size() < count; ++i) {
    if (line[i] == '(' && depth++ == 0) start = i + 1;
    if (line[i] == ')' && --depth == 0) formats.push_back(parseFormat(line.substr(start, i - start), place));
  }
  if (formats.size() < count) place.fail("this line needs ", count, " Fortran formats, such as (16I5)");
  return formats;
}

PetscInt64 FortranFields::integer() {
  const std::string_view field = next();
  return parseInteger(field, lines_.place());
}

double FortranFields::real() {
  const std::string_view field = next();
  const double value = parseReal(field, lines_.place());
  if (format_.scale == 0 || field.find_first_of("EeDd+-", 1) != std::string_view::npos) return value;
  return value / std::pow(10.0, format_.scale);
}

std::string_view FortranFields::next() {
  if (field_ == fields_.size()) readLine();
  ++taken_;
  return fields_[field_++];
}

// Programs in other languages often miss the widths that they declare, but then put blanks between their numbers.
void FortranFields::readLine() {
  if (!lines_.next()) lines_.place().fail("the file is truncated: it ends after ", taken_, " of ", count_, " ", what_);
  const std::size_t count = std::min<PetscInt64>(format_.perLine, count_ - taken_);
  field_ = 0;
  fields_ = lines_.words();
  const bool blankSign = std::ranges::any_of(fields_, [](auto word) { return isExponentLetter(word.back()); });
  if (fields_.size() != count || blankSign) cutColumns(count);
}

void FortranFields::cutColumns(std::size_t count) {
  // Old compilers write 0.5E 01 for 0.5E+01.
  repaired_ = lines_.line();
  for (std::size_t i = 1; i + 1 < repaired_.size(); ++i)
    if (repaired_[i] == ' ' && isExponentLetter(repaired_[i - 1])) repaired_[i] = '+';
  const auto columns = [&](std::size_t first, std::size_t length) {
    return trimmed(std::string_view(repaired_).substr(std::min(first, repaired_.size()), length));
  };
  fields_.clear();
  for (std::size_t i = 0; i < count; ++i) fields_.push_back(columns(i * format_.width, format_.width));
  const std::size_t end = count * format_.width;
  const std::string_view surplus = columns(end, end <= lastDataColumn ? lastDataColumn - end : std::string_view::npos);
  if (!surplus.empty() || std::ranges::any_of(fields_, [](auto field) { return field.empty(); }))
    lines_.place().fail("by the header, this line has ", count, " ", what_, " of ", format_.width, " characters each");
}

} // namespace slrf::io
