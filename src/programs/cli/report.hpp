// The table of modes, and the files that both programs can write.
#pragma once

#include "cli/modes.hpp"
#include "cli/program.hpp"
#include "cli/solver.hpp"

#include <optional>
#include <string>

namespace slrf::cli {

// The part of the help that both programs have in common.
std::string commonHelp();
std::vector<Option> withCommonOptions(std::vector<Option> own);

// The value of an option that names a file to write, once it is known that the file can be created.
std::optional<std::string> outputOption(const char *name);

class Report {
public:
  // Reads -csv and -vectors.
  explicit Report(Quantity quantity);

  // The last line of a table.
  void printCount(PetscInt count, bool complete = true) const;
  // Both give whatever converged.
  void printTable(const Modes &modes) const;
  void writeFiles(const Modes &modes) const;

private:
  void writeCsv(const Modes &modes, const std::string &path) const;

  bool hasFrequencies_;
  std::optional<std::string> csv_;
  std::optional<std::string> vectors_;
};

} // namespace slrf::cli
