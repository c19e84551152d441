// A communicator with the few collectives that the solver needs, and the split of rows among its ranks.
#pragma once

#include "error.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

namespace slrf {

template <class T>
MPI_Datatype mpiType() {
  if constexpr (std::is_same_v<T, double>)
    return MPI_DOUBLE;
  else if constexpr (std::is_same_v<T, float>)
    return MPI_FLOAT;
  else {
    static_assert(std::is_signed_v<T> && (sizeof(T) == 4 || sizeof(T) == 8));
    return sizeof(T) == 4 ? MPI_INT32_T : MPI_INT64_T;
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
  Comm(MPI_Comm comm = PETSC_COMM_SELF) : comm_(comm) {
    checkMpi(MPI_Comm_rank(comm, &rank_));
    checkMpi(MPI_Comm_size(comm, &size_));
  }
  operator MPI_Comm() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  template <class T>
  void reduce(T *values, std::size_t count, MPI_Op op = MPI_SUM) const {
    if (size_ > 1) checkMpi(MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), mpiType<T>(), op, comm_));
  }
  template <class T>
  void broadcast(T *values, std::size_t count) const {
    if (size_ > 1) checkMpi(MPI_Bcast(values, static_cast<int>(count), mpiType<T>(), 0, comm_));
  }
  // Gives all ranks the list of one. Its elements are copied as bytes.
  template <class T>
  void share(std::vector<T> &values, int root = 0) const {
    auto count = static_cast<int>(values.size());
    checkMpi(MPI_Bcast(&count, 1, MPI_INT, root, comm_));
    values.resize(count);
    checkMpi(MPI_Bcast(values.data(), count * static_cast<int>(sizeof(T)), MPI_BYTE, root, comm_));
  }
  template <class T>
  [[nodiscard]] T reduced(T value, MPI_Op op) const {
    reduce(&value, 1, op);
    return value;
  }
  template <class T>
  [[nodiscard]] T sum(T value) const {
    return reduced(value, MPI_SUM);
  }
  template <class T>
  [[nodiscard]] T max(T value) const {
    return reduced(value, MPI_MAX);
  }
  template <class T>
  [[nodiscard]] T min(T value) const {
    return reduced(value, MPI_MIN);
  }
  [[nodiscard]] bool any(bool value) const { return max(value ? 1 : 0) != 0; }

  template <class T>
  [[nodiscard]] std::vector<T> gather(T value) const {
    std::vector<T> all(size_);
    checkMpi(MPI_Allgather(&value, 1, mpiType<T>(), all.data(), 1, mpiType<T>(), comm_));
    return all;
  }

private:
  MPI_Comm comm_;
  int rank_ = 0;
  int size_ = 1;
};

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
    return std::all_of(starts_.begin(), starts_.end(), [&](PetscInt start) { return start % blockSize == 0; });
  }

  [[nodiscard]] bool sameSplit(const Layout &other) const { return starts_ == other.starts_; }

private:
  Comm comm_;
  std::vector<PetscInt> starts_ = {0};
};

} // namespace slrf
