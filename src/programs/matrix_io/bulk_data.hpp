// The cards of a Nastran bulk data or punch file, in small-field, large-field and free-field form.
#pragma once

#include "files/line_reader.hpp"

#include <array>

namespace slrf::io {

// A line of large fields holds four of them, and any other line eight. So every card is a list of groups of four.
class BulkData {
public:
  using Group = std::array<std::string_view, 4>; // without blanks; they last until the next move

  explicit BulkData(InputFile &file) : lines_(file) {}

  // Moves to the first group of the next card of this kind, given in lower case, and tells whether there is one.
  bool nextCard(std::string_view kind);
  // Moves to the next group of this card, and tells whether there is one.
  bool nextGroup();

  [[nodiscard]] Group group() const;
  // Whether no line follows the card whose groups have all been visited.
  [[nodiscard]] bool endsFile() const { return ended_; }
  [[nodiscard]] bool hasLineEnd() const { return lines_.hasLineEnd(); }
  [[nodiscard]] Place place() const { return lines_.place(); }

private:
  void readLine();
  void splitFields();
  void splitFreeFields(std::size_t perLine);
  [[nodiscard]] bool continues() const;

  LineReader lines_;
  std::string line_; // without its comment, and with blanks for its tabs
  std::string head_; // its first field, in lower case
  std::vector<std::string_view> fields_;
  std::size_t first_ = 0; // of the current group
  bool isFree_ = false;
  bool isAhead_ = false; // the line starts a card that nextCard() has yet to look at
  bool ended_ = false;
};

// A real number, whose exponent may follow the digits without a letter, as in 1.5+3.
double parseBulkReal(std::string_view field, const Place &place);

} // namespace slrf::io
