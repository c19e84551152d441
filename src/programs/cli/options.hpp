// Typed reads from PETSc's options database. A missing or malformed value is an error that names the option.
#pragma once

#include <petscsys.h>

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace slrf::cli {

bool hasOption(const char *name);
bool flagOption(const char *name);
std::optional<std::string> stringOption(const char *name);
std::optional<PetscInt> integerOption(const char *name);
std::optional<double> realOption(const char *name);

// Refuses the first of these options that is given, with its name and the reason.
void refuseOptions(std::initializer_list<const char *> names, const char *reason);

// A number, or nothing if the value is anything else.
std::optional<double> asReal(std::string_view value);
// Two numbers with a comma between them, or nothing if the value is anything else.
std::optional<std::array<double, 2>> asPair(std::string_view value);

// Options that nothing has read, which are mostly misspelled ones.
std::vector<std::string> unusedOptions();

} // namespace slrf::cli
