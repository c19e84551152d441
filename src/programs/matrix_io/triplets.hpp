// Matrix files without a header: bare triplets, CalculiX's .sti and .mas, and both forms of Abaqus's .mtx.
//
// They are read twice: a survey finds which rows there are, and only then can the ranks share them.
#pragma once

#include "matrix_io/entry_lines.hpp"
#include "matrix_io/local_rows.hpp"

#include <optional>

namespace slrf::io {

// What a first line such as "6 6 11" is, where it could be either.
enum class FirstLine { unknown, size, entry };

// An index, and the first line that has it.
struct Occurrence {
  PetscInt64 index = 0;
  PetscInt64 line = 0;
};

struct Survey {
  Fields fields = Fields::real;
  PetscInt64 entries = 0;
  std::optional<PetscInt64> statedSize; // by the first line, which is then no entry
  std::optional<Occurrence> zero;
  Occurrence largest;
  bool zeroOnDiagonal = false;
  PetscInt64 largestOnDiagonal = 0;
  std::vector<Label> labels; // ascending; in place of all indices, if the fields are labelled
  bool lastLineEnds = true;
  // Nastran leaves out rows of zeros as a rule. So their absence is a sign of a cut only where the file ends.
  bool omitsZeros = false;
  bool endsFile = true;
  Label lastOnDiagonal; // noted only if zeros are omitted

  // Refuses more entries than the bytes of all ranks can hold.
  void countEntry(double freeBytes, const Place &place);
};

// How the labels of the files become rows.
struct Numbering {
  PetscInt64 size = 0;
  PetscInt64 base = 1;
  std::vector<Label> labels; // of each row, ascending, if the fields are labelled

  // Refuses a label that no row has.
  [[nodiscard]] PetscInt rowOf(const Label &label, const Place &place) const;
  // As the files have it, for messages.
  [[nodiscard]] std::string nameOf(PetscInt row) const;
};

bool isTriplets(InputFile &file);

// Stops at a file with more entries than the bytes of all ranks can hold.
Survey surveyTriplets(InputFile &file, FirstLine firstLine, double freeBytes);

// Takes the entries as they stand, whether they are one triangle or both.
void readTriplets(InputFile &file, const Survey &survey, const Numbering &numbering, LocalRows &rows);

} // namespace slrf::io
