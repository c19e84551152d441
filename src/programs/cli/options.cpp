#include "cli/options.hpp"

#include "files/line_reader.hpp"
#include "support/error.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace slrf::cli {
namespace {

// PETSc reads these in PetscFinalize().
constexpr std::array<std::string_view, 8> latePrefixes{"-citations",   "-get_total_flops", "-log_",     "-malloc_",
                                                       "-memory_view", "-mpidump",         "-objects_", "-options_"};

template <class Number>
std::optional<Number> parse(std::string_view word) {
  word = io::trimmed(word);
  const char *begin = word.data() + (word.starts_with('+') ? 1 : 0);
  const char *end = word.data() + word.size();
  Number value{};
  const auto [stop, status] = std::from_chars(begin, end, value);
  return status == std::errc{} && stop == end && !std::isnan(value) ? std::optional(value) : std::nullopt;
}

template <class Number>
std::optional<Number> numberOption(const char *name) {
  const std::optional<std::string> word = stringOption(name);
  if (!word) return std::nullopt;
  const std::optional<Number> value = parse<Number>(*word);
  require(value.has_value(), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, name, " needs ",
          std::is_integral_v<Number> ? "a whole number" : "a number", ", not '", *word, "'",
          !std::is_integral_v<Number> && word->find(',') != std::string::npos ? ": write a decimal point" : "");
  return value;
}

} // namespace

bool hasOption(const char *name) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name, &given));
  return given;
}

bool flagOption(const char *name) {
  PetscBool value = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, name, &value, nullptr));
  return value;
}

std::optional<std::string> stringOption(const char *name) {
  const char *value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name, &value, &given));
  if (!given) return std::nullopt;
  if (!value || *value == '\0') throw Error(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, text(name, " needs a value"));
  return value;
}

std::optional<PetscInt> integerOption(const char *name) { return numberOption<PetscInt>(name); }
std::optional<double> realOption(const char *name) { return numberOption<double>(name); }

void refuseOptions(std::initializer_list<const char *> names, const char *reason) {
  for (const char *name : names) require(!hasOption(name), PETSC_COMM_WORLD, PETSC_ERR_ARG_INCOMP, name, " ", reason);
}

std::optional<double> asReal(std::string_view value) { return parse<double>(value); }

std::optional<std::array<double, 2>> asPair(std::string_view value) {
  const std::size_t comma = value.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  const std::optional<double> first = parse<double>(value.substr(0, comma));
  const std::optional<double> second = parse<double>(value.substr(comma + 1));
  if (!first || !second) return std::nullopt;
  return std::array{*first, *second};
}

std::vector<std::string> unusedOptions() {
  PetscInt count = 0;
  char **names = nullptr;
  char **values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused;
  for (PetscInt i = 0; i < count; ++i) {
    const std::string name = text("-", names[i]);
    if (std::none_of(latePrefixes.begin(), latePrefixes.end(), [&](auto prefix) { return name.starts_with(prefix); }))
      unused.push_back(name);
  }
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

} // namespace slrf::cli
