#include "matrix_io/calculix.hpp"

#include "files/numbers.hpp"
#include "support/comm.hpp"

#include <filesystem>

namespace slrf::io {
namespace {

// The temperature is 0, the displacements are 1 to 3, and the rotations follow.
constexpr PetscInt64 lastDirection = 6;

Label labelOf(const LineReader &lines) {
  const std::string_view word = lines.words()[0];
  const std::size_t point = word.find('.');
  if (lines.words().size() != 1 || point == std::string_view::npos)
    lines.place().fail("each line is 'node.direction', as in 12.3, not ", quote(trimmed(lines.line())));
  const Label label{parseInteger(word.substr(0, point), lines.place()),
                    parseInteger(word.substr(point + 1), lines.place())};
  if (label.freedom < 0 || label.freedom > lastDirection)
    lines.place().fail("the direction ", label.freedom, " is out of the range 0 to ", lastDirection);
  return label;
}

} // namespace

std::optional<std::string> calculixJobOf(std::string_view path) {
  if (path.ends_with(".gz")) path.remove_suffix(std::string_view(".gz").size());
  if (!path.ends_with(".sti") && !path.ends_with(".mas")) return std::nullopt;
  return std::string(path.substr(0, path.rfind('.')));
}

std::optional<std::string> findDofFile(MPI_Comm comm, std::string_view matrixPath) {
  std::error_code absent;
  if (const auto job = calculixJobOf(matrixPath))
    for (const char *ending : {".dof", ".dof.gz"})
      if (Comm(comm).any(std::filesystem::exists(*job + ending, absent))) return *job + ending;
  return std::nullopt;
}

std::vector<Label> readDofFile(MPI_Comm comm, const std::string &path, PetscInt rows) {
  std::vector<Label> labels;
  collectively(comm, [&] {
    InputFile file(path);
    for (LineReader lines(file); lines.next(); labels.push_back(labelOf(lines)))
      if (std::ssize(labels) == rows)
        lines.place().fail("the file goes on after the ", rows, " rows of the matrices: is it from another run?");
    if (std::ssize(labels) < rows)
      file.place().fail("the file lists ", labels.size(), " rows, and the matrices have ", rows,
                        ": is it truncated, or from another run?");
  });
  return labels;
}

} // namespace slrf::io
