// The sections and numbers of a Gmsh file, text or binary.
#pragma once

#include "files/line_reader.hpp"

#include <optional>

namespace slrf::gmsh {

// In a text file the numbers of a record are on one line, so that a missing or surplus one is found where it is.
class Scanner {
public:
  explicit Scanner(io::InputFile &file) : file_(file), lines_(file) {}

  // The name of the next section, without its dollar sign. Text between sections is passed over, as Gmsh does.
  std::optional<std::string> nextSection();
  void endSection();
  void skipSection();

  // Reads the number 1 that tells the byte order. From here on, record() and the numbers are binary.
  void startBinary(PetscInt64 bytesOfSize);
  [[nodiscard]] bool binary() const { return binary_; }

  // A line that is text in every file.
  const io::LineReader &textLine();
  // Such a line with one number, which counts the records of the section.
  PetscInt64 countLine();

  // Starts a record on the next line. A single number may also follow another on its line.
  void record();
  void singleNumber();
  // As Gmsh's manual has them: int, size_t and double.
  PetscInt64 integer();
  PetscInt64 size();
  double real();

  // A binary file has no lines, so the message names the section.
  [[nodiscard]] io::Place place() const { return binary_ ? file_.place() : lines_.place(); }
  template <class... Parts>
  [[noreturn]] void fail(const Parts &...message) const {
    place().fail(binary_ ? "in $" + section_ + ", " : "", message...);
  }

private:
  void advance();
  std::string_view word();
  template <class Number>
  Number take();

  io::InputFile &file_;
  io::LineReader lines_;
  std::string section_;
  std::size_t wordsLeft_ = 0;
  bool binary_ = false;
  bool swapped_ = false;
  bool wideSizes_ = true;
};

} // namespace slrf::gmsh
