// Numbers as C and Fortran programs print them, whatever the locale.
#pragma once

#include "files/input_file.hpp"

namespace slrf::io {

// A finite number. The exponent may follow a D, or no letter at all if it has three digits.
double parseReal(std::string_view word, const Place &place);

// A whole number, which may be spelled like a real one.
PetscInt64 parseInteger(std::string_view word, const Place &place);

// Whether the word starts as a number does. For telling formats apart, before anything is parsed.
bool startsLikeNumber(std::string_view word);

// In quotes, cut short, and without control characters.
std::string quote(std::string_view word);

} // namespace slrf::io
