#include "matrix_io/bulk_data.hpp"

#include "files/numbers.hpp"

#include <algorithm>
#include <cctype>

namespace slrf::io {
namespace {

constexpr std::size_t smallWidth = 8;
// The columns after these hold the mark of a continuation, or the number of the line.
constexpr std::size_t dataWidth = 64;
constexpr std::size_t groupSize = std::tuple_size_v<BulkData::Group>;

bool isLetter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }
bool isDigit(char c) { return std::isdigit(static_cast<unsigned char>(c)) != 0; }

} // namespace

void BulkData::readLine() {
  do {
    ended_ = !lines_.next();
    if (ended_) return;
    line_ = lines_.line().substr(0, lines_.line().find('$'));
  } while (trimmed(line_).empty());
  for (std::size_t tab = line_.find('\t'); tab != std::string::npos; tab = line_.find('\t', tab))
    line_.replace(tab, 1, smallWidth - tab % smallWidth, ' ');
  const std::size_t comma = line_.find(',');
  // A comma that follows other words in the first field is a decimal comma, which must not part any fields.
  isFree_ = comma != std::string::npos &&
            trimmed(std::string_view(line_).substr(0, comma)).find(' ') == std::string_view::npos &&
            (comma <= smallWidth || !startsLikeNumber(trimmed(line_)));
  head_ = lowerCase(trimmed(std::string_view(line_).substr(0, isFree_ ? comma : smallWidth)));
}

bool BulkData::continues() const { return head_.empty() || head_.starts_with('+') || head_.starts_with('*'); }

void BulkData::splitFreeFields(std::size_t perLine) {
  fields_ = splitAtCommas(std::string_view(line_).substr(line_.find(',') + 1));
  // A full line may end with the mark of its continuation, and a longer one continues itself.
  const std::string_view last = fields_.back();
  const bool isMark = last.empty() || !isDigit(last[0]);
  if ((fields_.size() == perLine + 1 && isMark) || last == "+" || last == "*") fields_.pop_back();
  fields_.resize(std::max<std::size_t>(1, (fields_.size() + perLine - 1) / perLine) * perLine);
}

void BulkData::splitFields() {
  fields_.clear();
  first_ = 0;
  const bool large = head_.starts_with('*') || head_.ends_with('*');
  const std::size_t width = large ? 2 * smallWidth : smallWidth;
  if (isFree_) return splitFreeFields(dataWidth / width);
  for (std::size_t start = smallWidth; start < smallWidth + dataWidth; start += width)
    fields_.push_back(trimmed(std::string_view(line_).substr(std::min(start, line_.size()), width)));
}

bool BulkData::nextCard(std::string_view kind) {
  while (true) {
    if (!std::exchange(isAhead_, false)) readLine();
    if (ended_ || head_ == "enddata") return false;
    if (!head_.starts_with(kind)) continue;
    const std::string_view rest = std::string_view(head_).substr(kind.size());
    if (rest.empty() || rest == "*") break;
    if (!isLetter(rest[0]))
      place().fail("the line starts with ", quote(trimmed(line_)),
                   ": the fields of a card have 8 columns each, 16 after a *, or commas between them");
  }
  splitFields();
  return true;
}

bool BulkData::nextGroup() {
  first_ += groupSize;
  if (first_ < fields_.size()) return true;
  readLine();
  if (ended_) return false;
  isAhead_ = !continues();
  if (!isAhead_) splitFields();
  // A continuation whose start is damaged would take the rest of its card with it.
  if (isAhead_ && (head_.size() < 2 || !isLetter(head_[0]) || !isLetter(head_[1])))
    place().fail("the line starts with ", quote(head_), ", so it neither continues a card nor starts one");
  if (!isAhead_ && head_.find(' ') != std::string::npos)
    place().fail("the first 8 columns hold ", quote(head_), ", where only the mark of a continuation may stand");
  return !isAhead_;
}

BulkData::Group BulkData::group() const {
  Group group;
  std::copy_n(fields_.begin() + static_cast<std::ptrdiff_t>(first_), groupSize, group.begin());
  return group;
}

double parseBulkReal(std::string_view field, const Place &place) {
  const std::size_t sign = field.find_last_of("+-");
  if (sign == std::string_view::npos || sign == 0 || field.find_first_not_of("+-.0123456789") != std::string_view::npos)
    return parseReal(field, place);
  return parseReal(std::string(field).insert(sign, 1, 'E'), place);
}

} // namespace slrf::io
