// The lines of a matrix file without a header: one entry on each.
#pragma once

#include "files/line_reader.hpp"

#include <compare>
#include <complex>

namespace slrf::io {

// The numbers on a line, by their count.
enum class Fields : std::size_t {
  real = 3,     // row, column, value
  complex = 4,  // row, column, real part, imaginary part
  labelled = 5, // node and degree of freedom of the row, the same of the column, value
};

// A row or a column as the file names it: an index, or a node and one of its degrees of freedom.
struct Label {
  PetscInt64 number = 0;
  PetscInt64 freedom = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): the check misreads the 0 in a defaulted comparison.
  auto operator<=>(const Label &) const = default;
};

// Numbers are parted by white space, commas or semicolons. Comments start with %, # or **. A line of names may head the
// columns.
class EntryLines {
public:
  explicit EntryLines(InputFile &file) : lines_(file) {}

  // Moves to the first line of numbers without checking it, and tells whether the file has one before any other text.
  bool findFirst();
  // Moves to the next entry, and tells whether there is one. All have the fields of the first.
  bool next();

  [[nodiscard]] Fields fields() const { return fields_; }
  [[nodiscard]] Label row() const { return labelAt(0); }
  [[nodiscard]] Label column() const { return labelAt(fields_ == Fields::labelled ? 2 : 1); }
  [[nodiscard]] std::complex<double> value() const;
  [[nodiscard]] std::string_view lastWord() const { return words_.back(); }
  [[nodiscard]] bool hasLineEnd() const { return lines_.hasLineEnd(); }
  [[nodiscard]] Place place() const { return lines_.place(); }

private:
  bool nextLine();
  void split();
  void chooseFields();
  [[nodiscard]] Label labelAt(std::size_t word) const;

  LineReader lines_;
  std::vector<std::string_view> words_;
  char separator_ = ' ';
  Fields fields_ = Fields::real;
  bool started_ = false;
};

} // namespace slrf::io
