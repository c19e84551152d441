// What a rank knows about its place in a communicator.
#pragma once

#include "support/error.hpp"

#include <unistd.h>

#include <algorithm>

namespace slrf::ranks {

inline int index(MPI_Comm comm) {
  int rank = 0;
  checkMpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

inline int count(MPI_Comm comm) {
  int size = 0;
  checkMpi(MPI_Comm_size(comm, &size));
  return size;
}

// The indices from begin up to, but without, end.
struct Range {
  PetscInt begin = 0;
  PetscInt end = 0;

  [[nodiscard]] PetscInt size() const { return end - begin; }
  [[nodiscard]] bool contains(PetscInt64 value) const { return begin <= value && value < end; }
};

// This rank's part when items are dealt out as PETSC_DECIDE does. Not collective.
inline Range share(MPI_Comm comm, PetscInt items) {
  const PetscInt size = count(comm);
  const auto start = [&](PetscInt rank) { return rank * (items / size) + std::min(rank, items % size); };
  return {start(index(comm)), start(index(comm) + 1)};
}

// Bytes of physical memory for each rank of the most crowded machine. Collective.
inline double memoryEach(MPI_Comm comm) {
  MPI_Comm machine = MPI_COMM_NULL;
  checkMpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  bytes /= count(machine);
  checkMpi(MPI_Comm_free(&machine));
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MIN, comm));
  return bytes;
}

// For messages: "about 30.1 GiB on each rank, which has 12 GiB".
inline std::string describeShortage(double needed, double available) {
  constexpr double gibibyte = 1 << 30;
  std::ostringstream stream;
  stream.precision(3);
  stream << "about " << needed / gibibyte << " GiB on each rank, which has " << available / gibibyte << " GiB";
  return stream.str();
}

} // namespace slrf::ranks
