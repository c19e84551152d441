// Moves parts of distributed arrays between ranks: ranges once, or chosen rows many times, with a PetscSF.
#pragma once

#include "comm.hpp"
#include "handle.hpp"
#include "kernels/kernels.hpp"
#include "kernels/panel.hpp"

#include <petscsf.h>

#include <climits>
#include <map>

namespace slrf {

// Sends source[first[r], first[r] + count[r]) to each rank r, and returns what arrives, in the order of the senders.
template <class Source, class T = typename Source::value_type>
LargeVector<T> sendRanges(const Comm &comm, const Source &source, const std::vector<int> &first,
                          const std::vector<int> &count, std::vector<int> *arrived = nullptr) {
  std::vector<int> incoming(comm.size());
  checkMpi(MPI_Alltoall(count.data(), 1, MPI_INT, incoming.data(), 1, MPI_INT, comm));
  const auto total = std::accumulate(incoming.begin(), incoming.end(), std::int64_t{0});
  require(!comm.any(total > INT_MAX || source.size() > INT_MAX), comm, PETSC_ERR_SUP,
          "A rank would hold more than 2^31 matrix entries. Use more ranks, or fewer groups (-eps_slrf_npart)");
  LargeVector<T> received;
  collectively(comm, [&] { received.resize(total); });
#if defined(PETSC_HAVE_MPIUNI) // Its MPI_Alltoallv() aborts.
  std::copy_n(source.data() + first[0], total, received.data());
#else
  checkMpi(MPI_Alltoallv(source.data(), count.data(), first.data(), mpiType<T>(), received.data(), incoming.data(),
                         offsetsOf(incoming).data(), mpiType<T>(), comm));
#endif
  if (arrived) *arrived = std::move(incoming);
  return received;
}

// Each rank names the global rows of which it wants copies. All methods are collective.
class Exchange {
public:
  Exchange() = default;
  Exchange(const Layout &owners, std::span<const PetscInt> wanted) {
    std::vector<PetscSFNode> remote(wanted.size());
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      remote[k].rank = owners.owner(wanted[k]);
      remote[k].index = wanted[k] - owners.start(static_cast<int>(remote[k].rank));
    }
    check(PetscSFCreate(owners.comm(), forest_.out()));
    check(PetscSFSetGraph(forest_, owners.local(), static_cast<PetscInt>(wanted.size()), nullptr, PETSC_COPY_VALUES,
                          remote.data(), PETSC_COPY_VALUES));
    check(PetscSFSetUp(forest_));
  }

  // copies[k] = row wanted[k], where a row is one number.
  template <class T>
  void fetch(const T *owned, T *copies) const {
    check(PetscSFBcastBegin(forest_, mpiType<T>(), owned, copies, MPI_REPLACE));
    check(PetscSFBcastEnd(forest_, mpiType<T>(), owned, copies, MPI_REPLACE));
  }

  // The same for rows of `width` doubles, in one message per neighbour.
  void fetchPanel(const void *owned, void *copies, int width = lanes<double>) const {
    check(PetscSFBcastBegin(forest_, rowOf(width), owned, copies, MPI_REPLACE));
    check(PetscSFBcastEnd(forest_, rowOf(width), owned, copies, MPI_REPLACE));
  }
  // The reverse, for rows that are each wanted once.
  void giveBackPanel(const double *copies, double *owned, int width = 1) const {
    check(PetscSFReduceBegin(forest_, rowOf(width), copies, owned, MPI_REPLACE));
    check(PetscSFReduceEnd(forest_, rowOf(width), copies, owned, MPI_REPLACE));
  }
  // Several whole panels at once, on any exchanges. No two may write to one place, unless both add.
  struct Move {
    const Exchange *exchange;
    double *owned;
    double *copies;
  };
  static void fetchPanels(std::span<const Move> moves) {
    for (const auto phase : {PetscSFBcastBegin, PetscSFBcastEnd})
      for (const auto &[exchange, owned, copies] : moves)
        check(phase(exchange->forest_, exchange->rowOf(lanes<double>), owned, copies, MPI_REPLACE));
  }
  static void giveBackPanels(std::span<const Move> moves, bool add) {
    for (const auto phase : {PetscSFReduceBegin, PetscSFReduceEnd})
      for (const auto &[exchange, owned, copies] : moves)
        check(phase(exchange->forest_, exchange->rowOf(lanes<double>), copies, owned, add ? MPI_SUM : MPI_REPLACE));
  }
  // Adds the copies to their rows, in either precision. PetscSF sums no floats, so it only gathers them.
  template <class T>
  void addBackPanel(const T *copies, T *owned, int width) const {
    PetscInt rows = 0;
    const PetscInt *degrees = nullptr; // the number of copies of each row, which the PetscSF keeps after the first call
    check(PetscSFGetGraph(forest_, &rows, nullptr, nullptr, nullptr));
    for (const auto phase : {PetscSFComputeDegreeBegin, PetscSFComputeDegreeEnd}) check(phase(forest_, &degrees));
    gathered_.resize(std::accumulate(degrees, degrees + rows, std::size_t{1}) * panelRowBytes);
    for (const auto phase : {PetscSFGatherBegin, PetscSFGatherEnd})
      check(phase(forest_, rowOf(width * sizeof(T) / sizeof(double)), copies, gathered_.data()));
    const T *__restrict from = reinterpret_cast<const T *>(gathered_.data());
    for (std::ptrdiff_t row = 0; row < rows; ++row)
      for (PetscInt copy = 0; copy < degrees[row]; ++copy)
        for (int lane = 0; lane < width; ++lane) owned[row * width + lane] += *from++;
  }

private:
  [[nodiscard]] MPI_Datatype rowOf(int width) const {
    std::shared_ptr<MPI_Datatype> &type = rowTypes_[width];
    if (type) return *type;
    MPI_Datatype row = MPI_DATATYPE_NULL;
    checkMpi(MPI_Type_contiguous(width, MPI_DOUBLE, &row));
    checkMpi(MPI_Type_commit(&row));
    type.reset(new MPI_Datatype(row), [](MPI_Datatype *own) {
      static_cast<void>(MPI_Type_free(own));
      delete own;
    });
    return row;
  }

  mutable std::map<int, std::shared_ptr<MPI_Datatype>> rowTypes_; // by width
  Handle<PetscSF> forest_;
  mutable std::vector<std::byte> gathered_;
};

} // namespace slrf
