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

  rowTypes_.reset(new RowTypes, [](RowTypes *types) {
    int finalized = 0;
    MPI_Finalized(&finalized);
    for (auto &[width, type] : *types)
      if (finalized == 0) MPI_Type_free(&type);
    delete types;
  });
}

MPI_Datatype Exchange::rowOf(int width) const {
  if (!rowTypes_->contains(width)) {
    MPI_Datatype type = MPI_DATATYPE_NULL;
    checkMpi(MPI_Type_contiguous(width, MPI_DOUBLE, &type));
    checkMpi(MPI_Type_commit(&type));
    rowTypes_->emplace(width, type);
  }
  return rowTypes_->at(width);
}

std::span<const PetscInt> Exchange::copiesPerRow() const {
  PetscInt rows = 0;
  const PetscInt *degrees = nullptr;
  check(PetscSFGetGraph(forest_, &rows, nullptr, nullptr, nullptr));
  check(PetscSFComputeDegreeBegin(forest_, &degrees)); // It keeps them after the first call.
  check(PetscSFComputeDegreeEnd(forest_, &degrees));
  return {degrees, static_cast<std::size_t>(rows)};
}

void Exchange::gatherPanel(const void *copies, void *gathered, int width) const {
  check(PetscSFGatherBegin(forest_, rowOf(width), copies, gathered));
  check(PetscSFGatherEnd(forest_, rowOf(width), copies, gathered));
}

void Exchange::fetchPanels(std::span<const Move> moves) {
  for (const auto &[exchange, owned, copies] : moves)
    check(PetscSFBcastBegin(exchange->forest_, exchange->rowOf(lanes<double>), owned, copies, MPI_REPLACE));
  for (const auto &[exchange, owned, copies] : moves)
    check(PetscSFBcastEnd(exchange->forest_, exchange->rowOf(lanes<double>), owned, copies, MPI_REPLACE));
}

void Exchange::giveBackPanels(std::span<const Move> moves, bool add) {
  MPI_Op op = add ? MPI_SUM : MPI_REPLACE;
  for (const auto &[exchange, owned, copies] : moves)
    check(PetscSFReduceBegin(exchange->forest_, exchange->rowOf(lanes<double>), copies, owned, op));
  for (const auto &[exchange, owned, copies] : moves)
    check(PetscSFReduceEnd(exchange->forest_, exchange->rowOf(lanes<double>), copies, owned, op));
}

void Exchange::fetch(MPI_Datatype unit, const void *owned, void *copies) const {
  check(PetscSFBcastBegin(forest_, unit, owned, copies, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, unit, owned, copies, MPI_REPLACE));
}

void Exchange::giveBack(MPI_Datatype unit, const void *copies, void *owned) const {
  check(PetscSFReduceBegin(forest_, unit, copies, owned, MPI_REPLACE));
  check(PetscSFReduceEnd(forest_, unit, copies, owned, MPI_REPLACE));
}

} // namespace slrf
