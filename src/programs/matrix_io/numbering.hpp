// The rows of a pencil whose files do not state their size. A mass matrix may lack the rows that have no mass, so the
// two files are numbered together.
#pragma once

#include "common/warnings.hpp"
#include "matrix_io/read.hpp"
#include "matrix_io/triplets.hpp"

#include <span>

namespace slrf::io {

// What is known of one file of the pencil.
struct Extent {
  std::string_view path;
  const Survey *survey = nullptr; // null if the file has a header
  std::optional<PetscInt64> statedSize;
};

// The files are that of A and, if there is one, that of B. At least one has a survey. What the files leave unclear and
// the options do not settle is refused.
Numbering numberRows(std::span<const Extent> files, const ReadOptions &options, Warnings &warnings);

} // namespace slrf::io
