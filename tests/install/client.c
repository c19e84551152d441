/* A program outside the project, valid as C and as C++: diag(1, ..., 20) has three eigenvalues in [0.5, 3.5]. */
#include <slepcepsslrf.h>

int main(int argc, char **argv) {
  const PetscInt n = 20;
  PetscInt found = 0;
  Mat A;
  EPS eps;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(EPSSLRFRegister());
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 1, NULL, &A));
  for (PetscInt i = 0; i < n; ++i) PetscCall(MatSetValue(A, i, i, (PetscReal)(i + 1), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));

  PetscCall(EPSCreate(PETSC_COMM_SELF, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_HEP));
  PetscCall(EPSSetType(eps, EPSSLRF));
  PetscCall(EPSSetInterval(eps, 0.5, 3.5));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &found));
  PetscCheck(found == 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Found %" PetscInt_FMT " eigenvalues, not 3", found);

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  return SlepcFinalize();
}
