#include "exchange.hpp"

namespace slrf {

Exchange::Exchange(const Layout &owners, std::span<const PetscInt> wanted) {
  std::vector<PetscSFNode> remote(wanted.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    const int owner = owners.owner(wanted[k]);
    remote[k].rank = owner;
    remote[k].index = wanted[k] - owners.start(owner);
  }
  check(PetscSFCreate(owners.comm(), forest_.out()));
  check(PetscSFSetGraph(forest_, owners.local(), static_cast<PetscInt>(wanted.size()), nullptr, PETSC_COPY_VALUES,
                        remote.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest_));

  panelRow_.reset(new MPI_Datatype(MPI_DATATYPE_NULL), [](MPI_Datatype *type) {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (*type != MPI_DATATYPE_NULL && finalized == 0) MPI_Type_free(type);
    delete type;
  });
  checkMpi(MPI_Type_contiguous(lanes<double>, MPI_DOUBLE, panelRow_.get()));
  checkMpi(MPI_Type_commit(panelRow_.get()));
}

std::span<const PetscInt> Exchange::copiesPerRow() const {
  PetscInt rows = 0;
  const PetscInt *degrees = nullptr;
  check(PetscSFGetGraph(forest_, &rows, nullptr, nullptr, nullptr));
  check(PetscSFComputeDegreeBegin(forest_, &degrees)); // It keeps them after the first call.
  check(PetscSFComputeDegreeEnd(forest_, &degrees));
  return {degrees, static_cast<std::size_t>(rows)};
}

void Exchange::gatherPanel(const void *copies, void *gathered) const {
  check(PetscSFGatherBegin(forest_, *panelRow_, copies, gathered));
  check(PetscSFGatherEnd(forest_, *panelRow_, copies, gathered));
}

void Exchange::fetch(MPI_Datatype unit, const void *owned, void *copies) const {
  check(PetscSFBcastBegin(forest_, unit, owned, copies, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, unit, owned, copies, MPI_REPLACE));
}

void Exchange::giveBack(MPI_Datatype unit, const void *copies, void *owned, MPI_Op op) const {
  check(PetscSFReduceBegin(forest_, unit, copies, owned, op));
  check(PetscSFReduceEnd(forest_, unit, copies, owned, op));
}

} // namespace slrf
