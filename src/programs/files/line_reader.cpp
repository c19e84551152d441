#include "files/line_reader.hpp"

#include <algorithm>
#include <cctype>

namespace slrf::io {
namespace {

// The format allows 1024 characters. This much more lets long comments pass, and stops at a file that is no text.
constexpr std::size_t longestLine = 1 << 20;

constexpr std::string_view utf8Mark = "\xEF\xBB\xBF";
constexpr char dosEndOfFile = '\x1A';

bool isSpace(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == dosEndOfFile; }
bool isLineEnd(char c) { return c == '\n' || c == '\r'; }

} // namespace

LineReader::LineReader(InputFile &file) : file_(file) {
  const std::string_view start = file.peek(utf8Mark.size());
  if (start.starts_with(utf8Mark)) {
    file.skip(utf8Mark.size());
  } else if (start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF")) {
    encoding_ = start[0] == '\xFF' ? Encoding::utf16Little : Encoding::utf16Big;
    file.skip(2);
  } else if (start.size() >= 2 && (start[0] == 0) != (start[1] == 0)) {
    encoding_ = start[1] == 0 ? Encoding::utf16Little : Encoding::utf16Big;
  }
}

bool LineReader::next() {
  while (readLine()) {
    split();
    if (!words_.empty()) return true;
  }
  return false;
}

bool LineReader::readLine() {
  if (upcoming().empty()) return false;
  ++number_;
  line_.clear();
  while (!upcoming().empty() && !isLineEnd(pending_.front())) {
    const std::size_t length = std::find_if(pending_.begin(), pending_.end(), isLineEnd) - pending_.begin();
    line_ += pending_.substr(0, length);
    pending_.remove_prefix(length);
    if (line_.size() > longestLine) place().fail("the line has no end: this is not a text file");
  }
  hasLineEnd_ = !upcoming().empty();
  if (upcoming().starts_with('\r')) pending_.remove_prefix(1);
  if (upcoming().starts_with('\n')) pending_.remove_prefix(1);
  return true;
}

bool LineReader::takeBytes(std::span<char> destination) {
  while (!destination.empty()) {
    const std::size_t count = upcoming().copy(destination.data(), destination.size());
    if (count == 0) return false;
    pending_.remove_prefix(count);
    destination = destination.subspan(count);
  }
  return true;
}

// Only comments and names may have characters beyond ASCII, so UTF-16 needs no more than a stand-in for them.
std::string_view LineReader::upcoming() {
  if (!pending_.empty()) return pending_;
  const std::string_view bytes = file_.peek(2);
  if (encoding_ == Encoding::bytes) {
    file_.skip(bytes.size());
    return pending_ = bytes;
  }
  const std::size_t low = encoding_ == Encoding::utf16Little ? 0 : 1;
  decoded_.clear();
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) decoded_ += bytes[i + 1 - low] == 0 ? bytes[i + low] : '?';
  file_.skip(2 * decoded_.size());
  return pending_ = decoded_;
}

void LineReader::split() {
  words_.clear();
  auto begin = std::find_if_not(line_.begin(), line_.end(), isSpace);
  while (begin != line_.end()) {
    const auto end = std::find_if(begin, line_.end(), isSpace);
    words_.emplace_back(begin, end);
    begin = std::find_if_not(end, line_.end(), isSpace);
  }
}

std::string lowerCase(std::string_view word) {
  std::string lower(word);
  for (char &c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

std::string_view trimmed(std::string_view word) {
  while (!word.empty() && isSpace(word.front())) word.remove_prefix(1);
  while (!word.empty() && isSpace(word.back())) word.remove_suffix(1);
  return word;
}

std::vector<std::string_view> splitAtCommas(std::string_view list) {
  std::vector<std::string_view> items;
  for (std::size_t start = 0, end = 0; end != std::string_view::npos; start = end + 1) {
    end = list.find(',', start);
    items.push_back(trimmed(list.substr(start, end - start)));
  }
  return items;
}

} // namespace slrf::io
