// The lines of a text file, however its editor saved them.
#pragma once

#include "matrix_io/input_file.hpp"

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
  [[nodiscard]] Place place() const { return file_.place(number_); }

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
};

} // namespace slrf::io
