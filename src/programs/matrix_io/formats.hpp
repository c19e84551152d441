// Tells the format of a matrix file from its content.
#pragma once

#include "files/input_file.hpp"

namespace slrf::io {

enum class Format { petscBinary, matrixMarket, harwellBoeing, triplets, dmig };

// A format that is known but not read is refused by its name, with a way to convert it. Rewind the file afterwards.
Format formatOf(InputFile &file);

} // namespace slrf::io
