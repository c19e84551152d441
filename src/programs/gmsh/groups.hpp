// Physical groups, as a user names them: by tag or by name.
#pragma once

#include "gmsh/contents.hpp"

namespace slrf::gmsh {

constexpr int surface = 2;
constexpr int volume = 3;

// Those of one dimension that have elements. A number is a tag if some group has it, and may otherwise be a name.
std::vector<const Group *> findGroups(const Contents &contents, int dimension, std::string_view word);

// Says that no group of that dimension goes by the word, and which ones there are.
[[noreturn]] void refuseGroup(const Contents &contents, int dimension, std::string_view word, const io::Place &place);

// As in "1 (steel), 2", for the groups of one dimension that have elements.
std::string listGroups(const Contents &contents, int dimension);

// As in "curves".
const char *kindOfGroup(int dimension);

} // namespace slrf::gmsh
