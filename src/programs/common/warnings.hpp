// What a library has noticed about its input, for the program to print.
#pragma once

#include <string>
#include <vector>

namespace slrf {

// One sentence or a few for each finding. Rank 0 has them all.
using Warnings = std::vector<std::string>;

} // namespace slrf
