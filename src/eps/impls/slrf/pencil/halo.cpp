#include "halo.hpp"

namespace slrf {

Halo::Halo(std::initializer_list<const Rows *> matrices)
    : domain_((*matrices.begin())->domain), tile_((*matrices.begin())->tile()) {
  if (domain_.comm().size() == 1) return;
  std::vector<PetscInt> tiles;
  for (const Rows *rows : matrices)
    for (const PetscInt column : rows->column)
      if (!domain_.owns(column) && (tiles.empty() || tiles.back() != column / tile_)) tiles.push_back(column / tile_);
  std::sort(tiles.begin(), tiles.end());
  tiles.erase(std::unique(tiles.begin(), tiles.end()), tiles.end());
  for (const PetscInt tile : tiles)
    for (int i = 0; i < tile_; ++i) ghosts_.push_back(tile * tile_ + i);
  exchange_ = Exchange(domain_, ghosts_);
}

} // namespace slrf
