#include "matrix_io/numbering.hpp"

#include "matrix_io/calculix.hpp"

#include <algorithm>
#include <iterator>

namespace slrf::io {
namespace {

bool isLabelled(const Extent &file) { return file.survey && file.survey->fields == Fields::labelled; }

std::string describe(const Label &label) { return text("node ", label.number, ", degree of freedom ", label.freedom); }

std::vector<Label> missingFrom(const std::vector<Label> &some, const std::vector<Label> &all) {
  std::vector<Label> missing;
  std::set_difference(all.begin(), all.end(), some.begin(), some.end(), std::back_inserter(missing));
  return missing;
}

// The rows whose absence may come from a cut. Nastran writes the last diagonal entry last.
std::vector<Label> suspectRows(const Survey &survey, const std::vector<Label> &all) {
  if (!survey.omitsZeros) return missingFrom(survey.labels, all);
  if (!survey.endsFile) return {};
  return {std::upper_bound(all.begin(), all.end(), survey.lastOnDiagonal), all.end()};
}

const char *entryOf(const Survey &survey) { return survey.omitsZeros ? "diagonal entry" : "entry"; }

Numbering numberLabels(std::span<const Extent> files, const ReadOptions &options, Warnings &warnings) {
  const Extent &a = files.front();
  const Extent &b = files.back();
  if (!isLabelled(a) || !isLabelled(b))
    Place{isLabelled(a) ? a.path : b.path}.fail("this file names its rows by node and degree of freedom, and ",
                                                isLabelled(a) ? b.path : a.path,
                                                " does not: export both in one format");
  if (a.survey->omitsZeros && (options.indexBase || options.firstLine != FirstLine::unknown))
    Place{a.path}.fail("-index_base and -first_line do not apply to DMIG cards");
  Numbering numbering;
  std::set_union(a.survey->labels.begin(), a.survey->labels.end(), b.survey->labels.begin(), b.survey->labels.end(),
                 std::back_inserter(numbering.labels));
  numbering.size = std::ssize(numbering.labels);
  if (options.size) {
    if (*options.size != numbering.size)
      Place{a.path}.fail("-size is ", *options.size, ", but the nodes have ", numbering.size, " degrees of freedom");
    return numbering;
  }
  if (const auto missing = suspectRows(*a.survey, numbering.labels); !missing.empty())
    Place{a.path}.fail("the file has no ", entryOf(*a.survey), " for ", describe(missing[0]),
                       a.path == b.path ? "" : text(", which ", b.path, " has"),
                       ". Is it truncated? If nothing is missing, say so with -size ", numbering.size);
  if (const auto missing = suspectRows(*b.survey, numbering.labels); !missing.empty())
    warnings.push_back(Place{b.path}.say("the file has no ", entryOf(*b.survey), " for ", missing.size(), " of the ",
                                         numbering.size, " unknowns, the first being ", describe(missing[0]),
                                         ". They have no mass, ", "unless it is truncated; -size ", numbering.size,
                                         " confirms that"));
  return numbering;
}

// A stray 0 in a file that counts from 1 must not shift all rows, so only the entry (0, 0) counts as evidence.
PetscInt64 chooseBase(std::span<const Extent> files) {
  const auto withZero =
      std::find_if(files.begin(), files.end(), [](const Extent &file) { return file.survey && file.survey->zero; });
  if (withZero == files.end()) return 1;
  for (const Extent &file : files)
    if (file.survey && !file.survey->zeroOnDiagonal)
      Place{withZero->path, withZero->survey->zero.value_or(Occurrence{}).line}.fail(
          "this line has the index 0, but ", file.path, " has no entry (0, 0), so it is unclear where the indices ",
          "start: say so with -index_base 0 or -index_base 1");
  return 0;
}

PetscInt64 sizeOf(const Extent &file, PetscInt64 base) {
  return file.statedSize ? *file.statedSize : file.survey->largest.index - base + 1;
}

// Without a stated size, the largest index decides. These are the signs that it does so wrongly.
void doubtSize(std::span<const Extent> files, const Numbering &numbering, Warnings &warnings) {
  const Extent &a = files.front();
  const Extent &b = files.back();
  const PetscInt64 size = numbering.size;
  const PetscInt64 sizeOfB = sizeOf(b, numbering.base);
  if (!a.statedSize) {
    if (size > 2 * a.survey->entries)
      Place{a.path, a.survey->largest.line}.fail("the index ", a.survey->largest.index, " leaves most rows empty. If ",
                                                 "the matrix is that large, say so with -size ", size);
    if (sizeOfB > size)
      Place{a.path}.fail("the file has entries in ", size, " rows, and ", b.path, " has ", sizeOfB,
                         ". Is it truncated? If its last rows are empty, say so with -size ", sizeOfB);
    if (a.survey->largestOnDiagonal < a.survey->largest.index)
      warnings.push_back(Place{a.path}.say("the last row has no diagonal entry. It is taken as 0, unless the file is ",
                                           "truncated; -size ", size, " confirms that"));
  }
  if (b.statedSize || sizeOfB >= size) return;
  // CalculiX writes every diagonal entry, even a zero.
  if (calculixJobOf(b.path))
    Place{b.path}.fail("the file has entries in ", sizeOfB, " rows, and ", a.path, " has ", size,
                       ". Is it truncated? If its last rows are empty, say so with -size ", size);
  warnings.push_back(Place{b.path}.say("the file has entries in ", sizeOfB, " rows, and ", a.path, " has ", size,
                                       ". The others have no mass, unless it is truncated; -size ", size,
                                       " confirms that"));
}

} // namespace

Numbering numberRows(std::span<const Extent> files, const ReadOptions &options, Warnings &warnings) {
  for (const Extent &file : files)
    if (file.survey && !file.survey->lastLineEnds)
      warnings.push_back(Place{file.path}.say("the last line has no end, so the file may be truncated"));
  if (std::any_of(files.begin(), files.end(), isLabelled)) return numberLabels(files, options, warnings);

  Numbering numbering;
  numbering.base = options.indexBase ? *options.indexBase : chooseBase(files);
  numbering.size = options.size ? *options.size : sizeOf(files.front(), numbering.base);
  if (!options.size) doubtSize(files, numbering, warnings);
  for (const Extent &file : files)
    if (file.statedSize && *file.statedSize != numbering.size)
      Place{file.path}.fail("the sizes differ: this file has ", *file.statedSize, " rows, and ",
                            options.size ? "-size says " : text(files.front().path, " has "), numbering.size);
  return numbering;
}

} // namespace slrf::io
