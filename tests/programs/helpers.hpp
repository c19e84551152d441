// Scratch files, ways to save them and expected errors for the tests of the programs' libraries. Everything is
// collective.
#pragma once

#include "catch2_compat.hpp"
#include "support/comm.hpp"

#include <petscmat.h>
#include <zlib.h>

#include <complex>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

namespace slrf::test {

// A temporary folder that all ranks share.
class Scratch {
public:
  Scratch() {
    if (comm_.rank() == 0) REQUIRE(mkdtemp(folder_.data()) != nullptr);
    checkMpi(MPI_Bcast(folder_.data(), static_cast<int>(folder_.size()), MPI_CHAR, 0, comm_));
  }
  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;
  ~Scratch() {
    MPI_Barrier(comm_);
    std::error_code ignored;
    if (comm_.rank() == 0) std::filesystem::remove_all(folder_, ignored);
  }

  [[nodiscard]] std::string path(const std::string &name) const { return folder_ + "/" + name; }

  [[nodiscard]] std::string write(const std::string &name, const std::string &content) const {
    checkMpi(MPI_Barrier(comm_));
    if (comm_.rank() == 0) {
      // Truncating a file would make some file systems wait for the disk.
      std::filesystem::remove(path(name));
      std::ofstream(path(name), std::ios::binary) << content;
    }
    checkMpi(MPI_Barrier(comm_));
    return path(name);
  }

  [[nodiscard]] std::string read(const std::string &name) const {
    checkMpi(MPI_Barrier(comm_));
    std::string content = text(std::ifstream(path(name), std::ios::binary).rdbuf());
    checkMpi(MPI_Barrier(comm_));
    return content;
  }

  [[nodiscard]] std::ptrdiff_t fileCount() const {
    checkMpi(MPI_Barrier(comm_));
    const std::ptrdiff_t count = std::distance(std::filesystem::directory_iterator(folder_), {});
    checkMpi(MPI_Barrier(comm_));
    return count;
  }

private:
  Comm comm_{PETSC_COMM_WORLD};
  std::string folder_ = std::filesystem::temp_directory_path() / "slrf-test-XXXXXX";
};

using Entries = std::vector<std::complex<double>>; // row by row

inline Entries entriesOf(Mat matrix) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  PetscInt first = 0;
  PetscInt last = 0;
  check(MatGetSize(matrix, &rows, &columns));
  check(MatGetOwnershipRange(matrix, &first, &last));
  Entries entries(static_cast<std::size_t>(rows) * columns);
  for (PetscInt row = first; row < last; ++row)
    for (PetscInt column = 0; column < columns; ++column) {
      PetscScalar value = 0;
      check(MatGetValues(matrix, 1, &row, 1, &column, &value));
      entries[row * columns + column] = value;
    }
  Comm(PETSC_COMM_WORLD).reduce(reinterpret_cast<double *>(entries.data()), 2 * entries.size());
  return entries;
}

inline std::string replaced(std::string content, const std::string &from, const std::string &to) {
  for (auto at = content.find(from); at != std::string::npos; at = content.find(from, at + to.size()))
    content.replace(at, from.size(), to);
  return content;
}

inline std::string utf16(const std::string &ascii, bool little) {
  std::string bytes = little ? "\xFF\xFE" : "\xFE\xFF";
  for (const char c : ascii) bytes += little ? std::string{c, 0} : std::string{0, c};
  return bytes;
}

inline std::string gzipped(const std::string &content) {
  const Scratch scratch;
  if (Comm(PETSC_COMM_WORLD).rank() == 0) {
    gzFile file = gzopen(scratch.path("z").c_str(), "wb");
    REQUIRE(gzfwrite(content.data(), 1, content.size(), file) == content.size());
    REQUIRE(gzclose(file) == Z_OK);
  }
  return scratch.read("z");
}

// The action throws on every rank, with these words in its message.
template <class Action>
void expectFailure(const std::string &words, Action action) {
  CHECK_THROWS_WITH(action(), Catch::Matchers::ContainsSubstring(words));
}

} // namespace slrf::test
