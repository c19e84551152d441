#include "inertia.hpp"

#include <limits>

namespace slrf {
namespace {

#if defined(PETSC_HAVE_MUMPS) && !defined(PETSC_USE_COMPLEX)
#define SLRF_INERTIA_BY_MUMPS
#endif

PetscInt negativePivots(const Rows &rows) {
  const Handle<Mat> matrix = toMat(rows);
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  Handle<Mat> factor;
  Handle<IS> order;
#if defined(SLRF_INERTIA_BY_MUMPS)
  check(MatGetFactor(matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, factor.out()));
  check(MatMumpsSetIcntl(factor, 13, 1));   // no ScaLAPACK at the root, whose pivots would go uncounted
  check(MatMumpsSetIcntl(factor, 14, 100)); // room for delayed pivots, in percent
#else
  Handle<IS> columnOrder;
  check(MatSetOption(matrix, MAT_HERMITIAN, PETSC_TRUE));
  check(MatGetFactor(matrix, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, factor.out()));
  check(MatGetOrdering(matrix, MATORDERINGND, order.out(), columnOrder.out()));
#endif
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  info.fill = 5;
  info.zeropivot = std::numeric_limits<double>::min();
  check(MatCholeskyFactorSymbolic(factor, matrix, order, &info));
  check(MatCholeskyFactorNumeric(factor, matrix, &info));
  MatFactorError failure = MAT_FACTOR_NOERROR;
  check(MatFactorGetError(factor, &failure));
  require(!rows.layout.comm().any(failure != MAT_FACTOR_NOERROR), rows.layout.comm(), PETSC_ERR_MAT_CH_ZRPVT,
          "The factorization for -eps_slrf_verify ",
          failure == MAT_FACTOR_OUTMEMORY ? "ran out of memory. Use more ranks"
                                          : "met a zero pivot. Move the ends of the interval a little");
  PetscInt negative = 0;
  check(MatGetInertia(factor, &negative, nullptr, nullptr));
  return negative;
}

} // namespace

PetscInt countBelow(const SparsePencil &pencil, double x) {
  Rows rows = pencil.combination(1, -x);
#if defined(SLRF_INERTIA_BY_MUMPS)
  return negativePivots(rows);
#else
  const Comm &comm = pencil.comm();
  const Layout alone(PETSC_COMM_SELF, comm.rank() == 0 ? pencil.layout().global() : 0);
  rows = fetchRows(rows, alone, alone);
  PetscInt negative = 0;
  collectively(comm, [&] {
    if (comm.rank() == 0) negative = negativePivots(rows);
  });
  return comm.sum(negative);
#endif
}

} // namespace slrf
