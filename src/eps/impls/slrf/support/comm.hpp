// A communicator with the few collectives that the solver needs, and the split of rows among its ranks.
#pragma once

#include "error.hpp"
#include "interrupt.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

namespace slrf {

// The real numbers that make up a PetscScalar.
constexpr int partsOfScalar = sizeof(PetscScalar) / sizeof(double);
constexpr bool isComplexBuild = partsOfScalar == 2;

template <class T>
MPI_Datatype mpiType() {
  if constexpr (std::is_same_v<T, double>)
    return MPI_DOUBLE;
  else if constexpr (std::is_same_v<T, float>)
    return MPI_FLOAT;
  else {
    static_assert(std::is_signed_v<T> && (sizeof(T) == 4 || sizeof(T) == 8));
    return sizeof(T) == 4 ? MPI_INT32_T : MPIU_INT64;
  }
}

// Where pieces of these lengths start, if one follows the other.
inline std::vector<int> offsetsOf(const std::vector<int> &counts) {
  std::vector<int> offsets(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), offsets.begin(), 0);
  return offsets;
}

class Comm {
public:
  Comm() = default; // It does not call MPI, so any thread may make one.
  Comm(MPI_Comm comm) : comm_(comm) {
    checkMpi(MPI_Comm_rank(comm, &rank_));
    checkMpi(MPI_Comm_size(comm, &size_));
  }
  operator MPI_Comm() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  template <class T>
  void reduce(T *values, std::size_t count, MPI_Op op = MPI_SUM) const {
    pollInterrupt();
    if (size_ > 1) checkMpi(MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), mpiType<T>(), op, comm_));
  }
  // Gives all ranks the values of one. Structures and characters are copied as bytes.
  template <class T>
  void broadcast(T *values, std::size_t count, int root = 0) const {
    if constexpr (std::is_class_v<T> || sizeof(T) == 1)
      checkMpi(MPI_Bcast(values, static_cast<int>(count * sizeof(T)), MPI_BYTE, root, comm_));
    else if (size_ > 1)
      checkMpi(MPI_Bcast(values, static_cast<int>(count), mpiType<T>(), root, comm_));
  }
  // The same for a vector or a string, whose length only that rank knows.
  void share(auto &values, int root = 0) const {
    auto count = std::ssize(values);
    broadcast(&count, 1, root);
    values.resize(count);
    broadcast(values.data(), values.size(), root);
  }
  [[nodiscard]] auto reduced(auto value, MPI_Op op) const {
    reduce(&value, 1, op);
    return value;
  }
  [[nodiscard]] auto sum(auto value) const { return reduced(value, MPI_SUM); }
  [[nodiscard]] auto max(auto value) const { return reduced(value, MPI_MAX); }
  [[nodiscard]] auto min(auto value) const { return reduced(value, MPI_MIN); }
  [[nodiscard]] bool any(bool value) const { return max(value ? 1 : 0) != 0; }

  template <class T>
  [[nodiscard]] std::vector<T> gather(T value) const {
    std::vector<T> all(size_);
    checkMpi(MPI_Allgather(&value, 1, mpiType<T>(), all.data(), 1, mpiType<T>(), comm_));
    return all;
  }

private:
  MPI_Comm comm_ = PETSC_COMM_SELF;
  int rank_ = 0;
  int size_ = 1;
};

// Runs body, which does not communicate on comm and may fail on some ranks only. All ranks then throw the error of the
// lowest failing one, so that none is left waiting.
void collectively(const Comm &comm, auto &&body) {
  std::array<int, 2> kind = {}; // the code and the defect
  std::string message;
  try {
    body();
  } catch (const Error &error) {
    if (comm.size() == 1) throw;
    kind = {error.code(), static_cast<int>(error.defect())};
    message = error.reported() ? "A call of PETSc failed on one rank; its own message comes first" : error.what();
  } catch (const std::bad_alloc &) {
    kind[0] = PETSC_ERR_MEM;
    message = "Out of memory";
  }
  const int culprit = comm.min(kind[0] != 0 ? comm.rank() : comm.size());
  if (culprit == comm.size()) return;
  comm.broadcast(kind.data(), kind.size(), culprit);
  comm.share(message, culprit);
  throw Error(comm, static_cast<PetscErrorCode>(kind[0]), message, static_cast<Defect>(kind[1]));
}

// Consecutive rows on consecutive ranks.
class Layout {
public:
  Layout() = default;
  Layout(Comm comm, PetscInt localRows) : comm_(comm) {
    for (const PetscInt count : comm.gather(localRows)) starts_.push_back(starts_.back() + count);
  }
  // As even as it can be without splitting a block.
  static Layout even(Comm comm, PetscInt rows, int blockSize) {
    const PetscInt blocks = rows / blockSize;
    return {comm, (blocks / comm.size() + (comm.rank() < blocks % comm.size() ? 1 : 0)) * blockSize};
  }

  [[nodiscard]] const Comm &comm() const { return comm_; }
  [[nodiscard]] PetscInt start(int rank) const { return starts_[rank]; }
  [[nodiscard]] PetscInt first() const { return starts_[comm_.rank()]; }
  [[nodiscard]] PetscInt end() const { return starts_[comm_.rank() + 1]; }
  [[nodiscard]] int local() const { return static_cast<int>(end() - first()); }
  [[nodiscard]] PetscInt global() const { return starts_.back(); }
  [[nodiscard]] bool owns(PetscInt row) const { return row >= first() && row < end(); }
  [[nodiscard]] int owner(PetscInt row) const {
    return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), row) - starts_.begin()) - 1;
  }
  [[nodiscard]] std::vector<PetscInt> ownRows() const {
    std::vector<PetscInt> rows(local());
    std::iota(rows.begin(), rows.end(), first());
    return rows;
  }
  [[nodiscard]] bool alignedTo(int blockSize) const {
    return std::ranges::all_of(starts_, [&](PetscInt start) { return start % blockSize == 0; });
  }

private:
  Comm comm_;
  std::vector<PetscInt> starts_ = {0};
};

} // namespace slrf
