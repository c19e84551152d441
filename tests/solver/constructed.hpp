// Random matrices, and random pencils whose eigenpairs are known by construction.
#pragma once

#include "dice.hpp"
#include "pencils.hpp"

#include <string>

namespace slrf::test {

using Column = std::vector<PetscScalar>;

struct Mode {
  PetscReal value = 0;
  PetscReal noise = 0; // what rounding the entries can move the value by
  PetscReal mass = 1;  // x^H B x
  PetscInt number = 0; // of its vector
};

struct Model {
  std::string name;
  PetscInt size = 0;
  Entries a;
  Entries b;               // none in a standard problem
  std::vector<Mode> modes; // the finite ones, ascending
  // The vectors are B-orthogonal. They may lack their Lagrange multipliers.
  std::function<Column(PetscInt number)> vector;
  bool semidefiniteB = true;
  bool needsFactorization = false;
  PetscReal unitsApart = 1;                   // for two parts of the unknowns
  PetscReal rounding = PETSC_MACHINE_EPSILON; // of the entries
  PetscReal tolerance = 0;                    // for which the spectrum was made, if for any
};

// Positive definite: springs between near and sometimes distant unknowns, and one from each to the ground. The first
// dice decide where the springs are, and the second how strong.
Handle<Mat> randomSprings(Dice &dice, Dice &strengths, PetscInt n, PetscReal ground);
Handle<Mat> randomSprings(Dice &dice, PetscInt n, PetscReal ground);

// Of a random kind and spectrum, in random units, and with about this many unknowns.
Model randomModel(Dice &dice, PetscInt size);
// Clusters under a large constant offset, from far narrower to far wider than the tolerance resolves.
Model offsetModel(Dice &dice, PetscInt size);
// Definite, with modes in whose quadratic forms the terms nearly cancel: fourth-order operators, entries with few
// digits, and masses that random vectors hardly see.
Model cancellingModel(Dice &dice, PetscInt size);
// Models with one pattern, in which couplings become zero and return.
std::vector<Model> crackingModels(Dice &dice, PetscInt size, int count);

} // namespace slrf::test
