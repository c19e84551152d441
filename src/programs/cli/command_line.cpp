#include "cli/command_line.hpp"

#include "cli/options.hpp"
#include "cli/program.hpp"
#include "files/line_reader.hpp"
#include "matrix_io/calculix.hpp"
#include "support/comm.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <filesystem>
#include <map>
#include <numeric>

namespace slrf::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view solverPrefix = "-eps_slrf_";
// A slip of the fingers changes no more letters than this.
constexpr std::size_t largestSlip = 2;

// PETSc has no list of its options, and reads many only when it needs them. Those are one of these words,
constexpr auto libraryNames = std::to_array<std::string_view>(
    {"-checkfunctionlist", "-checkstack", "-citations", "-display", "-help", "-info", "-mpidump", "-nox", "-version"});
// or start with one of these and an underscore.
constexpr auto libraryWords = std::to_array<std::string_view>(
    {"build", "bv",   "check", "cuda", "device",  "dll", "dm",     "draw",    "ds",  "eps",    "error",
     "fn",    "fp",   "get",   "hip",  "info",    "is",  "kokkos", "ksp",     "log", "malloc", "memory",
     "mg",    "mpi",  "no",    "nox",  "objects", "omp", "on",     "options", "pc",  "prefix", "random",
     "rg",    "saws", "sf",    "skip", "slepc",   "st",  "start",  "stop",    "use", "viewer"});
// These may go on before the underscore, as in -matload_block_size and -vecscatter_view.
constexpr std::array<std::string_view, 3> libraryStems{"-mat", "-vec", "-petsc"};
// The objects inside the slrf solver read their options when they are set up.
constexpr std::array<std::string_view, 6> innerObjects{"_ksp_", "_pc_", "_mat_", "_mg_", "_amg_", "_sub_"};

template <class... Parts>
[[noreturn]] void refuse(const Parts &...message) {
  throw Error(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, text(message...));
}

bool isName(const std::string &word) {
  PetscBool valid = PETSC_FALSE;
  check(PetscOptionsValidKey(word.c_str(), &valid));
  return valid;
}

// PETSc ignores the case of names.
const Option *find(std::span<const Option> options, const std::string &name) {
  const auto option =
      std::ranges::find_if(options, [&](const Option &o) { return io::lowerCase(o.name) == io::lowerCase(name); });
  return option == options.end() ? nullptr : &*option;
}

// The fewest letters to insert, delete or replace.
std::size_t editDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j)
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
  }
  return row.back();
}

bool couldBeOfLibrary(const std::string &name) {
  const std::size_t underscore = name.find('_');
  if (underscore == std::string::npos) return std::ranges::find(libraryNames, name) != libraryNames.end();
  return std::ranges::find(libraryWords, name.substr(1, underscore - 1)) != libraryWords.end() ||
         std::ranges::any_of(libraryStems, [&](auto stem) { return name.starts_with(stem); });
}

// What users of other programs are likely to type.
const std::map<std::string, std::string> synonyms{
    {"-k", "-A"},         {"-stiffness", "-A"},       {"-m", "-B"},
    {"-mass", "-B"},      {"-e", "-young"},           {"-nu", "-poisson"},
    {"-rho", "-density"}, {"-nev", "-eps_nev"},       {"-modes", "-eps_nev"},
    {"-fix", "-clamp"},   {"-material", "-young"},    {"-resume", "-initial_vectors"},
    {"-tol", "-eps_tol"}, {"-target", "-eps_target"}, {"-interval", "-eps_interval"}};

const std::map<std::string, std::string> listExamples{{"-clamp", "7,8"},
                                                      {"-hold", "left:x,base:yz"},
                                                      {"-young", "steel:210e9,alu:70e9"},
                                                      {"-poisson", "steel:0.3,alu:0.33"},
                                                      {"-density", "steel:7850,alu:2700"}};

[[noreturn]] void refuseUnknown(const std::string &word, std::span<const Option> options) {
  const std::string name = io::lowerCase(word);
  std::string meant;
  std::size_t closest = std::min(largestSlip + 1, name.size() / 2);
  for (const Option &option : options)
    if (const std::size_t distance = editDistance(name, io::lowerCase(option.name)); distance < closest) {
      closest = distance;
      meant = option.name;
    }
  if (const auto synonym = synonyms.find(name); synonym != synonyms.end())
    if (find(options, synonym->second) || couldBeOfLibrary(synonym->second)) meant = synonym->second;
  refuse("Unknown option ", word, meant.empty() ? "" : ": is " + meant + " meant?", meant.empty() ? ";" : "",
         " -help lists the options");
}

bool isTruthValue(const std::string &word) {
  constexpr std::array<std::string_view, 8> spellings{"0", "1", "true", "false", "yes", "no", "on", "off"};
  return std::ranges::find(spellings, io::lowerCase(word)) != spellings.end();
}

[[noreturn]] void refuseStray(std::span<const std::string> words, std::size_t index) {
  if (index == 0) refuse("'", words[0], "' belongs to no option: each value follows its name, as -help shows");
  const bool afterValue = !isName(words[index - 1]);
  refuse(
      "'", words[index], "' after '", afterValue ? words[index - 2] + " " : "", words[index - 1],
      "' belongs to no option: each option takes at most one value, and a list has commas and no space between them");
}

// Pipes and devices lose nothing by being named twice.
bool isSameFile(const std::string &a, const std::string &b) {
  std::error_code failure;
  if (fs::exists(a, failure)) return fs::is_regular_file(a, failure) && fs::equivalent(a, b, failure);
  const fs::path first = fs::weakly_canonical(fs::absolute(a, failure), failure);
  return !failure && first == fs::weakly_canonical(fs::absolute(b, failure), failure);
}

struct NamedFile {
  std::string option;
  std::string path;
};

// The value of a viewer option is type:file:format.
std::vector<NamedFile> viewerFiles(std::span<const std::string> words) {
  std::vector<NamedFile> files;
  for (std::size_t i = 0; i + 1 < words.size(); ++i) {
    const std::size_t colon = words[i + 1].find(':');
    if (!isName(words[i]) || colon == std::string::npos) continue;
    if (words[i].find("view") == std::string::npos && words[i].find("monitor") == std::string::npos) continue;
    const std::string rest = words[i + 1].substr(colon + 1);
    if (const std::string path = rest.substr(0, rest.find(':')); !path.empty()) files.push_back({words[i], path});
  }
  return files;
}

} // namespace

std::vector<std::string> normalisedWords(int argc, char **argv) {
  std::vector<std::string> words{argc > 0 ? argv[0] : ""};
  for (int i = 1; i < argc; ++i) {
    std::string_view word = argv[i];
    const std::size_t dashes = std::min(word.find_first_not_of('-'), word.size());
    if ((dashes == 1 || dashes == 2) && dashes < word.size() &&
        std::isalpha(static_cast<unsigned char>(word[dashes]))) {
      word.remove_prefix(dashes - 1);
      if (const std::size_t equals = word.find('='); equals != std::string_view::npos) {
        words.emplace_back(word.substr(0, equals));
        word.remove_prefix(equals + 1);
      }
    }
    words.emplace_back(word);
  }
  return words;
}

void checkWords(std::span<const std::string> words, std::span<const Option> options) {
  const std::vector<std::string> unread = unusedOptions();
  std::map<std::string, int> counts;
  int prefixes = 0;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string &word = words[i];
    if (!isName(word)) refuseStray(words, i);
    const std::string name = io::lowerCase(word);
    prefixes += name == "-prefix_push" ? 1 : name == "-prefix_pop" ? -1 : 0;
    const Option *option = find(options, name);
    if (prefixes == 0 && !name.starts_with("-prefix_") && !name.starts_with("-options_") && ++counts[name] == 2) {
      if (option || name.starts_with(solverPrefix))
        refuse(word, " is given twice: give it once",
               listExamples.contains(name) ? text(", with a list as in ", name, " ", listExamples.at(name)) : "");
      warn(text(word, " is given twice, and the last one counts"));
    }
    if (!option && !couldBeOfLibrary(name) && std::ranges::find(unread, word) != unread.end())
      refuseUnknown(word, options);
    if (i + 1 == words.size() || isName(words[i + 1])) continue;
    ++i;
    if (option && option->takes == Option::Takes::nothing && !isTruthValue(words[i])) refuseStray(words, i);
  }
}

void checkFileNames(std::span<const std::string> words, std::span<const Option> options) {
  std::vector<NamedFile> inputs;
  std::vector<NamedFile> outputs;
  for (const Option &option : options)
    if (option.takes == Option::Takes::inputFile || option.takes == Option::Takes::outputFile)
      if (const auto path = stringOption(option.name))
        (option.takes == Option::Takes::inputFile ? inputs : outputs).push_back({option.name, *path});
  // CalculiX's list of rows is read without being named.
  if (find(options, "-A"))
    if (const auto rows = io::findDofFile(PETSC_COMM_WORLD, stringOption("-A").value_or("")))
      inputs.push_back({"-A", *rows});
  for (std::size_t i = 0; i + 1 < words.size(); ++i)
    if (words[i].starts_with("-options_file")) inputs.push_back({words[i], words[i + 1]});

  const Comm world = PETSC_COMM_WORLD;
  for (const NamedFile &viewer : viewerFiles(words))
    for (const NamedFile &input : inputs)
      if (world.any(isSameFile(input.path, viewer.path))) {
        // PETSc opens some viewers when it finishes, even after an error.
        check(PetscOptionsClear(nullptr));
        refuse(viewer.option, " would overwrite ", input.path, ", which is the input of ", input.option);
      }
  for (auto output = outputs.begin(); output != outputs.end(); ++output) {
    for (const NamedFile &input : inputs)
      if (world.any(isSameFile(input.path, output->path)))
        refuse(output->option, " would overwrite ", input.path, ", which is the input of ", input.option);
    for (auto other = outputs.begin(); other != output; ++other)
      if (world.any(!output->path.starts_with("/dev/") && isSameFile(other->path, output->path)))
        refuse(other->option, " and ", output->option, " would both write ", output->path);
  }
}

void checkSolverOptions(bool isSlrf) {
  for (const std::string &word : unusedOptions()) {
    const std::string name = io::lowerCase(word);
    const bool inner =
        std::ranges::any_of(innerObjects, [&](auto part) { return name.find(part) != std::string::npos; });
    if (isSlrf && name.starts_with(solverPrefix) && !inner)
      refuse("Unknown option ", word, "; -help -eps_type slrf lists those of the solver");
    for (const char *request : {"-eps_interval", "-eps_nev", "-eps_target"})
      if (name != request && name.starts_with("-eps_") && editDistance(name, request) <= largestSlip)
        refuse("Unknown option ", word, ": is ", request, " meant?");
  }
}

} // namespace slrf::cli
