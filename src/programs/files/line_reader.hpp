// The lines of a text file, however its editor saved them.
#pragma once

#include "files/input_file.hpp"

#include <span>
#include <vector>

namespace slrf::io {

// Lines end in LF, CRLF or CR. The text is ASCII, UTF-8 or UTF-16, with or without a byte-order mark.
class LineReader {
public:
  explicit LineReader(InputFile &file);

  // Moves to the next line that is not blank, and tells whether there is one.
  bool next();
  // What white space separates in this line; there is at least one.
  [[nodiscard]] const std::vector<std::string_view> &words() const { return words_; }
  // The whole line, without its end.
  [[nodiscard]] std::string_view line() const { return line_; }
  // False if the file stops within this line.
  [[nodiscard]] bool hasLineEnd() const { return hasLineEnd_; }
  [[nodiscard]] Place place() const { return file_.place(number_); }

  // Copies the bytes that follow this line, for files with binary sections. False if the file ends before.
  bool takeBytes(std::span<char> destination);

private:
  enum class Encoding { bytes, utf16Little, utf16Big };

  bool readLine();
  std::string_view upcoming();
  void split();

  InputFile &file_;
  Encoding encoding_ = Encoding::bytes;
  std::string decoded_;
  std::string_view pending_; // text that has been taken from the file but is in no line yet
  std::string line_;
  std::vector<std::string_view> words_;
  PetscInt64 number_ = 0;
  bool hasLineEnd_ = false;
};

std::string lowerCase(std::string_view word);
// Without the white space at both ends.
std::string_view trimmed(std::string_view word);
// The items of a list, trimmed. Empty ones count too.
std::vector<std::string_view> splitAtCommas(std::string_view list);

} // namespace slrf::io
