// Matrices that are known only through MatMult().
#include "user_pencil.hpp"

#include "support/entries.hpp"

#include <cmath>
#include <map>

namespace slrf {
namespace {

// A few hundred MiB of computed entries, on all ranks together.
constexpr std::int64_t mostComputedEntries = 20'000'000;

// A real random vector, and the matrix times it.
std::pair<Handle<Vec>, Handle<Vec>> probe(Mat shell) {
  Handle<Vec> x, product;
  check(MatCreateVecs(shell, x.out(), product.out()));
  setRandom(x, 0);
  multiplyUsers(shell, x, product);
  return {x, product};
}

class ShellPencil final : public Pencil {
public:
  ShellPencil(Mat a, Mat b, const Form &form, Layout layout, Embedding embedding)
      : a_(Handle<Mat>::share(form.swapped ? b : a)), b_(Handle<Mat>::share(form.swapped ? a : b)), form_(form),
        layout_(std::move(layout)), embedding_(std::move(embedding)) {
    check(MatCreateVecs(a, input_.out(), output_.out()));
  }

  [[nodiscard]] const Layout &layout() const override { return layout_; }
  [[nodiscard]] int ghosts() const override { return 0; }

  void multiply(const double *x, double *ax, double *bx) const override {
    embedding_.toUser(x, input_);
    for (const auto &[matrix, sign, result] :
         {std::tuple(a_.get(), form_.signA, ax), std::tuple(b_.get(), form_.signB, bx)}) {
      if (!result) continue;
      if (matrix) multiplyUsers(matrix, input_, output_);
      embedding_.productFromUser(matrix ? output_ : input_, result);
      if (sign < 0) std::transform(result, result + rows(), result, std::negate());
    }
  }

  // MatMult() gives whole vectors, so the products are stored until their rows are asked for.
  void prepare(std::span<Panel<double>> panels) const override {
    products_.clear();
    for (const Panel<double> &panel : panels) {
      auto &[a, b] = products_[panel.row()] = {Panel<double>(rows()), Panel<double>(rows())};
      forEachColumn(*this, panel, a, [&](double *x, double *ax) { multiply(x, ax, nullptr); });
      forEachColumn(*this, panel, b, [&](double *x, double *bx) { multiply(x, nullptr, bx); });
    }
  }

  void multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const override {
    const auto &[a, b] = products_.at(x.row());
    if (ax) std::copy(a.row(first), a.row(end), ax);
    if (bx) std::copy(b.row(first), b.row(end), bx);
  }

private:
  Handle<Mat> a_, b_;
  Form form_;
  Layout layout_;
  Embedding embedding_;
  Handle<Vec> input_, output_;
  mutable std::map<const double *, std::pair<Panel<double>, Panel<double>>> products_; // of the prepared panels
};

} // namespace

Handle<Mat> shellMatrix(const Comm &comm, PetscInt rows, std::function<void(Vec, Vec)> multiply) {
  using Multiply = decltype(multiply);
  static constexpr const char *name = "slrf_product";
  const auto call =
      +[](Mat self, Vec x, Vec y) { return guarded([&] { (*attached<Multiply>(object(self), name))(x, y); }); };
  Handle<Mat> matrix;
  check(MatCreateShell(comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, matrix.out()));
  check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<ShellOperation>(call)));
  attach(object(matrix.get()), name, std::make_shared<Multiply>(std::move(multiply)));
  return matrix;
}

void forEachColumn(const Pencil &pencil, ConstStrip x, Strip y, const std::function<void(double *, double *)> &map) {
  std::vector<double> in = pencil.zeroVector(), out = in;
  for (int lane = 0; lane < x.width(); ++lane) {
    for (int i = 0; i < x.rows(); ++i) in[i] = x.row(i)[lane];
    const bool zero = !pencil.comm().any(std::ranges::any_of(in, [](double entry) { return entry != 0; }));
    if (!zero) map(in.data(), out.data());
    for (int i = 0; i < x.rows(); ++i) y.row(i)[lane] = zero ? 0 : out[i];
  }
}

std::shared_ptr<const Pencil> shellPencil(Mat a, Mat b, const Form &form, Layout layout, Embedding embedding) {
  return std::make_shared<ShellPencil>(a, b, form, std::move(layout), std::move(embedding));
}

bool productHasImaginaryPart(Mat shell) { return hasImaginaryPart(probe(shell).second.get()); }

std::optional<Rows> computeRows(const Comm &comm, Mat shell, int copies) {
  Handle<Vec> unit, column;
  check(MatCreateVecs(shell, unit.out(), column.out()));
  PetscInt local = 0;
  check(VecGetLocalSize(unit, &local));
  const Layout layout(comm, local);
  std::vector<std::vector<std::pair<PetscInt, PetscScalar>>> entries(local);
  std::int64_t count = 0;
  for (PetscInt j = 0; j < layout.global(); ++j) {
    check(VecSet(unit, 0));
    if (const Entries one(unit); layout.owns(j)) one[j - layout.first()] = 1;
    multiplyUsers(shell, unit, column);
    const ConstEntries array(column);
    for (PetscInt i = 0; i < local; ++i)
      if (array[i] != PetscScalar(0)) entries[i].emplace_back(j, array[i]);
    count += std::ranges::count_if(array, [](PetscScalar entry) { return entry != PetscScalar(0); });

    // The entries so far predict the total. Looking after every sqrt(n) columns wastes few products on a dense
    // operator, and adds few reductions for a sparse one.
    const auto size = static_cast<double>(layout.global());
    if ((j + 1) % std::lround(std::sqrt(size)) == 0 &&
        static_cast<double>(comm.sum(count)) * size > mostComputedEntries * static_cast<double>(j + 1))
      return std::nullopt;
  }
  const Layout real(comm, copies * local);
  Rows rows{real, real, copies, copies};
  for (const auto &row : entries) {
    for (int part = 0; part < copies; ++part) {
      for (const auto &[j, value] : row) rows.addInRealForm({&j, 1}, {&value, 1}, copies, part);
      rows.endRow();
    }
  }
  return rows;
}

Rows diagonalStandIn(Mat shell, int copies) {
  const auto [x, diagonal] = probe(shell);
  PetscReal before = 0, after = 0;
  PetscScalar quotient = 0;
  check(VecNorm(x, NORM_2, &before));
  check(VecNorm(diagonal, NORM_2, &after));
  check(VecDot(diagonal, x, &quotient));
  if (!getDiagonal(shell, diagonal)) check(VecSet(diagonal, std::copysign(after / before, PetscRealPart(quotient))));
  std::vector<double> values;
  for (const PetscScalar entry : ConstEntries(diagonal)) values.insert(values.end(), copies, PetscRealPart(entry));
  return diagonalRows(Layout(PetscObjectComm(object(shell)), static_cast<PetscInt>(values.size())), values);
}

} // namespace slrf
