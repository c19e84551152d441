#include "complex_form.hpp"

#include "linear/multigrid/interpolation.hpp"
#include "support/entries.hpp"
#include "support/handle.hpp"

namespace slrf {

void ComplexForm::get(const PetscScalar *vector, double *re, double *im, std::ptrdiff_t step) const {
  for (int node = 0, rows = layout_.local(); node < rows; node += block_, vector += std::ptrdiff_t{parts_} * block_) {
    for (int k = 0; k < block_; ++k) {
      re[(node + k) * step] = PetscRealPart(vector[k]);
      im[(node + k) * step] = parts_ == 2 ? PetscRealPart(vector[block_ + k]) : PetscImaginaryPart(vector[k]);
    }
  }
}

void ComplexForm::set(PetscScalar *vector, const double *re, const double *im, std::ptrdiff_t step) const {
  auto *to = reinterpret_cast<double *>(vector);
  for (int node = 0, rows = layout_.local(); node < rows; node += block_) {
    for (int k = 0; k < block_; ++k) {
      *to++ = re[(node + k) * step];
      if (isComplexBuild) *to++ = im ? im[(node + k) * step] : 0;
    }
    for (int k = 0; k < block_ && parts_ == 2; ++k) *to++ = im ? im[(node + k) * step] : 0;
  }
}

Handle<Mat> ComplexForm::shell(std::shared_ptr<const Pencil> pencil, Complex alpha, Complex beta) const {
  const std::size_t size = 2 * (std::size_t{1} + pencil->rows() + pencil->ghosts());
  return shell([=, form = *this, pencil = std::move(pencil),
                work = Vectors(3, std::vector<double>(size))](Vec in, Vec out) mutable {
    const int rows = pencil->rows();
    const Strip x(work[0].data(), rows, 2), ax(work[1].data(), rows, 2), bx(work[2].data(), rows, 2);
    form.get(ConstEntries(in).data(), x.row(), x.row() + 1, 2);
    if (const auto *entries = dynamic_cast<const SparsePencil *>(pencil.get())) {
      entries->multiply(entries->a(), x, ax);
      entries->multiply(entries->b(), x, bx);
    } else {
      forEachColumn(*pencil, x, ax, [&](double *from, double *to) { pencil->multiply(from, to, nullptr); });
      forEachColumn(*pencil, x, bx, [&](double *from, double *to) { pencil->multiply(from, nullptr, to); });
    }
    const double ar = alpha.real(), ai = alpha.imag(), br = beta.real(), bi = beta.imag();
    for (int i = 0; i < rows; ++i) {
      const double *a = ax.row(i), *b = bx.row(i);
      x.row(i)[0] = ar * a[0] - ai * a[1] + br * b[0] - bi * b[1];
      x.row(i)[1] = ar * a[1] + ai * a[0] + br * b[1] + bi * b[0];
    }
    form.set(Entries(out).data(), x.row(), x.row() + 1, 2);
  });
}

Handle<Mat> ComplexForm::assemble(const SparsePencil &pencil, Complex alpha, Complex beta,
                                  const Vectors &nearNullSpace) const {
  const bool coupled = alpha.imag() != 0 || beta.imag() != 0;
  Rows real = pencil.combination(alpha.real(), beta.real(), true);
  Rows imaginary = coupled ? pencil.combination(alpha.imag(), beta.imag(), true) : Rows();
  Handle<Mat> matrix;
  Vectors vectors = nearNullSpace;
  if (parts_ == 1) {
    matrix = toMat(real, coupled ? &imaginary : nullptr);
  } else {
    const Layout doubled(layout_.comm(), length());
    Rows both{doubled, doubled, real.rowBlock, real.columnBlock};
    for (int row = 0; row < both.layout.local(); ++row) {
      const int part = row / block_ % 2;
      const int i = row / (2 * block_) * block_ + row % block_;
      for (auto k = real.start[i]; k < real.start[i + 1]; ++k) {
        both.add(at(real.column[k], part), real.value[k]);
        if (coupled) both.add(at(real.column[k], 1 - part), (2 * part - 1) * imaginary.value[k]);
      }
      both.endRow();
    }
    matrix = toMat(both);
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      vectors[k].resize(both.layout.local());
      for (int i = 0; i < layout_.local(); ++i) vectors[k][at(i, 0)] = vectors[k][at(i, 1)] = nearNullSpace[k][i];
    }
  }
  if (!coupled) check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  attachNearNullSpace(matrix, std::move(vectors));
  return matrix;
}

} // namespace slrf
