"""The solvers that are compared, as options of slrf-bench with places for what a case asks."""

from dataclasses import dataclass

from runner import direct_solver, shift_invert

OURS = "-eps_type slrf {request}"
FILTER = f"{OURS} -eps_slrf_allow_factorization 0"
KRYLOV_SCHUR = "-eps_type krylovschur {request}"
CROSS = "-svd_type cross -svd_nsv {count}"
# The peers' settings are the fastest of those tried on frustum-12. LOBPCG does best with one block that holds all
# modes, and BoomerAMG with the coarsening that suits 3D.
LOBPCG = (
    "-eps_type lobpcg -eps_nev {count} -eps_smallest_real -eps_lobpcg_blocksize {block} -eps_max_it 10000 "
    "-st_ksp_type preonly"
)
BOOMERAMG = "-st_pc_type hypre" + "".join(
    f" -st_pc_hypre_boomeramg_{setting}"
    for setting in ("coarsen_type HMIS", "interp_type ext+i", "P_max 4", "strong_threshold 0.5", "no_CF")
)
CISS = (
    "-eps_type ciss -rg_type interval -rg_interval_endpoints 0,{upper} -eps_ciss_integration_points 16 "
    "-eps_ciss_blocksize 32 -eps_ciss_maxblocksize 64 -eps_ciss_usest 0 -eps_ciss_ksp_type preonly "
    "-eps_ciss_pc_type cholesky -eps_ciss_pc_factor_mat_solver_type mumps"
)
SLICING = "-eps_type krylovschur -eps_interval 0,{upper} -st_type sinvert -st_mat_mumps_icntl_13 1"


@dataclass(frozen=True)
class Solver:
    title: str
    options: str


SOLVERS = {
    "slrf": Solver("EPSSLRF", OURS),
    "factor": Solver("EPSSLRF, factor", f"{OURS} -eps_slrf_strategy factor"),
    "filter": Solver("EPSSLRF, filter", FILTER),
    "filter-slrf": Solver("EPSSLRF, the paper's filter", f"{FILTER} -eps_slrf_filter slrf"),
    "slrf-hypre": Solver("EPSSLRF, hierarchy from BoomerAMG", f"{OURS} -eps_slrf_hierarchy hypre"),
    "slrf-npart2": Solver("EPSSLRF, 2 groups", f"{OURS} -eps_slrf_npart 2"),
    "filter-npart1": Solver("EPSSLRF, filter, 1 group", f"{FILTER} -eps_slrf_npart 1"),
    "filter-npart2": Solver("EPSSLRF, filter, 2 groups", f"{FILTER} -eps_slrf_npart 2"),
    "paper-layout": Solver(
        "EPSSLRF, the paper's layout", f"{FILTER} -eps_slrf_variant enhanced -eps_slrf_npoles 4 -eps_slrf_npart 4"
    ),
    "paper": Solver(
        "the paper's configuration",
        f"{OURS} -eps_slrf_variant enhanced -eps_slrf_ksp_type gcr -eps_slrf_pc_type gamg -eps_slrf_ksp_max_it 13",
    ),
    "slrf-cross": Solver("EPSSLRF on the cross product", f"{CROSS} -svd_cross_eps_type slrf"),
    "cholmod": Solver("Krylov-Schur + CHOLMOD", shift_invert("cholmod")),
    "mumps": Solver("Krylov-Schur + MUMPS", shift_invert("mumps")),
    "cholesky": Solver("Krylov-Schur + PETSc's Cholesky", shift_invert("petsc")),
    "lu": Solver("Krylov-Schur + PETSc's LU", shift_invert("petsc", "lu")),
    "umfpack": Solver("Krylov-Schur + UMFPACK", shift_invert("umfpack", "lu")),
    "slicing": Solver("spectrum slicing + MUMPS", f"{SLICING} {direct_solver('mumps')}"),
    "krylovschur": Solver("Krylov-Schur", KRYLOV_SCHUR),
    "krylovschur-wide": Solver("Krylov-Schur, wider basis", f"{KRYLOV_SCHUR} -eps_ncv {{wide}}"),
    "krylovschur-cholmod": Solver("Krylov-Schur + CHOLMOD on B", f"{KRYLOV_SCHUR} {direct_solver('cholmod')}"),
    "lobpcg-gamg": Solver("LOBPCG + GAMG", f"{LOBPCG} -st_pc_type gamg"),
    "lobpcg-hypre": Solver("LOBPCG + BoomerAMG", f"{LOBPCG} {BOOMERAMG}"),
    "ciss": Solver("CISS + MUMPS", CISS),
    "cross": Solver("Krylov-Schur on the cross product", CROSS),
    "trlanczos": Solver("Lanczos bidiagonalization", "-svd_type trlanczos -svd_nsv {count} -svd_trlanczos_oneside"),
}
