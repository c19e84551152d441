// Wrappings that the programs do not take off.
#pragma once

#include "files/input_file.hpp"

namespace slrf::io {

// Refuses by name an archive, a compression other than gzip, and what a failed download leaves in place of a file.
// Takes nothing from the file.
void refuseArchive(InputFile &file);

} // namespace slrf::io
