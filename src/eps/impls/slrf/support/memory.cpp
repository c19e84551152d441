#include "memory.hpp"

#include <sys/resource.h>

#include <fstream>
#include <limits>
#include <optional>
#include <string>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace slrf {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

// The number after the word `key`, or the file's first if the key is empty.
std::optional<double> numberIn(const std::string &path, const std::string &key = {}) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double number = 0;
  if (file >> number) return number;
  return std::nullopt;
}

double freeInControlGroups() {
  std::ifstream list("/proc/self/cgroup");
  double least = unlimited;
  for (std::string line; std::getline(list, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::string group = line.substr(3);; group.erase(group.rfind('/'))) {
      const std::string folder = "/sys/fs/cgroup" + group;
      if (const auto limit = numberIn(folder + "/memory.max"))
        least = std::min(least, *limit - numberIn(folder + "/memory.stat", "anon").value_or(0));
      if (group.empty()) break;
    }
  }
  return least;
}

double freeAddressSpace() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return unlimited;
  return static_cast<double>(limit.rlim_cur) - 1024 * numberIn("/proc/self/status", "VmSize:").value_or(0);
}

} // namespace

double freeBytesPerRank(const Comm &comm) {
  int neighbours = 1;
  if (comm.size() > 1) {
    MPI_Comm node = MPI_COMM_NULL;
    checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
    checkMpi(MPI_Comm_size(node, &neighbours));
    checkMpi(MPI_Comm_free(&node));
  }
  const double onNode = 1024 * numberIn("/proc/meminfo", "MemAvailable:").value_or(unlimited);
  return comm.min(std::min(std::min(onNode, freeInControlGroups()) / neighbours, freeAddressSpace()));
}

void releaseFreedMemory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

} // namespace slrf
