// Numbers in columns of fixed width, as a Fortran format such as (16I5) or (1P,4E20.12) lays them out.
#pragma once

#include "files/line_reader.hpp"

namespace slrf::io {

struct FortranFormat {
  std::size_t perLine = 1;
  std::size_t width = 0; // with the blanks that the format puts beside each number
  int scale = 0;         // the k of kP: a number without an exponent is written 10^k times too large
};

// The formats on a line, each in its parentheses. Only the first `count` are parsed, and they must be there.
std::vector<FortranFormat> parseFormats(std::string_view line, std::size_t count, const Place &place);

// A known number of fields, which start on a new line. Neighbours may touch.
class FortranFields {
public:
  FortranFields(LineReader &lines, FortranFormat format, PetscInt64 count, const char *what)
      : lines_(lines), format_(format), count_(count), what_(what) {}

  PetscInt64 integer();
  double real();

private:
  std::string_view next();
  void readLine();
  void cutColumns(std::size_t count);

  LineReader &lines_;
  FortranFormat format_;
  PetscInt64 count_;
  const char *what_;
  PetscInt64 taken_ = 0;
  std::vector<std::string_view> fields_;
  std::size_t field_ = 0;
  std::string repaired_; // the line, with a sign for each blank that stands for one
};

} // namespace slrf::io
