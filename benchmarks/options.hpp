// Values from PETSc's database of options.
#pragma once

#include "support/error.hpp"

#include <array>
#include <optional>
#include <string>

namespace slrf::bench {

inline std::optional<std::string> stringOption(const char *name) {
  std::array<char, PETSC_MAX_PATH_LEN> value{};
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, name, value.data(), value.size(), &set));
  return set ? std::optional<std::string>(value.data()) : std::nullopt;
}

template <class Value>
std::optional<Value> option(PetscErrorCode (*getter)(PetscOptions, const char *, const char *, Value *, PetscBool *),
                            const char *name) {
  Value value{};
  PetscBool set = PETSC_FALSE;
  check(getter(nullptr, nullptr, name, &value, &set));
  return set ? std::optional(value) : std::nullopt;
}

inline bool flag(const char *name) { return option(PetscOptionsGetBool, name).value_or(PETSC_FALSE); }

} // namespace slrf::bench
