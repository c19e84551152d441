// Shifted systems in terms of PetscScalar. A complex build holds them as they are, and so does a real build if the pole
// is real. Otherwise it holds the equivalent real form of twice the size, in which each node's real parts are followed
// by its imaginary parts.
#pragma once

#include "pencil/problem.hpp"
#include "rational/filter.hpp"

#include <functional>

namespace slrf {

class ComplexForm {
public:
  ComplexForm(Layout layout, int blockSize, bool isReal = false)
      : layout_(std::move(layout)), block_(blockSize), parts_(isReal || isComplexBuild ? 1 : 2) {}

  [[nodiscard]] const Layout &layout() const { return layout_; }
  // The scalars of a vector on this rank.
  [[nodiscard]] PetscInt length() const { return PetscInt{parts_} * layout_.local(); }

  // Between a vector and columns of its real and imaginary parts, whose entries are `step` apart. A null `im`
  // sets zeros.
  void get(const PetscScalar *vector, double *re, double *im, std::ptrdiff_t step) const;
  void set(PetscScalar *vector, const double *re, const double *im, std::ptrdiff_t step) const;

  // The rest is collective.
  // A matrix whose product is multiply(x, y).
  [[nodiscard]] Handle<Mat> shell(std::function<void(Vec, Vec)> multiply) const {
    return shellMatrix(layout_.comm(), length(), std::move(multiply));
  }
  // alpha A + beta B, as products only. Our kernels take both parts of a vector in one pass over each matrix.
  [[nodiscard]] Handle<Mat> shell(std::shared_ptr<const Pencil> pencil, Complex alpha, Complex beta) const;
  // alpha A + beta B, assembled. With real factors the two parts stay uncoupled, so the near-null space serves both.
  [[nodiscard]] Handle<Mat> assemble(const SparsePencil &pencil, Complex alpha, Complex beta,
                                     const Vectors &nearNullSpace = {}) const;

private:
  [[nodiscard]] PetscInt at(PetscInt row, int part) const { return row + (row / block_ + part) * block_; }

  Layout layout_;
  int block_;
  int parts_;
};

} // namespace slrf
