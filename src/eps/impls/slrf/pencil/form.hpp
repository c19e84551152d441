// How the solver's pencil is made from the user's. Its B must be positive semidefinite, and the solver works upwards.
#pragma once

namespace slrf {

// The signs that the diagonals of the user's matrices have: 1 or -1, or 0 where there are both.
struct Signs {
  int a = 1;
  int b = 1;
};

// The solver's pencil is (signA A, signB B); or, if swapped, (signA B, signB A).
struct Form {
  int signA = 1;
  int signB = 1;
  bool swapped = false;

  // Between an eigenvalue of the solver's pencil and the user's, either way.
  [[nodiscard]] double map(double value) const { return signA * signB * (swapped ? 1 / value : value); }
  bool operator==(const Form &) const = default;
};

} // namespace slrf
