#include "eigen.hpp"

#include "lapack.hpp"

#include <bit>
#include <cmath>
#include <utility>

namespace slrf {
namespace {

// In a matrix scaled to order one, a value below minus this is no rounding error. Tuned: it leaves a wide margin above
// the errors of the projections, which grow with the condition of the pencil.
constexpr double clearlyNegative = 1e-5;
// For each row, LAPACK's documented minimum of work space and that of a blocked reduction.
constexpr lapack::Int blockedWork = 70;

void broadcast(const Comm &comm, Eigenpairs &pairs) {
  comm.broadcast(pairs.values.data(), pairs.values.size());
  comm.broadcast(pairs.vectors.data(), pairs.vectors.size());
}

// The DS, of type HEP, solves, sorts and synchronizes. There is no result if LAPACK fails to converge on any rank.
std::optional<Eigenpairs> solveWithDs(const Comm &comm, const Matrix &matrix, DS ds, int copies) {
  const int n = matrix.rows() / copies;
  PetscInt leading = 0;
  check(DSGetLeadingDimension(ds, &leading));
  leading = comm.max(std::max<PetscInt>(leading, n)); // DSSynchronize() needs the same on all ranks
  check(DSAllocate(ds, leading));
  check(DSSetDimensions(ds, n, 0, 0));
  PetscScalar *entries = nullptr;
  check(DSGetArray(ds, DS_MAT_A, &entries));
  const auto at = [&](int i, int j) -> PetscScalar & { return entries[i + std::ptrdiff_t{j} * leading]; };
  for (int j = 0; j < n; ++j) {
    for (int i = j; i < n; ++i) {
      at(i, j) = toScalar(i == j ? matrix.get(i, j, copies).real() : matrix.get(i, j, copies));
      at(j, i) = PetscConj(at(i, j));
    }
  }
  check(DSRestoreArray(ds, DS_MAT_A, &entries));
  check(DSSetState(ds, DS_STATE_RAW));
  std::vector<PetscScalar> values(leading);
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = DSSolve(ds, values.data(), nullptr);
  check(PetscPopErrorHandler());
  require(code == 0 || code == PETSC_ERR_LIB, PETSC_COMM_SELF, code, "DSSolve() failed");
  if (comm.any(code != 0)) return std::nullopt;

  SlepcSC order = nullptr;
  check(DSGetSlepcSC(ds, &order));
  *order = {};
  order->comparison = SlepcCompareSmallestReal;
  check(DSSort(ds, values.data(), nullptr, nullptr, nullptr, nullptr));
  // A DS can synchronize only all of its ranks, whereas groups of them may be solving problems of their own.
  const bool spansDs = comm.size() == Comm(PetscObjectComm(reinterpret_cast<PetscObject>(ds))).size();
  check(DSSetParallel(ds, spansDs ? DS_PARALLEL_SYNCHRONIZED : DS_PARALLEL_REDUNDANT));
  check(DSSynchronize(ds, values.data(), nullptr));
  check(DSSetParallel(ds, DS_PARALLEL_REDUNDANT));

  Eigenpairs pairs{{}, Matrix(copies * n, copies * n)};
  check(DSGetArray(ds, DS_MAT_Q, &entries));
  for (int j = 0; j < n; ++j) {
    pairs.values.insert(pairs.values.end(), copies, PetscRealPart(values[j]));
    // Householder reflections of real data are real, also in complex arithmetic.
    for (int i = 0; i < n; ++i) pairs.vectors.set(i, j, at(i, j), copies);
  }
  check(DSRestoreArray(ds, DS_MAT_Q, &entries));
  if (!spansDs) broadcast(comm, pairs);
  return pairs;
}

// Overwrites x with L^-1 x or L^-T x.
void solveTriangular(const Matrix &lower, bool transpose, Matrix &x) {
  const lapack::Int m = x.rows(), n = x.columns();
  if (m > 0 && n > 0)
    lapack::trsm("L", "L", transpose ? "T" : "N", "N", &m, &n, &lapack::one, lower.data(), &m, x.data(), &m, 1, 1, 1,
                 1);
}

// Overwrites the lower triangle with the first columns of a pivoted Cholesky factor, and returns how many those are.
// The pivots count from 1.
lapack::Int factorWithPivots(Matrix &matrix, std::vector<lapack::Int> &pivots, double dropTolerance, int copies) {
  const lapack::Int n = matrix.rows() / copies;
  std::vector<double> work(2 * static_cast<std::size_t>(n));
  lapack::Int rank = 0, info = 0;
  const lapack::Int leading = matrix.rows();
  (copies == 2 ? lapack::complexPstrf : lapack::pstrf)("L", &n, matrix.data(), &leading, pivots.data(), &rank,
                                                       &dropTolerance, work.data(), &info, 1);
  for (int j = static_cast<int>(n) - 1; j >= 0 && copies == 2; --j) {
    for (int i = j; i < n; ++i) matrix.set(i, j, {matrix(2 * i, 2 * j), i > j ? matrix(2 * i + 1, 2 * j) : 0}, 2);
    pivots[2 * j + 1] = 2 * pivots[j];
    pivots[2 * j] = pivots[2 * j + 1] - 1;
  }
  return copies * rank;
}

// A Cholesky factorization with pivoting that grows in stages: K restricted to the coordinates `kept` is L L^T.
struct Cholesky {
  std::vector<int> kept;
  Matrix lower;
  int copies = 1;

  // Adds those candidates that are independent enough. Returns false if K proves indefinite.
  bool extend(const Comm &comm, const Matrix &k, const std::vector<int> &candidates, double dropTolerance) {
    const lapack::Int n = static_cast<int>(candidates.size());
    if (n == 0) return true;
    Matrix coupling = k.pick(kept, candidates);
    solveTriangular(lower, false, coupling);
    Matrix schur = k.pick(candidates, candidates);
    schur.add(-1, transposeTimes(coupling, coupling));

    Matrix factor = schur;
    std::vector<lapack::Int> pivots(n);
    lapack::Int rank = factorWithPivots(factor, pivots, dropTolerance, copies);
    if (rank == 0 || factor(0, 0) * factor(0, 0) <= dropTolerance) { // the first pivot is taken whatever its size
      rank = 0;
      for (int i = 0; i < n; ++i) pivots[i] = i + 1;
    }
    comm.broadcast(&rank, 1);
    comm.broadcast(pivots.data(), pivots.size());
    comm.broadcast(factor.data(), factor.size());

    const int taken = static_cast<int>(rank);
    std::vector<int> rest;
    for (int i = taken; i < n; ++i) rest.push_back(static_cast<int>(pivots[i] - 1));
    Matrix remainder = schur.pick(rest, rest);
    const Matrix below = factor.block(taken, remainder.rows(), 0, taken).transposed();
    remainder.add(-1, transposeTimes(below, below));
    // What is left of a semidefinite matrix has no entry larger than its tiny diagonal.
    const auto large = [&](double entry) { return !(std::abs(entry) < dropTolerance + clearlyNegative); };
    if (comm.any(std::any_of(remainder.data(), remainder.data() + remainder.size(), large))) return false;

    const int old = lower.rows();
    Matrix grown(old + taken, old + taken);
    grown.setBlock(0, 0, lower);
    for (int i = 0; i < taken; ++i) {
      const auto pivot = static_cast<int>(pivots[i] - 1);
      kept.push_back(candidates[pivot]);
      for (int j = 0; j < old; ++j) grown(old + i, j) = coupling(j, pivot);
      for (int j = 0; j <= i; ++j) grown(old + i, old + j) = factor(i, j);
    }
    lower = std::move(grown);
    return true;
  }
};

Matrix scaledSymmetrically(Matrix matrix, const std::vector<double> &scale) {
  for (int j = 0; j < matrix.columns(); ++j)
    for (int i = 0; i < matrix.rows(); ++i) matrix(i, j) = matrix(i, j) * scale[i] * scale[j];
  return matrix;
}

} // namespace

// By divide and conquer, with the work space that dsyevd documents.
Eigenpairs symmetricEigenpairs(Matrix matrix) {
  const lapack::Int n = matrix.rows();
  if (n == 0) return {};
  const lapack::Int workSize = 1 + blockedWork * n + 2 * n * n;
  const lapack::Int integerWorkSize = 3 + 5 * n;
  Eigenpairs pairs{std::vector<double>(n), matrix};
  std::vector<double> work(workSize);
  std::vector<lapack::Int> integerWork(integerWorkSize);
  lapack::Int info = 0;
  lapack::syevd("V", "L", &n, pairs.vectors.data(), &n, pairs.values.data(), work.data(), &workSize, integerWork.data(),
                &integerWorkSize, &info, 1, 1);
  return info == 0 ? std::move(pairs) : eigenpairsByQr(std::move(matrix));
}

Eigenpairs eigenpairsByQr(Matrix matrix, int copies) {
  const lapack::Int leading = matrix.rows();
  const lapack::Int n = leading / copies;
  const lapack::Int workSize = 1 + blockedWork * n;
  std::vector<double> values(n);
  std::vector<double> work(3 * static_cast<std::size_t>(workSize)); // real, then complex
  lapack::Int info = 0;
  if (copies == 1)
    lapack::syev("V", "L", &n, matrix.data(), &leading, values.data(), work.data(), &workSize, &info, 1, 1);
  else
    lapack::heev("V", "L", &n, matrix.data(), &leading, values.data(), &work[workSize], &workSize, work.data(), &info,
                 1, 1);
  require(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's QR algorithm failed with code ", info);
  for (int j = 0; j < n; ++j)
    for (int i = 0; i < n; ++i) matrix.set(i, j, matrix.get(i, j, copies), copies);
  return {repeated(values, copies), std::move(matrix)};
}

Eigenpairs sharedEigenpairs(const Comm &comm, Matrix matrix, DS ds, int copies) {
  if (matrix.rows() == 0) return {};
  if (ds && matrix.rows() > copies && copies * sizeof(double) <= sizeof(PetscScalar))
    if (std::optional<Eigenpairs> pairs = solveWithDs(comm, matrix, ds, copies)) return std::move(*pairs);
  Eigenpairs pairs = copies == 2 ? eigenpairsByQr(std::move(matrix), 2) : symmetricEigenpairs(std::move(matrix));
  broadcast(comm, pairs);
  return pairs;
}

std::optional<Eigenpairs> invertedEigenpairs(const Comm &comm, const Matrix &k, const Matrix &b, int preferred,
                                             double dropTolerance, DS ds, int vectors, int copies) {
  const int n = k.rows();
  std::vector<double> scale(n);
  bool indefinite = false;
  for (int i = 0; i < n; ++i) {
    indefinite = indefinite || k(i, i) < 0 || (k(i, i) == 0 && b(i, i) != 0);
    scale[i] = k(i, i) > 0 ? 1 / std::sqrt(k(i, i)) : 0;
  }
  if (comm.any(indefinite)) return std::nullopt;
  Cholesky cholesky{{}, {}, copies};
  {
    const Matrix unit = scaledSymmetrically(k, scale);
    if (!cholesky.extend(comm, unit, indices(0, preferred), dropTolerance) ||
        !cholesky.extend(comm, unit, indices(preferred, n), dropTolerance))
      return std::nullopt;
  }
  const int rank = cholesky.lower.rows();
  if (rank == 0) return Eigenpairs{{}, Matrix(n, 0)};

  // The negative of L^-1 B L^-T, at order one, has the wanted pairs first.
  Matrix reduced = scaledSymmetrically(b, scale).pick(cholesky.kept, cholesky.kept);
  double size = 0;
  for (int i = 0; i < rank; ++i) size = std::max(size, std::abs(reduced(i, i)));
  if (size == 0) size = 1;
  reduced.scaleRows(std::vector<double>(rank, -1 / size));
  const lapack::Int type = 1, order = rank;
  lapack::Int info = 0;
  lapack::sygst(&type, "L", &order, reduced.data(), &order, cholesky.lower.data(), &order, &info, 1);
  Eigenpairs pairs = sharedEigenpairs(comm, std::move(reduced), ds, copies);
  for (double &value : pairs.values) value *= -size;

  Matrix first = pairs.vectors.block(0, rank, 0, std::min(rank, vectors));
  solveTriangular(cholesky.lower, true, first);
  pairs.vectors = Matrix(n, first.columns());
  for (int j = 0; j < first.columns(); ++j)
    for (int i = 0; i < rank; ++i) pairs.vectors(cholesky.kept[i], j) = scale[cholesky.kept[i]] * first(i, j);
  broadcast(comm, pairs); // The triangular solve may round differently on each processor.
  return pairs;
}

// Jacobi's method, on a matrix that is nearly diagonal already. A complex entry is first made real by a change of
// phase.
void polishSmallPairs(const Comm &comm, const Matrix &a, Eigenpairs &pairs, int copies) {
  constexpr double negligible = 32 * std::numeric_limits<double>::epsilon(); // what the rotations leave anyway
  // The convergence is quadratic: each sweep doubles the number of right bits.
  constexpr int mostSweeps = std::bit_width(unsigned{std::numeric_limits<double>::digits});
  Matrix &v = pairs.vectors;
  Matrix m = transposeTimes(v, a * v);
  const int n = m.rows();
  const auto rotate = [&](int p, int q, double angle) {
    const auto turn = [c = std::cos(angle), s = std::sin(angle)](double &x, double &y) {
      y = s * std::exchange(x, c * x - s * y) + c * y;
    };
    for (int i = 0; i < v.rows(); ++i) turn(v(i, p), v(i, q));
    for (int i = 0; i < n; ++i) turn(m(i, p), m(i, q));
    for (int i = 0; i < n; ++i) turn(m(p, i), m(q, i));
  };
  bool rotated = true;
  for (int sweep = 0; sweep < mostSweeps && std::exchange(rotated, false); ++sweep) {
    for (int p = 0; p < n; p += copies) {
      for (int q = p + copies; q < n; q += copies) {
        const std::complex<double> entry = m.get(q / copies, p / copies, copies);
        if (std::abs(entry) <= negligible * std::min(std::abs(m(p, p)), std::abs(m(q, q)))) continue;
        if (copies == 2) rotate(q, q + 1, -std::arg(entry));
        const double angle = std::atan(2 * m(q, p) / (m(q, q) - m(p, p))) / 2;
        for (int copy = 0; copy < copies; ++copy) rotate(p + copy, q + copy, angle);
        m.set(p / copies, q / copies, 0, copies);
        m.set(q / copies, p / copies, 0, copies);
        rotated = true;
      }
    }
  }
  for (int j = 0; j < n; ++j) pairs.values[j] = m(j - j % copies, j - j % copies);
  broadcast(comm, pairs);
}

std::vector<int> independentColumns(const Comm &comm, const Matrix &matrix, double dropTolerance, int copies) {
  Cholesky cholesky{{}, {}, copies};
  cholesky.extend(comm, matrix, indices(0, matrix.rows()), dropTolerance);
  return cholesky.kept;
}

int countResolved(const std::vector<double> &mu) {
  return static_cast<int>(std::ranges::count_if(mu, [&](double m) { return resolvedRange * m > mu.front(); }));
}

// Nearly dependent directions can turn rounding errors into a negative mu, so B itself has the last word.
void requireSemidefinite(const Comm &comm, const Matrix &k, const Matrix &b, const std::vector<double> &mu) {
  if (mu.empty() || mu.back() >= -clearlyNegative * mu.front()) return;
  std::vector<double> scale(b.rows());
  for (int i = 0; i < b.rows(); ++i) {
    const double size = std::abs(b(i, i)) + clearlyNegative * std::abs(mu.front()) * k(i, i);
    scale[i] = size > 0 ? 1 / std::sqrt(size) : 0;
  }
  if (comm.any(symmetricEigenpairs(scaledSymmetrically(b, scale)).values.front() < -clearlyNegative))
    refuseIndefiniteB(comm);
}

void refuseIndefiniteB(const Comm &comm) {
  throw Error(comm, PETSC_ERR_ARG_WRONG,
              "B is indefinite, and A is not definite either, so eigenvalues may be complex. The solver 'slrf' "
              "needs a positive semidefinite B or a definite A. Check the signs of the matrices, or use "
              "-eps_type krylovschur",
              Defect::IndefiniteB);
}

} // namespace slrf
