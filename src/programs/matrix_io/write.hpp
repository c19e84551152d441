// Matrices and vectors to files. A failed write leaves an older file whole. Everything is collective.
#pragma once

#include "support/handle.hpp"

#include <petscmat.h>

#include <functional>
#include <string>
#include <vector>

namespace slrf::io {

// Vectors of one layout, fetched one at a time so that they need not be copied.
struct Columns {
  Vec work = nullptr;
  PetscInt count = 0;
  std::function<void(PetscInt)> fetch; // puts a column in work
};

// PETSc binary, for MatLoad().
void writeMatrix(Mat matrix, const std::string &path);

// A Matrix Market array if the name ends in .mtx, otherwise PETSc binary with a Vec for each column.
void writeVectors(const Columns &columns, const std::string &path);

} // namespace slrf::io
