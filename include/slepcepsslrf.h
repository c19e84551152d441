/*
   EPSSLRF: every eigenpair of a Hermitian definite pencil A x = lambda B x in an interval, by the parallel shifted
   Laplace rational filter (ParaSLRF).

   References:
     [1] B. Wang, K. Meerbergen, R. Vandebril, H. An, Z. Mo, "ParaSLRF: A High Performance Rational Filter Method for
         Solving Large Scale Eigenvalue Problems".
     [2] The same authors, "A Shifted Laplace Rational Filter for Large-Scale Eigenvalue Problems", arXiv:2503.21618.

   Setters are logically collective, and do nothing on an EPS of another type. Getters are not collective unless they
   say so, need an EPS of this type, and return the setting, or the default that the variant supplies for it. Output
   arguments of getters with several outputs may be NULL.
*/
#ifndef SLEPCEPSSLRF_H
#define SLEPCEPSSLRF_H

#include <slepceps.h>

#if defined(__cplusplus)
#define SLRF_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define SLRF_EXTERN extern __attribute__((visibility("default")))
#endif

#define EPSSLRF "slrf"     /* the eigensolver */
#define KSPSLRF "slrfcocg" /* its default inner solver: COCG on panels of many columns */
#define PCSLRF "slrfmg"    /* its default preconditioner: shifted multigrid on panels */

/* NOLINTBEGIN(modernize-use-using): this header is also C */

/* How the eigenpairs are found. */
typedef enum {
  EPS_SLRF_STRATEGY_AUTO,   /* whichever is predicted to be faster, and fits */
  EPS_SLRF_STRATEGY_FILTER, /* the rational filter of [1], with iterative inner solves */
  EPS_SLRF_STRATEGY_FACTOR  /* shift-and-invert block Lanczos on a sparse factorization */
} EPSSLRFStrategy;

/* What one outer iteration does. */
typedef enum {
  EPS_SLRF_VARIANT_BASIC,      /* Algorithm 1 of [1]: subspace iteration with accurate inner solves */
  EPS_SLRF_VARIANT_ENHANCED,   /* Algorithm 2 of [1]: capped inner solves, Ritz initial guess, locking */
  EPS_SLRF_VARIANT_ACCELERATED /* as enhanced, projecting on the basis, its correction and the previous step */
} EPSSLRFVariant;

/* Where poles and weights come from. */
typedef enum {
  EPS_SLRF_FILTER_SLRF,
  EPS_SLRF_FILTER_MIDPOINT,
  EPS_SLRF_FILTER_GAUSS_LEGENDRE,
  EPS_SLRF_FILTER_GAUSS_CHEBYSHEV,
  EPS_SLRF_FILTER_ZOLOTAREV,
  EPS_SLRF_FILTER_USER, /* selected by EPSSLRFSetPoles() */
  EPS_SLRF_FILTER_REAL  /* one real pole below the spectrum; not from [1] */
} EPSSLRFFilter;

/* Which algebraic multigrid gives PCSLRF its interpolations. */
typedef enum { EPS_SLRF_HIERARCHY_AUTO, EPS_SLRF_HIERARCHY_GAMG, EPS_SLRF_HIERARCHY_HYPRE } EPSSLRFHierarchy;

/* The arithmetic of KSPSLRF and PCSLRF. Eigenpairs are always in double precision. */
typedef enum { EPS_SLRF_PRECISION_AUTO, EPS_SLRF_PRECISION_SINGLE, EPS_SLRF_PRECISION_DOUBLE } EPSSLRFPrecision;

/* NOLINTEND(modernize-use-using) */

/* Adds EPSSLRF to the known solvers. Call it after SlepcInitialize(); calling it again is harmless. Not collective.
   A program that loads the library with -dll_append does not need it. */
SLRF_EXTERN PetscErrorCode EPSSLRFRegister(void);

SLRF_EXTERN PetscErrorCode EPSSLRFSetStrategy(EPS eps, EPSSLRFStrategy strategy);
SLRF_EXTERN PetscErrorCode EPSSLRFGetStrategy(EPS eps, EPSSLRFStrategy *strategy);
SLRF_EXTERN PetscErrorCode EPSSLRFGetCountProved(EPS eps, PetscBool *proved);

/* -eps_slrf_variant basic|enhanced|accelerated. The variant supplies the defaults of the pole count, locking, the Ritz
   guess and the inner cap; values that were set explicitly stay. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetVariant(EPS eps, EPSSLRFVariant variant);
SLRF_EXTERN PetscErrorCode EPSSLRFGetVariant(EPS eps, EPSSLRFVariant *variant);

/* -eps_slrf_filter slrf|midpoint|gauss_legendre|gauss_chebyshev|zolotarev|real. Unless the poles are set in some
   way, the solver takes the real one in place of slrf where that is faster. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetFilter(EPS eps, EPSSLRFFilter filter);
SLRF_EXTERN PetscErrorCode EPSSLRFGetFilter(EPS eps, EPSSLRFFilter *filter);

/* -eps_slrf_npoles: poles in the upper half plane, from 1 to 64, or PETSC_DECIDE. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetNumPoles(EPS eps, PetscInt npoles);
SLRF_EXTERN PetscErrorCode EPSSLRFGetNumPoles(EPS eps, PetscInt *npoles);

/* -eps_slrf_alpha: the slope Im/Re of the ray that carries the shifted Laplace poles. Positive; the default is 1. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetAlpha(EPS eps, PetscReal alpha);
SLRF_EXTERN PetscErrorCode EPSSLRFGetAlpha(EPS eps, PetscReal *alpha);

/* -eps_slrf_beta: the weight of the pass band in the fit of the filter. Positive; the default is 0.01. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetBeta(EPS eps, PetscReal beta);
SLRF_EXTERN PetscErrorCode EPSSLRFGetBeta(EPS eps, PetscReal *beta);

/* Sets the filter Phi(lambda) = sum_j 2 Re(w_j / (lambda - sigma_j)), in the units of the eigenvalues. Every pole has
   a positive imaginary part. The arrays are copied. Real and imaginary parts are apart so that real builds can say it.
 */
SLRF_EXTERN PetscErrorCode EPSSLRFSetPoles(EPS eps, PetscInt npoles, const PetscReal pole_re[],
                                           const PetscReal pole_im[], const PetscReal weight_re[],
                                           const PetscReal weight_im[]);
/* The filter in use, known after EPSSetUp() or EPSSLRFSetPoles(). The arrays belong to the solver, and last until the
   next call on it. */
SLRF_EXTERN PetscErrorCode EPSSLRFGetPoles(EPS eps, PetscInt *npoles, const PetscReal *pole_re[],
                                           const PetscReal *pole_im[], const PetscReal *weight_re[],
                                           const PetscReal *weight_im[]);

/* -eps_slrf_locking: whether converged pairs stop being filtered. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetLocking(EPS eps, PetscBool locking);
SLRF_EXTERN PetscErrorCode EPSSLRFGetLocking(EPS eps, PetscBool *locking);

/* -eps_slrf_ritz_guess: whether inner solves start from v / (theta - sigma). */
SLRF_EXTERN PetscErrorCode EPSSLRFSetRitzGuess(EPS eps, PetscBool guess);
SLRF_EXTERN PetscErrorCode EPSSLRFGetRitzGuess(EPS eps, PetscBool *guess);

/* -eps_slrf_ksp_max_it: a fixed cap on inner iterations, or PETSC_DECIDE for one that adapts to the progress. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetInnerCap(EPS eps, PetscInt cap);
SLRF_EXTERN PetscErrorCode EPSSLRFGetInnerCap(EPS eps, PetscInt *cap);

/* -eps_slrf_npart: the number of groups that the ranks are split into, from 1 to the number of ranks. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetPartitions(EPS eps, PetscInt npart);
SLRF_EXTERN PetscErrorCode EPSSLRFGetPartitions(EPS eps, PetscInt *npart);

/* -eps_slrf_hierarchy auto|gamg|hypre */
SLRF_EXTERN PetscErrorCode EPSSLRFSetHierarchy(EPS eps, EPSSLRFHierarchy source);
SLRF_EXTERN PetscErrorCode EPSSLRFGetHierarchy(EPS eps, EPSSLRFHierarchy *source);

/* The first interpolation of the multigrid, in place of the one that it would find: an assembled matrix with a row for
   each unknown of the pencil and a column for each coarse unknown, such as those of a coarser mesh or a lower order.
   The EPS keeps a reference, and reads the entries in its set-up. NULL removes it. The setter is collective. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetInterpolation(EPS eps, Mat interpolation);
SLRF_EXTERN PetscErrorCode EPSSLRFGetInterpolation(EPS eps, Mat *interpolation);

/* -eps_slrf_precision auto|single|double */
SLRF_EXTERN PetscErrorCode EPSSLRFSetPrecision(EPS eps, EPSSLRFPrecision precision);
SLRF_EXTERN PetscErrorCode EPSSLRFGetPrecision(EPS eps, EPSSLRFPrecision *precision);

/* -eps_slrf_coarse_size: multigrid coarsens down to at most this many unknowns, and a pencil no larger is solved
   directly. Positive, or PETSC_DECIDE. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetCoarseSize(EPS eps, PetscInt size);
SLRF_EXTERN PetscErrorCode EPSSLRFGetCoarseSize(EPS eps, PetscInt *size);

/* -eps_slrf_allow_factorization: whether a stalled solve may fall back on a sparse factorization (the default). */
SLRF_EXTERN PetscErrorCode EPSSLRFSetAllowFactorization(EPS eps, PetscBool allow);
SLRF_EXTERN PetscErrorCode EPSSLRFGetAllowFactorization(EPS eps, PetscBool *allow);

/* -eps_slrf_max_memory: MiB that a rank may spend on the basis or on a factorization, or PETSC_DECIDE for its share of
   the memory that is free. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetMaxMemory(EPS eps, PetscReal mebibytes);
SLRF_EXTERN PetscErrorCode EPSSLRFGetMaxMemory(EPS eps, PetscReal *mebibytes);

/* -eps_slrf_verify: whether the count is compared with the inertia, at the price of two sparse factorizations. A
   mismatch ends in EPS_DIVERGED_BREAKDOWN. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetVerify(EPS eps, PetscBool verify);
SLRF_EXTERN PetscErrorCode EPSSLRFGetVerify(EPS eps, PetscBool *verify);

/* The linear solvers of the poles that this rank's group works on, with the prefix eps_slrf_. Collective. They belong
   to the solver, and last until the number of poles or of groups changes. */
SLRF_EXTERN PetscErrorCode EPSSLRFGetKSPs(EPS eps, PetscInt *nksp, KSP *ksp[]);

/* -eps_slrf_statistics: whether EPSSolve() ends by printing the statistics below. */
SLRF_EXTERN PetscErrorCode EPSSLRFSetPrintStatistics(EPS eps, PetscBool print);
SLRF_EXTERN PetscErrorCode EPSSLRFGetPrintStatistics(EPS eps, PetscBool *print);

/* What the last solve cost. Times are in seconds. */
typedef struct { /* NOLINT(modernize-use-using) */
  PetscInt outer_iterations;
  PetscInt npoles;
  const PetscInt64 *inner_iterations; /* per pole, summed over all columns and outer iterations */
  PetscInt npart;
  const PetscInt64 *group_iterations; /* the same, per group */
  const PetscReal *group_time;        /* per group: wall time in inner solves, of its slowest rank */
  const PetscReal *group_cpu_time;    /* per group: CPU time in inner solves, of its busiest rank */
  PetscReal ratio;                    /* largest over smallest group_time: the Ratio of [1] */
  PetscReal waiting_time;             /* the longest that any group waited for the others, over the whole solve */
  PetscReal waiting_proportion;       /* waiting_time / total_time */
  PetscReal setup_time;               /* checks, copies of the pencil, preconditioners */
  PetscReal inner_time;               /* applying the filter */
  PetscReal dense_time;               /* Rayleigh-Ritz and residuals */
  PetscReal total_time;
} EPSSLRFStatistics;

/* The same figures on every rank, after EPSSolve(). The arrays belong to the solver, and last until the next solve. */
SLRF_EXTERN PetscErrorCode EPSSLRFGetStatistics(EPS eps, EPSSLRFStatistics *statistics);

#endif
