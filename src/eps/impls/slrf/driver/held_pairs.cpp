#include "held_pairs.hpp"

#include "support/entries.hpp"

#include <cmath>

namespace slrf {
namespace {

// A displacement with a larger share of the B-norm is a resonance with the held row's own eigenvalue.
constexpr double largestRestored = 1e-7;

double eigenvalueOf(const HeldRow &row) { return row.a / row.b; }

// (A - eigenvalue B) x
Handle<Vec> residualOf(const UserMatrices &matrices, double eigenvalue, Vec x) {
  Handle<Vec> residual, ax;
  check(MatCreateVecs(matrices.a, residual.out(), ax.out()));
  check(matrices.b ? MatMult(matrices.b, x, residual) : VecCopy(x, residual));
  check(MatMult(matrices.a, x, ax));
  check(VecAYPX(residual, -eigenvalue, ax));
  return residual;
}

void setUnitVector(Vec x, const HeldRow &row) {
  const Entries entries(x);
  for (PetscInt i = entries.firstRow; PetscScalar & entry : entries)
    entry = i++ == row.row ? 1 / std::sqrt(std::abs(row.b)) : 0;
}

void normalize(Mat b, Vec x) {
  Handle<Vec> bx;
  check(VecDuplicate(x, bx.out()));
  check(b ? MatMult(b, x, bx) : VecCopy(x, bx));
  PetscScalar mass = 0;
  check(VecDot(bx, x, &mass));
  if (PetscAbsScalar(mass) > 0) check(VecScale(x, 1 / std::sqrt(PetscAbsScalar(mass))));
}

// Adds to at most a panel of unit vectors, with one eigenvalue, the response of the free unknowns.
void addResponse(const Problem &problem, const UserMatrices &matrices, ShiftedFactor &factor, double eigenvalue,
                 BV vectors, std::span<const std::pair<HeldRow, int>> rows) {
  const auto count = static_cast<int>(rows.size());
  const Form &form = problem.form;
  // A - eigenvalue B is this multiple of the solver's shifted matrix.
  const double multiple = form.signA * (form.swapped ? -eigenvalue : 1);
  Panel<double> response(problem.pencil->rows());
  std::vector<double> lane = problem.pencil->zeroVector();
  for (int j = 0; j < count; ++j) {
    withColumn(vectors, rows[j].second,
               [&](Vec x) { problem.embedding.productFromUser(residualOf(matrices, eigenvalue, x), lane.data()); });
    for (int i = 0; i < response.rows(); ++i) response.row(i)[j] = lane[i];
  }
  factor.solve(response);
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i < response.rows(); ++i) lane[i] = response.row(i)[j];
    withColumn(vectors, rows[j].second, [&](Vec x) {
      Handle<Vec> free;
      check(VecDuplicate(x, free.out()));
      problem.embedding.toUser(lane.data(), free);
      check(VecAXPY(x, -1 / multiple, free));
      normalize(matrices.b, x);
    });
  }
}

} // namespace

RitzPair pairOf(const HeldRow &row) {
  RitzPair pair;
  pair.value = eigenvalueOf(row);
  pair.margin = cancelled * std::abs(pair.value);
  pair.converged = pair.accurate = true;
  return pair;
}

std::vector<HeldRow> wantedHeldRows(const Comm &comm, const Held &held, const UserSelection &selection) {
  std::vector<HeldRow> own = held.rows;
  std::erase_if(own, [&](const HeldRow &row) { return row.b == 0 || !selection.admits(pairOf(row)); });
  const auto keepNearest = [&](std::vector<HeldRow> &rows) {
    std::ranges::stable_sort(rows, [&](const HeldRow &x, const HeldRow &y) {
      return selection.distance(eigenvalueOf(x)) < selection.distance(eigenvalueOf(y));
    });
    rows.resize(std::min<std::size_t>(rows.size(), selection.most));
  };
  keepNearest(own);
  const std::vector<int> bytes = comm.gather(static_cast<int>(own.size() * sizeof(HeldRow)));
  const std::vector<int> offsets = offsetsOf(bytes);
  std::vector<HeldRow> all((offsets.back() + bytes.back()) / sizeof(HeldRow));
  checkMpi(MPI_Allgatherv(own.data(), bytes[comm.rank()], MPI_BYTE, all.data(), bytes.data(), offsets.data(), MPI_BYTE,
                          comm));
  keepNearest(all);
  return all;
}

void writeHeldVectors(const Task &task, const UserMatrices &matrices, std::span<const std::pair<HeldRow, int>> rows,
                      BV vectors) {
  const auto count = static_cast<int>(rows.size());
  for (const auto &held : rows) withColumn(vectors, held.second, [&](Vec x) { setUnitVector(x, held.first); });
  const Problem &problem = task.problem;
  if (!problem.held.oneSided) return;

  require(task.settings.allowFactorization, problem.comm(), PETSC_ERR_SUP, "The request includes the eigenvalue ",
          eigenvalueOf(rows[0].first),
          " of rows that were zeroed without their columns. Its eigenvectors take a factorization, "
          "which -eps_slrf_allow_factorization 0 forbids. Use MatZeroRowsColumns(), or put 0 on the diagonal of B");
  ShiftedFactor factor = task.shiftedFactor();
  for (int k = 0, width = 0; k < count; k += width) {
    const double eigenvalue = eigenvalueOf(rows[k].first);
    for (width = 1; width < panelWidth && k + width < count && eigenvalueOf(rows[k + width].first) == eigenvalue;)
      ++width;
    if (k == 0 || eigenvalueOf(rows[k - 1].first) != eigenvalue)
      require((eigenvalue != 0 || !problem.form.swapped) && factor.factor(problem.form.map(eigenvalue)), problem.comm(),
              PETSC_ERR_SUP, "Rows that were zeroed without their columns share the eigenvalue ", eigenvalue,
              " with the others, so the pencil lacks eigenvectors. Use MatZeroRowsColumns()");
    addResponse(problem, matrices, factor, eigenvalue, vectors, rows.subspan(k, width));
  }
}

void restorePenalized(const Held &held, const UserMatrices &matrices, double eigenvalue, Vec x) {
  PetscInt first = 0;
  check(VecGetOwnershipRange(x, &first, nullptr));
  // The penalty would magnify their rounding errors.
  for (const Entries entries(x); const HeldRow &row : held.rows) entries[row.row - first] = 0;
  if (!held.penalized) return;
  const Handle<Vec> reaction = residualOf(matrices, eigenvalue, x);
  const Entries entries(x);
  const ConstEntries forces(reaction);
  for (const HeldRow &row : held.rows) {
    const double stiffness = row.a - eigenvalue * row.b;
    const PetscScalar force = forces[row.row - first];
    if (PetscAbsScalar(force) * std::sqrt(std::abs(row.b)) < largestRestored * std::abs(stiffness))
      entries[row.row - first] -= force / stiffness;
  }
}

} // namespace slrf
