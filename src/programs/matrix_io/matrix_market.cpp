#include "matrix_io/matrix_market.hpp"

#include "files/line_reader.hpp"
#include "files/numbers.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace slrf::io {
namespace {

enum class Field { real, integer, complex };

struct Header {
  bool coordinate = true;
  Field field = Field::real;
  Symmetry symmetry = Symmetry::general;
  PetscInt64 rows = 0;
  PetscInt64 columns = 0;

  [[nodiscard]] std::size_t indexWords() const { return coordinate ? 2 : 0; }
  [[nodiscard]] std::size_t entryWords() const { return indexWords() + (field == Field::complex ? 2 : 1); }
};

bool isPercentComment(std::string_view word) { return word.starts_with('%'); }

// The words after "%%MatrixMarket", if the file has a banner. Comments may come before it.
std::optional<std::vector<std::string>> findBanner(LineReader &lines) {
  while (lines.next() && isPercentComment(lines.words()[0])) {
    std::vector<std::string> words;
    for (std::string_view word : lines.words()) {
      word.remove_prefix(std::min(word.find_first_not_of('%'), word.size()));
      if (!word.empty()) words.push_back(lowerCase(word));
    }
    if (!words.empty() && words[0] == "matrixmarket") return std::vector(words.begin() + 1, words.end());
  }
  return std::nullopt;
}

template <class Value>
Value choose(const Place &place, const std::string &word,
             std::initializer_list<std::pair<std::string_view, Value>> choices) {
  std::string names;
  for (const auto &[name, value] : choices) {
    if (word == name) return value;
    names += text(names.empty() ? "" : ", ", name);
  }
  place.fail("the banner has ", quote(word), " where it needs one of: ", names);
}

Header readBanner(LineReader &lines) {
  const std::vector<std::string> words = findBanner(lines).value_or(std::vector<std::string>());
  const Place place = lines.place();
  if (words.size() != 4 || words[0] != "matrix")
    place.fail("the banner must read '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'");
  if (words[2] == "pattern") place.fail("a 'pattern' file has no values");
  Header header;
  header.coordinate = choose<bool>(place, words[1], {{"coordinate", true}, {"array", false}});
  header.field = choose<Field>(
      place, words[2],
      {{"real", Field::real}, {"double", Field::real}, {"integer", Field::integer}, {"complex", Field::complex}});
  header.symmetry = choose<Symmetry>(
      place, words[3],
      {{"general", Symmetry::general}, {"symmetric", Symmetry::symmetric}, {"hermitian", Symmetry::hermitian}});
  if (header.field == Field::complex) requireComplexBuild(place);
  return header;
}

bool nextData(LineReader &lines) {
  while (lines.next())
    if (!isPercentComment(lines.words()[0])) return true;
  return false;
}

// A comment may follow the numbers.
void requireNumbers(const LineReader &lines, std::size_t count, const char *what) {
  const auto &words = lines.words();
  const std::size_t found = std::find_if(words.begin(), words.end(), isPercentComment) - words.begin();
  if (found != count) lines.place().fail("with this banner ", what, " has ", count, " numbers, not ", found);
}

// Returns the number of entries, which may be too large for an integer.
double readSize(LineReader &lines, double fileCapacity, Header &header) {
  if (!nextData(lines)) lines.place().fail("the file ends before the line with the size");
  requireNumbers(lines, header.coordinate ? 3 : 2, "the line with the size");
  const Place place = lines.place();
  header.rows = parseInteger(lines.words()[0], place);
  header.columns = parseInteger(lines.words()[1], place);
  const bool triangle = header.symmetry != Symmetry::general;
  if (triangle && header.rows != header.columns)
    place.fail("a symmetric or Hermitian matrix must be square, not ", header.rows, " x ", header.columns);

  const auto height = static_cast<double>(header.rows);
  const double entries = header.coordinate ? static_cast<double>(parseInteger(lines.words()[2], place))
                         : triangle        ? height * (height + 1) / 2
                                           : height * static_cast<double>(header.columns);
  if (entries < 0) place.fail("the sizes cannot be negative");
  // Each number takes a digit and a separator at the least.
  if (2 * entries * static_cast<double>(header.entryWords()) > fileCapacity)
    place.fail("the header claims ", entries, " entries, more than the file can hold: is it truncated?");
  return entries;
}

PetscInt parseIndex(std::string_view word, PetscInt64 size, const char *what, const Place &place) {
  const PetscInt64 index = parseInteger(word, place);
  if (index < 1 || index > size) place.fail(what, " ", index, " is out of the range 1 to ", size);
  return static_cast<PetscInt>(index - 1);
}

std::complex<double> valueOf(const LineReader &lines, const Header &header) {
  const Place place = lines.place();
  const std::string_view word = lines.words()[header.indexWords()];
  const double re = parseReal(word, place);
  const double im = header.field == Field::complex ? parseReal(lines.words()[header.indexWords() + 1], place) : 0;
  if (header.field == Field::integer && re != std::trunc(re))
    place.fail(quote(word), " is not a whole number, but the banner says 'integer'");
  return {re, im};
}

template <class Visit>
void forEachEntry(LineReader &lines, const Header &header, PetscInt64 entries, Visit visit) {
  PetscInt row = 0;
  PetscInt column = 0;
  for (PetscInt64 count = 0; count < entries; ++count) {
    if (!nextData(lines))
      lines.place().fail("the file is truncated: it ends after ", count, " of ", entries, " entries");
    requireNumbers(lines, header.entryWords(), "an entry");
    if (header.coordinate) {
      row = parseIndex(lines.words()[0], header.rows, "row", lines.place());
      column = parseIndex(lines.words()[1], header.columns, "column", lines.place());
    } else if (count > 0 && ++row == header.rows) {
      // An array runs down the columns: from the top, or from the diagonal if it holds one triangle.
      ++column;
      row = header.symmetry == Symmetry::general ? 0 : column;
    }
    visit(row, column, valueOf(lines, header));
  }
  if (nextData(lines)) lines.place().fail("the file goes on after the ", entries, " entries of its header");
}

} // namespace

bool isMatrixMarket(InputFile &file) {
  LineReader lines(file);
  return findBanner(lines).has_value();
}

void readMatrixMarket(InputFile &file, LocalRows &rows) {
  LineReader lines(file);
  Header header = readBanner(lines);
  const double entries = readSize(lines, file.capacity(), header);
  rows.setSize(header.rows, header.columns, header.symmetry == Symmetry::general ? entries : 2 * entries,
               lines.place());
  forEachEntry(lines, header, static_cast<PetscInt64>(entries),
               [&](PetscInt row, PetscInt column, std::complex<double> value) {
                 if (header.coordinate || value != 0.0) rows.add(row, column, value, header.symmetry, lines.place());
               });
  rows.merge(file.place().path, "write 'general' in the banner");
}

LocalVectors readMarketVectors(InputFile &file, const VectorRows &rows) {
  LineReader lines(file);
  Header header = readBanner(lines);
  if (header.coordinate || header.symmetry != Symmetry::general)
    lines.place().fail("vectors need the words 'array' and 'general' in the banner: is this a matrix of the pencil?");
  const double entries = readSize(lines, file.capacity(), header);
  rows.require(header.rows, lines.place());
  if (header.columns > header.rows) lines.place().fail("there are more vectors than rows");
  LocalVectors vectors;
  forEachEntry(lines, header, static_cast<PetscInt64>(entries),
               [&](PetscInt row, PetscInt, std::complex<double> value) {
                 if (row == 0) vectors.emplace_back().reserve(rows.owned.size());
                 if (rows.owned.contains(row)) vectors.back().push_back(makeScalar(value.real(), value.imag()));
               });
  return vectors;
}

} // namespace slrf::io
