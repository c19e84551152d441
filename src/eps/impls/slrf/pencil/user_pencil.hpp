// The entries of the user's matrices, as they were assembled. The originals are only read.
#pragma once

#include "form.hpp"
#include "held.hpp"

#include <limits>

namespace slrf {

struct UserMatrices {
  Mat a = nullptr;
  Mat b = nullptr;            // null for a standard problem
  Mat approximateA = nullptr; // optional stand-ins for matrices without entries
  Mat approximateB = nullptr;
  Mat interpolation = nullptr; // optional, for multigrid
  bool semidefiniteB = false;  // by the problem type
};

// The second covers the first.
struct Fingerprints {
  std::uint64_t pattern = 0;
  std::uint64_t values = 0;

  bool operator==(const Fingerprints &) const = default;
};

struct UserPencil {
  UserMatrices matrices;
  Rows a;
  Rows b;
  int copies = 1;    // 2 for the real form of a complex problem
  bool exact = true; // otherwise the rows are stand-ins
  Held held;
  Signs signs;
  double leastQuotient = std::numeric_limits<double>::infinity(); // of the diagonals
  double greatestQuotient = -leastQuotient;
  Fingerprints fingerprints;
};

// 2 if the problem is complex, and otherwise 1. Collective.
int copiesFor(const UserMatrices &matrices, std::span<const Handle<Vec>> deflationSpace);

// The entries of matrices that have none are computed, up to the given size. Throws on entries that are not finite.
// Collective.
UserPencil readPencil(const UserMatrices &matrices, PetscInt computeUpTo, std::span<const Handle<Vec>> deflationSpace);

} // namespace slrf
