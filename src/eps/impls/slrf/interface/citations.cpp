#include "citations.hpp"

namespace slrf {
namespace {

constexpr const char *filterPapers = R"(@unpublished{paraslrf,
  author = {B. Wang and K. Meerbergen and R. Vandebril and H. An and Z. Mo},
  title = {{ParaSLRF}: A High Performance Rational Filter Method for Solving Large Scale Eigenvalue Problems},
  note = {Preprint}
}
@misc{slrf,
  author = {B. Wang and K. Meerbergen and R. Vandebril and H. An and Z. Mo},
  title = {A Shifted {Laplace} Rational Filter for Large-Scale Eigenvalue Problems},
  howpublished = {arXiv:2503.21618}
}
)";

constexpr const char *lanczosPaper = R"(@article{shifted-block-lanczos,
  author = {R. G. Grimes and J. G. Lewis and H. D. Simon},
  title = {A Shifted Block {Lanczos} Algorithm for Solving Sparse Symmetric Generalized Eigenproblems},
  journal = {SIAM J. Matrix Anal. Appl.},
  volume = {15},
  year = {1994}
}
)";

} // namespace

void cite(Method method) {
  static PetscBool filterCited = PETSC_FALSE;
  static PetscBool lanczosCited = PETSC_FALSE;
  check(PetscCitationsRegister(filterPapers, &filterCited));
  if (method == Method::Factor) check(PetscCitationsRegister(lanczosPaper, &lanczosCited));
}

} // namespace slrf
