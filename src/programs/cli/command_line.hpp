// Mistakes on the command line that PETSc would pass over in silence.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace slrf::cli {

// An option of a program, and what follows it.
struct Option {
  enum class Takes { nothing, value, inputFile, outputFile };

  const char *name = nullptr;
  Takes takes = Takes::value;
};

// The words of the command line, with --name and --name=value spelled as PETSc reads them.
std::vector<std::string> normalisedWords(int argc, char **argv);

// Refuses a word that belongs to no option, an option of the program or of the slrf solver that is given twice, and one
// that is neither the program's nor can be PETSc's or SLEPc's. The words start after the name of the program.
void checkWords(std::span<const std::string> words, std::span<const Option> options);

// Refuses an output, a viewer of PETSc included, that would replace an input or another output.
void checkFileNames(std::span<const std::string> words, std::span<const Option> options);

// Refuses what a solver that has read its options has left of those that can only be meant for it.
void checkSolverOptions(bool isSlrf);

} // namespace slrf::cli
