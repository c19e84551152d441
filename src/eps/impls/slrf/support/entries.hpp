// The array of a Vec as a span.
#pragma once

#include "random.hpp"

#include <petscvec.h>

#include <span>

namespace slrf {

// This rank's entries of a Vec, for as long as this lives. They are read-only for a const scalar.
template <class Scalar = PetscScalar>
class Entries : public std::span<Scalar>, Immovable {
public:
  explicit Entries(Vec vector) : vector_(vector) {
    PetscInt end = 0;
    check(VecGetOwnershipRange(vector, &firstRow, &end));
    if constexpr (std::is_const_v<Scalar>)
      check(VecGetArrayRead(vector, &array_));
    else
      check(VecGetArray(vector, &array_));
    std::span<Scalar>::operator=({array_, static_cast<std::size_t>(end - firstRow)});
  }
  ~Entries() {
    if constexpr (std::is_const_v<Scalar>)
      static_cast<void>(VecRestoreArrayRead(vector_, &array_));
    else
      static_cast<void>(VecRestoreArray(vector_, &array_));
  }

  PetscInt firstRow = 0; // in the global numbering

private:
  Vec vector_;
  Scalar *array_ = nullptr;
};
using ConstEntries = Entries<const PetscScalar>;

inline void setRandom(Vec x, std::uint64_t stream) {
  const Entries entries(x);
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i] = randomAt(stream, entries.firstRow + i);
}

} // namespace slrf
