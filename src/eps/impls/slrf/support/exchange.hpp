// Moves chosen rows of distributed arrays between ranks, with a PetscSF.
#pragma once

#include "comm.hpp"
#include "handle.hpp"

#include <petscsf.h>

#include <memory>

namespace slrf {

// Each rank names the global rows that it wants. All methods are collective.
class Exchange {
public:
  Exchange() = default;
  Exchange(const Layout &owners, std::span<const PetscInt> wanted);

  // copies[k] = row wanted[k]; a row is one T.
  template <class T>
  void fetch(const T *owned, T *copies) const {
    fetch(mpiType<T>(), owned, copies);
  }
  // The reverse, for rows that are each wanted once.
  void giveBack(const double *copies, double *owned) const { giveBack(MPI_DOUBLE, copies, owned, MPI_REPLACE); }

  // The same for panels, in one message per neighbour.
  void fetchPanel(const void *owned, void *copies) const { fetch(*panelRow_, owned, copies); }
  void giveBackPanel(const double *copies, double *owned, bool add) const {
    giveBack(*panelRow_, copies, owned, add ? MPI_SUM : MPI_REPLACE);
  }

private:
  void fetch(MPI_Datatype unit, const void *owned, void *copies) const;
  void giveBack(MPI_Datatype unit, const void *copies, void *owned, MPI_Op op) const;

  std::shared_ptr<MPI_Datatype> panelRow_;
  Handle<PetscSF> forest_;
};

} // namespace slrf
