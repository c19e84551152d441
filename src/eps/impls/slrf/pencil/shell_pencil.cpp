#include "shell_pencil.hpp"

#include "support/random.hpp"

namespace slrf {
namespace {

// A real random vector, and the matrix times it.
std::pair<Handle<Vec>, Handle<Vec>> probe(Mat shell) {
  Handle<Vec> x;
  Handle<Vec> product;
  check(MatCreateVecs(shell, x.out(), product.out()));
  PetscInt first = 0;
  PetscInt end = 0;
  check(VecGetOwnershipRange(x, &first, &end));
  PetscScalar *entries = nullptr;
  check(VecGetArray(x, &entries));
  for (PetscInt i = first; i < end; ++i) entries[i - first] = randomAt(0, i);
  check(VecRestoreArray(x, &entries));
  check(MatMult(shell, x, product));
  return {x, product};
}

} // namespace

ShellPencil::ShellPencil(Mat a, Mat b, Layout layout, Embedding embedding)
    : a_(Handle<Mat>::share(a)), b_(Handle<Mat>::share(b)), layout_(std::move(layout)),
      embedding_(std::move(embedding)) {
  check(MatCreateVecs(a, input_.out(), output_.out()));
}

void ShellPencil::multiply(const double *x, double *ax, double *bx) const {
  embedding_.toUser(x, input_);
  for (const auto &[matrix, result] : {std::pair(a_.get(), ax), std::pair(b_.get(), bx)}) {
    if (!result) continue;
    if (matrix) check(MatMult(matrix, input_, output_));
    embedding_.productFromUser(matrix ? output_ : input_, result);
  }
}

void ShellPencil::prepare(std::span<Panel<double>> panels) const {
  products_.clear();
  std::vector<double> x = zeroVector();
  std::vector<double> ax = zeroVector();
  std::vector<double> bx = zeroVector();
  for (const Panel<double> &panel : panels) {
    auto &[a, b] = products_[panel.row()] = {Panel<double>(rows()), Panel<double>(rows())};
    for (int lane = 0; lane < panelWidth; ++lane) {
      for (int i = 0; i < rows(); ++i) x[i] = panel.row(i)[lane];
      multiply(x.data(), ax.data(), bx.data());
      for (int i = 0; i < rows(); ++i) {
        a.row(i)[lane] = ax[i];
        b.row(i)[lane] = bx[i];
      }
    }
  }
}

void ShellPencil::multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const {
  const auto &[a, b] = products_.at(x.row());
  if (ax) std::copy(a.row(first), a.row(end), ax);
  if (bx) std::copy(b.row(first), b.row(end), bx);
}

bool productHasImaginaryPart(Mat shell) { return hasImaginaryPart(probe(shell).second.get()); }

Rows diagonalStandIn(Mat shell, int copies) {
  const auto [x, diagonal] = probe(shell);
  PetscBool known = PETSC_FALSE;
  check(MatHasOperation(shell, MATOP_GET_DIAGONAL, &known));
  if (known) {
    check(MatGetDiagonal(shell, diagonal));
  } else {
    PetscReal before = 0;
    PetscReal after = 0;
    check(VecNorm(x, NORM_2, &before));
    check(VecNorm(diagonal, NORM_2, &after));
    check(VecSet(diagonal, after / before));
  }
  PetscInt local = 0;
  check(VecGetLocalSize(diagonal, &local));
  const PetscScalar *entries = nullptr;
  check(VecGetArrayRead(diagonal, &entries));
  std::vector<double> values;
  for (PetscInt i = 0; i < local; ++i) values.insert(values.end(), copies, PetscRealPart(entries[i]));
  check(VecRestoreArrayRead(diagonal, &entries));
  return diagonalRows(Layout(PetscObjectComm(object(shell)), copies * local), values);
}

} // namespace slrf
