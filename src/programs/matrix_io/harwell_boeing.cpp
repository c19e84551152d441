#include "matrix_io/harwell_boeing.hpp"

#include "files/numbers.hpp"
#include "matrix_io/fortran_fields.hpp"

#include <algorithm>

namespace slrf::io {
namespace {

// The type is on the third line, after a title that may be blank and the numbers of lines in each section.
constexpr int linesUpToType = 3;
// The fifth of these numbers counts the lines of right-hand sides. Rutherford-Boeing has only four.
constexpr std::size_t rightHandSideWord = 4;

struct BoeingHeader {
  bool complex = false;
  bool rightHandSides = false;
  Symmetry symmetry = Symmetry::general;
  PetscInt64 rows = 0;
  PetscInt64 columns = 0;
  PetscInt64 entries = 0;
  FortranFormat pointers;
  FortranFormat indices;
  FortranFormat values;
};

// Three letters: the kind of values, the symmetry, and assembled or elemental.
bool isTypeLine(const LineReader &lines) {
  const std::string type = lowerCase(lines.words()[0]);
  return type.size() == 3 && type.find_first_of("rcipq") == 0 && type.find_first_of("suhzr", 1) == 1 &&
         (type[2] == 'a' || type[2] == 'e') && lines.words().size() > 1 && startsLikeNumber(lines.words()[1]);
}

// Moves to the line with the type, and tells whether there is one. Keeps the words of the line before it.
bool findType(LineReader &lines, std::vector<std::string> &lineCounts) {
  for (int count = 0; count < linesUpToType && lines.next(); ++count) {
    if (!lineCounts.empty() && startsLikeNumber(lineCounts[0]) && isTypeLine(lines)) return true;
    lineCounts.assign(lines.words().begin(), lines.words().end());
  }
  return false;
}

void readType(const LineReader &lines, BoeingHeader &header) {
  const Place place = lines.place();
  const std::string type = lowerCase(lines.words()[0]);
  const std::string named = text("the type ", quote(lines.words()[0]));
  if (type[0] == 'p' || type[0] == 'q') place.fail(named, " is a pattern, which has no values");
  if (type[1] == 'z') place.fail(named, " is skew-symmetric, and the matrix must be symmetric or Hermitian");
  if (type[2] == 'e') place.fail(named, " holds element matrices, which are not read: assemble them");
  header.complex = type[0] == 'c';
  if (header.complex) requireComplexBuild(place);
  header.symmetry = type[1] == 's' ? Symmetry::symmetric : type[1] == 'h' ? Symmetry::hermitian : Symmetry::general;
}

void readSize(const LineReader &lines, double fileCapacity, BoeingHeader &header, LocalRows &rows) {
  const Place place = lines.place();
  if (lines.words().size() < 4) place.fail("the type must be followed by the numbers of rows, columns and entries");
  header.rows = parseInteger(lines.words()[1], place);
  header.columns = parseInteger(lines.words()[2], place);
  header.entries = parseInteger(lines.words()[3], place);
  const bool triangle = header.symmetry != Symmetry::general;
  if (triangle && header.rows != header.columns)
    place.fail("a symmetric or Hermitian matrix must be square, not ", header.rows, " x ", header.columns);
  if (header.entries < 0) place.fail("the sizes cannot be negative");
  // Each pointer, index and value takes a digit at the least.
  const auto entries = static_cast<double>(header.entries);
  if (2 * entries + static_cast<double>(header.columns) > fileCapacity)
    place.fail("the header claims ", header.columns, " columns and ", header.entries,
               " entries, more than the file can hold: is it truncated?");
  rows.setSize(header.rows, header.columns, triangle ? 2 * entries : entries, place);
}

BoeingHeader readHeader(LineReader &lines, double fileCapacity, LocalRows &rows) {
  std::vector<std::string> lineCounts;
  if (!findType(lines, lineCounts)) lines.place().fail("the third line must start with a type such as RSA");
  BoeingHeader header;
  const Place above{lines.place().path, lines.place().line - 1};
  header.rightHandSides =
      lineCounts.size() > rightHandSideWord && parseInteger(lineCounts[rightHandSideWord], above) > 0;
  readType(lines, header);
  readSize(lines, fileCapacity, header, rows);

  if (!lines.next()) lines.place().fail("the file is truncated: it ends before the line with the formats");
  const std::vector<FortranFormat> formats = parseFormats(lines.line(), header.entries > 0 ? 3 : 1, lines.place());
  header.pointers = formats[0];
  if (header.entries > 0) {
    header.indices = formats[1];
    header.values = formats[2];
  }
  if (header.rightHandSides && (!lines.next() || startsLikeNumber(lines.words()[0])))
    lines.place().fail("the header counts lines of right-hand sides, so this line must describe them");
  return header;
}

// Where each column starts among the entries, counted from 0, and where the last one ends.
std::vector<PetscInt64> readPointers(LineReader &lines, const BoeingHeader &header) {
  FortranFields fields(lines, header.pointers, header.columns + 1, "column pointers");
  std::vector<PetscInt64> starts;
  for (PetscInt64 column = 0; column <= header.columns; ++column) {
    const PetscInt64 pointer = fields.integer();
    const PetscInt64 lowest = column == header.columns ? header.entries + 1 : column == 0 ? 1 : starts.back() + 1;
    const PetscInt64 highest = column == 0 ? 1 : header.entries + 1;
    if (pointer < lowest || pointer > highest)
      lines.place().fail("column pointer ", column + 1, " is ", pointer, ", but the pointers must ascend from 1 to ",
                         header.entries + 1);
    starts.push_back(pointer - 1);
  }
  return starts;
}

// An entry that this rank needs, while its value is still to come.
struct Position {
  PetscInt64 number = 0;
  PetscInt row = 0;
  PetscInt column = 0;
};

std::deque<Position> readIndices(LineReader &lines, const BoeingHeader &header, IndexRange owned) {
  const std::vector<PetscInt64> starts = readPointers(lines, header);
  FortranFields fields(lines, header.indices, header.entries, "row indices");
  std::deque<Position> positions;
  for (PetscInt column = 0; column < header.columns; ++column)
    for (PetscInt64 number = starts[column]; number < starts[column + 1]; ++number) {
      const PetscInt64 row = fields.integer();
      if (row < 1 || row > header.rows) lines.place().fail("row ", row, " is out of the range 1 to ", header.rows);
      if (owned.contains(row - 1) || (header.symmetry != Symmetry::general && owned.contains(column)))
        positions.push_back({number, static_cast<PetscInt>(row - 1), column});
    }
  return positions;
}

} // namespace

bool isHarwellBoeing(InputFile &file) {
  LineReader lines(file);
  std::vector<std::string> lineCounts;
  return findType(lines, lineCounts);
}

void readHarwellBoeing(InputFile &file, LocalRows &rows) {
  LineReader lines(file);
  const BoeingHeader header = readHeader(lines, file.capacity(), rows);
  std::deque<Position> positions = readIndices(lines, header, rows.owned());
  FortranFields values(lines, header.values, (header.complex ? 2 : 1) * header.entries, "values");
  for (PetscInt64 number = 0; number < header.entries; ++number) {
    const double re = values.real();
    const double im = header.complex ? values.real() : 0;
    if (positions.empty() || positions.front().number != number) continue;
    rows.add(positions.front().row, positions.front().column, {re, im}, header.symmetry, lines.place());
    positions.pop_front();
  }
  if (!header.rightHandSides && lines.next())
    lines.place().fail("the file goes on after the ", header.entries, " entries of its header");
  rows.merge(file.place().path, "make U the second letter of the type");
}

} // namespace slrf::io
