// Small dense Hermitian eigenproblems, standard and generalized, which every rank holds whole and solves by LAPACK.
#pragma once

#include "matrix.hpp"
#include "support/comm.hpp"

#include <slepcds.h>

#include <limits>
#include <optional>

namespace slrf {

struct Eigenpairs {
  std::vector<double> values;
  Matrix vectors;
};

// The one definition of linear dependence. A vector depends on others if, without its parts along them, it keeps less
// than this share of its squared norm. That share is a pivot of their Gram matrix with unit diagonal. If the entries of
// that matrix have the relative error `rounding`, a pivot must be a hundred times as large to have two right digits.
// The default is a few units of roundoff, as in a product just computed, which makes the bound 1e-13. It never exceeds
// 1e-3, lest a pessimistic estimate of the rounding drop every vector.
inline double dependenceBound(double rounding = 1e-15) { return std::min(100 * rounding, 1e-3); }

// A complex number as PETSc's scalar. A real build takes its real part.
inline PetscScalar toScalar(std::complex<double> value) { return *reinterpret_cast<PetscScalar *>(&value); }

// Ascending eigenvalues of a symmetric matrix, of which the lower triangle is read.
Eigenpairs symmetricEigenpairs(Matrix matrix);
// The same, with the bits of the first rank on all: LAPACK's results differ between processors. With a DS, that solves,
// sorts and synchronizes. With copies = 2 the matrix is the real form of a Hermitian one, and so is that of the
// eigenvectors, and each value is listed twice. Collective.
Eigenpairs sharedEigenpairs(const Comm &comm, Matrix matrix, DS ds = nullptr, int copies = 1);
// The slower method that both fall back on where divide and conquer fails on a tight cluster.
Eigenpairs eigenpairsByQr(Matrix matrix, int copies = 1);

// The pairs of B y = mu K y, by descending mu and with y^T K y = 1. With K = A - s B positive definite, these are the
// pairs of (A, B) by ascending lambda = s + 1 / mu; this form bears a singular B, whose infinite eigenvalues get mu =
// 0.
//
// Directions whose relative K-norm squared, given the others, is below dropTolerance are left out. The first
// `preferred` coordinates are left out only if they depend on each other. There is no result if K is indefinite.
// All values are returned, and the first `vectors` vectors. `copies` is as above.
// Collective: all ranks pass the same matrices and get the same bits.
std::optional<Eigenpairs> invertedEigenpairs(const Comm &comm, const Matrix &k, const Matrix &b, int preferred,
                                             double dropTolerance, DS ds = nullptr,
                                             int vectors = std::numeric_limits<int>::max(), int copies = 1);

// LAPACK leaves errors relative to the largest eigenvalue. For B-orthonormal pairs of (A, B), this rotates away those
// that matter to much smaller eigenvalues, which LAPACK has no routine for. Collective.
void polishSmallPairs(const Comm &comm, const Matrix &a, Eigenpairs &pairs, int copies = 1);

// The columns of a semidefinite matrix that a pivoted Cholesky factorization keeps. Collective.
std::vector<int> independentColumns(const Comm &comm, const Matrix &matrix, double dropTolerance, int copies);

// Rounding leaves the mu of an infinite eigenvalue some hundred times machine precision from zero, relative to the
// largest. So only this range of them can be told from zero.
constexpr double resolvedRange = 1e12;
// How many of the pairs of invertedEigenpairs() have a lambda that double precision can tell from infinity.
int countResolved(const std::vector<double> &mu);
// Throws if those pairs show that B is indefinite. Collective.
void requireSemidefinite(const Comm &comm, const Matrix &k, const Matrix &b, const std::vector<double> &mu);

[[noreturn]] void refuseIndefiniteB(const Comm &comm);

} // namespace slrf
