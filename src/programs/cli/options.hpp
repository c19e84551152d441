// Typed reads from PETSc's options database. A missing or malformed value is an error that names the option.
#pragma once

#include <petscsys.h>

#include <optional>
#include <string>
#include <vector>

namespace slrf::cli {

bool hasOption(const char *name);
bool flagOption(const char *name);
std::optional<std::string> stringOption(const char *name);
std::optional<PetscInt> integerOption(const char *name);
std::optional<double> realOption(const char *name);

// Values with commas between them; none if the option is absent.
std::vector<PetscInt> integersOption(const char *name);
std::vector<double> realsOption(const char *name);

// Options that nothing has read, which are mostly misspelled ones.
std::vector<std::string> unusedOptions();

} // namespace slrf::cli
