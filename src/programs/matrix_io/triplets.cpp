#include "matrix_io/triplets.hpp"

#include "support/memory.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace slrf::io {
namespace {

void noteIndices(Survey &survey, PetscInt64 row, PetscInt64 column, PetscInt64 line) {
  if (std::min(row, column) == 0 && !survey.zero) survey.zero = {0, line};
  if (std::max(row, column) > survey.largest.index) survey.largest = {std::max(row, column), line};
  if (row != column) return;
  survey.zeroOnDiagonal = survey.zeroOnDiagonal || row == 0;
  survey.largestOnDiagonal = std::max(survey.largestOnDiagonal, row);
}

// A first line "n n k" with a positive whole k, which may give the size and the number of entries.
struct Opening {
  Occurrence size;
  double count = 0;
  bool spelledWhole = false;
};

std::optional<Opening> openingOf(const EntryLines &lines) {
  if (lines.fields() != Fields::real || lines.row() != lines.column()) return std::nullopt;
  const double count = lines.value().real();
  if (count < 1 || count != std::trunc(count)) return std::nullopt;
  return Opening{{lines.row().number, lines.place().line},
                 count,
                 lines.lastWord().find_first_not_of("0123456789") == std::string_view::npos};
}

// The survey has seen all lines but the opening.
void settle(const Opening &opening, FirstLine firstLine, const InputFile &file, Survey &survey) {
  const auto [size, line] = opening.size;
  const bool countFits = opening.count == static_cast<double>(survey.entries);
  const bool couldBeSize = size > 1 && size >= survey.largest.index && (opening.spelledWhole || countFits);
  if (!couldBeSize || survey.entries == 0 || firstLine == FirstLine::entry) {
    noteIndices(survey, size, size, line);
    ++survey.entries;
    return;
  }
  if (firstLine == FirstLine::unknown)
    file.place(line).fail("the file has no Matrix Market banner, so this line may give the size or be the entry (",
                          size, ", ", size, "): say which with -first_line size or -first_line entry");
  if (!countFits)
    file.place(line).fail("this line claims ", opening.count, " entries, and the file has ", survey.entries);
  survey.statedSize = size;
}

} // namespace

void Survey::countEntry(double freeBytes, const Place &place) {
  if (static_cast<double>(++entries) * sizeof(LocalRows::Entry) > freeBytes)
    place.fail("the entries up to here need more than the ", std::round(freeBytes / mebibyte),
               " MiB of memory that are free");
}

PetscInt Numbering::rowOf(const Label &label, const Place &place) const {
  const PetscInt64 row =
      labels.empty() ? label.number - base : std::lower_bound(labels.begin(), labels.end(), label) - labels.begin();
  if (row < 0 || row >= size)
    place.fail("the index ", label.number, " is out of the range ", base, " to ", size - 1 + base);
  return static_cast<PetscInt>(row);
}

std::string Numbering::nameOf(PetscInt row) const {
  return labels.empty() ? text(row + base) : text("node ", labels[row].number, " dof ", labels[row].freedom);
}

bool isTriplets(InputFile &file) { return EntryLines(file).findFirst(); }

Survey surveyTriplets(InputFile &file, FirstLine firstLine, double freeBytes) {
  EntryLines lines(file);
  Survey survey;
  std::optional<Opening> opening;
  std::set<Label> labels;
  for (bool first = true; lines.next(); first = false) {
    survey.fields = lines.fields();
    survey.lastLineEnds = lines.hasLineEnd();
    if (first) opening = openingOf(lines);
    if (first && opening) continue;
    if (survey.fields == Fields::labelled)
      labels.insert({lines.row(), lines.column()});
    else
      noteIndices(survey, lines.row().number, lines.column().number, lines.place().line);
    survey.countEntry(freeBytes, lines.place());
  }
  if (opening) settle(*opening, firstLine, file, survey);
  survey.labels.assign(labels.begin(), labels.end());
  return survey;
}

void readTriplets(InputFile &file, const Survey &survey, const Numbering &numbering, LocalRows &rows) {
  // One triangle is mirrored later, which doubles the entries.
  rows.setSize(numbering.size, numbering.size, 2 * static_cast<double>(survey.entries),
               file.place(survey.largest.line));
  EntryLines lines(file);
  const auto indexOf = [&](const Label &label) { return numbering.rowOf(label, lines.place()); };
  if (survey.statedSize) lines.next();
  while (lines.next())
    rows.add(indexOf(lines.row()), indexOf(lines.column()), lines.value(), Symmetry::general, lines.place());
  rows.merge(file.place().path);
}

} // namespace slrf::io
