// The real BLAS and LAPACK routines in use. PETSc's own declarations follow PetscScalar, which may be complex.
#pragma once

#include <petscsys.h>

#include <cstddef>

#if defined(PETSC_BLASLAPACK_UNDERSCORE)
#define SLRF_FORTRAN(name) name##_
#else
#define SLRF_FORTRAN(name) name
#endif

// The symbol names are given apart from the C++ names, so that these cannot clash with PETSc's declarations.
#define SLRF_QUOTE(text) #text
#define SLRF_LABEL(prefix, name) __asm__(SLRF_QUOTE(prefix) SLRF_QUOTE(name))
#define SLRF_SYMBOL(name) SLRF_LABEL(__USER_LABEL_PREFIX__, SLRF_FORTRAN(name))

namespace slrf::lapack {

using Int = PetscBLASInt;
using Length = std::size_t; // of a Fortran string argument

[[gnu::visibility("default")]] void gemm(const char *, const char *, const Int *, const Int *, const Int *,
                                         const double *, const double *, const Int *, const double *, const Int *,
                                         const double *, double *, const Int *, Length, Length) SLRF_SYMBOL(dgemm);
[[gnu::visibility("default")]] void trsm(const char *, const char *, const char *, const char *, const Int *,
                                         const Int *, const double *, const double *, const Int *, double *,
                                         const Int *, Length, Length, Length, Length) SLRF_SYMBOL(dtrsm);
[[gnu::visibility("default")]] void pstrf(const char *, const Int *, double *, const Int *, Int *, Int *,
                                          const double *, double *, Int *, Length) SLRF_SYMBOL(dpstrf);
[[gnu::visibility("default")]] void sygst(const Int *, const char *, const Int *, double *, const Int *, const double *,
                                          const Int *, Int *, Length) SLRF_SYMBOL(dsygst);
[[gnu::visibility("default")]] void syevd(const char *, const char *, const Int *, double *, const Int *, double *,
                                          double *, const Int *, Int *, const Int *, Int *, Length, Length)
    SLRF_SYMBOL(dsyevd);

} // namespace slrf::lapack
