// Scratch files and expected errors for the tests of the programs' libraries. Everything is collective.
#pragma once

#include "catch2_compat.hpp"
#include "support/comm.hpp"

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
    if (comm_.rank() == 0) std::ofstream(path(name), std::ios::binary) << content;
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

// The action throws on every rank, with these words in its message.
template <class Action>
void expectFailure(const std::string &words, Action action) {
  CHECK_THROWS_WITH(action(), Catch::Matchers::ContainsSubstring(words));
}

} // namespace slrf::test
