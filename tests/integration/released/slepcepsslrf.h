/* The declarations of release 0.1.0. Programs were compiled against them, so this file never changes. */
#ifndef SLEPCEPSSLRF_H
#define SLEPCEPSSLRF_H

#include <slepceps.h>

#if defined(__cplusplus)
#define SLRF_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define SLRF_EXTERN extern __attribute__((visibility("default")))
#endif

#define EPSSLRF "slrf"
#define KSPSLRF "slrfcocg"
#define PCSLRF "slrfmg"

/* NOLINTBEGIN(modernize-use-using): this header is also C */

typedef enum { EPS_SLRF_VARIANT_BASIC, EPS_SLRF_VARIANT_ENHANCED, EPS_SLRF_VARIANT_ACCELERATED } EPSSLRFVariant;

typedef enum {
  EPS_SLRF_FILTER_SLRF,
  EPS_SLRF_FILTER_MIDPOINT,
  EPS_SLRF_FILTER_GAUSS_LEGENDRE,
  EPS_SLRF_FILTER_GAUSS_CHEBYSHEV,
  EPS_SLRF_FILTER_ZOLOTAREV,
  EPS_SLRF_FILTER_USER
} EPSSLRFFilter;

typedef enum { EPS_SLRF_HIERARCHY_AUTO, EPS_SLRF_HIERARCHY_GAMG, EPS_SLRF_HIERARCHY_HYPRE } EPSSLRFHierarchy;

typedef enum { EPS_SLRF_PRECISION_AUTO, EPS_SLRF_PRECISION_SINGLE, EPS_SLRF_PRECISION_DOUBLE } EPSSLRFPrecision;

/* NOLINTEND(modernize-use-using) */

SLRF_EXTERN PetscErrorCode EPSSLRFRegister(void);
SLRF_EXTERN PetscErrorCode EPSSLRFSetVariant(EPS eps, EPSSLRFVariant variant);
SLRF_EXTERN PetscErrorCode EPSSLRFGetVariant(EPS eps, EPSSLRFVariant *variant);
SLRF_EXTERN PetscErrorCode EPSSLRFSetFilter(EPS eps, EPSSLRFFilter filter);
SLRF_EXTERN PetscErrorCode EPSSLRFGetFilter(EPS eps, EPSSLRFFilter *filter);
SLRF_EXTERN PetscErrorCode EPSSLRFSetNumPoles(EPS eps, PetscInt npoles);
SLRF_EXTERN PetscErrorCode EPSSLRFGetNumPoles(EPS eps, PetscInt *npoles);
SLRF_EXTERN PetscErrorCode EPSSLRFSetAlpha(EPS eps, PetscReal alpha);
SLRF_EXTERN PetscErrorCode EPSSLRFGetAlpha(EPS eps, PetscReal *alpha);
SLRF_EXTERN PetscErrorCode EPSSLRFSetBeta(EPS eps, PetscReal beta);
SLRF_EXTERN PetscErrorCode EPSSLRFGetBeta(EPS eps, PetscReal *beta);
SLRF_EXTERN PetscErrorCode EPSSLRFSetPoles(EPS eps, PetscInt npoles, const PetscReal pole_re[],
                                           const PetscReal pole_im[], const PetscReal weight_re[],
                                           const PetscReal weight_im[]);
SLRF_EXTERN PetscErrorCode EPSSLRFGetPoles(EPS eps, PetscInt *npoles, const PetscReal *pole_re[],
                                           const PetscReal *pole_im[], const PetscReal *weight_re[],
                                           const PetscReal *weight_im[]);
SLRF_EXTERN PetscErrorCode EPSSLRFSetLocking(EPS eps, PetscBool locking);
SLRF_EXTERN PetscErrorCode EPSSLRFGetLocking(EPS eps, PetscBool *locking);
SLRF_EXTERN PetscErrorCode EPSSLRFSetRitzGuess(EPS eps, PetscBool guess);
SLRF_EXTERN PetscErrorCode EPSSLRFGetRitzGuess(EPS eps, PetscBool *guess);
SLRF_EXTERN PetscErrorCode EPSSLRFSetInnerCap(EPS eps, PetscInt cap);
SLRF_EXTERN PetscErrorCode EPSSLRFGetInnerCap(EPS eps, PetscInt *cap);
SLRF_EXTERN PetscErrorCode EPSSLRFSetPartitions(EPS eps, PetscInt npart);
SLRF_EXTERN PetscErrorCode EPSSLRFGetPartitions(EPS eps, PetscInt *npart);
SLRF_EXTERN PetscErrorCode EPSSLRFSetHierarchy(EPS eps, EPSSLRFHierarchy source);
SLRF_EXTERN PetscErrorCode EPSSLRFGetHierarchy(EPS eps, EPSSLRFHierarchy *source);
SLRF_EXTERN PetscErrorCode EPSSLRFSetPrecision(EPS eps, EPSSLRFPrecision precision);
SLRF_EXTERN PetscErrorCode EPSSLRFGetPrecision(EPS eps, EPSSLRFPrecision *precision);
SLRF_EXTERN PetscErrorCode EPSSLRFSetCoarseSize(EPS eps, PetscInt size);
SLRF_EXTERN PetscErrorCode EPSSLRFGetCoarseSize(EPS eps, PetscInt *size);
SLRF_EXTERN PetscErrorCode EPSSLRFSetAllowFactorization(EPS eps, PetscBool allow);
SLRF_EXTERN PetscErrorCode EPSSLRFGetAllowFactorization(EPS eps, PetscBool *allow);
SLRF_EXTERN PetscErrorCode EPSSLRFSetMaxMemory(EPS eps, PetscReal mebibytes);
SLRF_EXTERN PetscErrorCode EPSSLRFGetMaxMemory(EPS eps, PetscReal *mebibytes);
SLRF_EXTERN PetscErrorCode EPSSLRFSetVerify(EPS eps, PetscBool verify);
SLRF_EXTERN PetscErrorCode EPSSLRFGetVerify(EPS eps, PetscBool *verify);
SLRF_EXTERN PetscErrorCode EPSSLRFGetKSPs(EPS eps, PetscInt *nksp, KSP *ksp[]);
SLRF_EXTERN PetscErrorCode EPSSLRFSetPrintStatistics(EPS eps, PetscBool print);
SLRF_EXTERN PetscErrorCode EPSSLRFGetPrintStatistics(EPS eps, PetscBool *print);

typedef struct { /* NOLINT(modernize-use-using) */
  PetscInt outer_iterations;
  PetscInt npoles;
  const PetscInt64 *inner_iterations;
  PetscInt npart;
  const PetscInt64 *group_iterations;
  const PetscReal *group_time;
  const PetscReal *group_cpu_time;
  PetscReal ratio;
  PetscReal waiting_time;
  PetscReal waiting_proportion;
  PetscReal setup_time;
  PetscReal inner_time;
  PetscReal dense_time;
  PetscReal total_time;
} EPSSLRFStatistics;
SLRF_EXTERN PetscErrorCode EPSSLRFGetStatistics(EPS eps, EPSSLRFStatistics *statistics);

#endif
