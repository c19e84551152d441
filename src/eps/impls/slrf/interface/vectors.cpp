#include "vectors.hpp"

#include "support/memory.hpp"

namespace slrf {
namespace {

// Of 2m real vectors in a complex space of dimension m, some always keeps a squared norm of 1/m; i x keeps about 0.
constexpr double newComplexDirection = 1e-5;

// The real form finds x and i x for every eigenvector x. Gram-Schmidt with pivoting, done on the Gram matrix, keeps an
// orthonormal complex basis in the first columns. Returns which pair each of those stems from.
std::vector<int> dropTwins(BV vectors, int count) {
  Handle<Mat> square;
  check(MatCreateSeqDense(PETSC_COMM_SELF, count, count, nullptr, square.out()));
  check(BVSetActiveColumns(vectors, 0, count));
  check(BVDot(vectors, vectors, square));
  PetscScalar *entries = nullptr;
  check(MatDenseGetArray(square, &entries));
  const auto n = static_cast<std::size_t>(count);
  checkMpi(MPI_Bcast(entries, count * count, MPIU_SCALAR, 0, PetscObjectComm(object(vectors))));

  struct Kept {
    int pair;
    std::vector<PetscScalar> coefficients; // of the new vector q
    std::vector<PetscScalar> products;     // V^H B q
  };
  std::vector<Kept> kept;
  std::vector<double> remaining(n, 1);
  while (true) {
    const auto pivot =
        static_cast<std::size_t>(std::max_element(remaining.begin(), remaining.end()) - remaining.begin());
    if (remaining[pivot] < newComplexDirection) break;
    Kept next{static_cast<int>(pivot), std::vector<PetscScalar>(n), {entries + pivot * n, entries + (pivot + 1) * n}};
    next.coefficients[pivot] = 1;
    for (const Kept &old : kept) {
      const PetscScalar along = PetscConj(old.products[pivot]);
      for (std::size_t i = 0; i < n; ++i) {
        next.coefficients[i] -= along * old.coefficients[i];
        next.products[i] -= along * old.products[i];
      }
    }
    const double norm = std::sqrt(PetscRealPart(next.products[pivot]));
    for (std::size_t i = 0; i < n; ++i) {
      next.coefficients[i] /= norm;
      next.products[i] /= norm;
      remaining[i] -= std::norm(next.products[i]);
    }
    remaining[pivot] = 0;
    kept.push_back(std::move(next));
  }

  std::sort(kept.begin(), kept.end(), [](const Kept &a, const Kept &b) { return a.pair < b.pair; });
  std::vector<int> pairs;
  for (const Kept &vector : kept) {
    std::copy(vector.coefficients.begin(), vector.coefficients.end(), entries + pairs.size() * n);
    pairs.push_back(vector.pair);
  }
  check(MatDenseRestoreArray(square, &entries));
  check(BVMultInPlace(vectors, square, 0, static_cast<PetscInt>(pairs.size())));
  return pairs;
}

} // namespace

void deliver(EPS eps, const Solution &solution) {
  Context &context = contextOf(eps);
  const Embedding &embedding = context.solver->problem.embedding;
  const auto count = static_cast<int>(solution.pairs.size());
  releaseFreedMemory();
  context.ncv.set(eps->ncv, std::max(count, 1));
  context.mpd.set(eps->mpd, eps->ncv);
  context.basisSize = solution.basisSize / embedding.copies();
  check(EPSAllocateSolution(eps, 0));
  Mat b = nullptr;
  check(EPSGetOperators(eps, nullptr, &b));
  check(BVSetMatrix(eps->V, b, PETSC_FALSE));
  for (int k = 0; k < count; ++k) {
    Vec column = nullptr;
    check(BVGetColumn(eps->V, k, &column));
    embedding.toUser(solution.vector(k).data(), column);
    check(BVRestoreColumn(eps->V, k, &column));
  }

  const std::vector<int> pairs = embedding.copies() == 2 && count > 0 ? dropTwins(eps->V, count) : indices(0, count);
  eps->nconv = static_cast<PetscInt>(pairs.size());
  for (PetscInt k = 0; k < eps->ncv; ++k) {
    const RitzPair pair = k < eps->nconv ? solution.pairs[pairs[k]] : RitzPair();
    eps->eigr[k] = pair.value;
    eps->eigi[k] = 0;
    eps->errest[k] = pair.error;
    eps->perm[k] = k;
  }
}

} // namespace slrf
