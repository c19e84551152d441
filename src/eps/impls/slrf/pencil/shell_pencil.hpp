// A pencil that is known only through MatMult().
#pragma once

#include "embedding.hpp"
#include "form.hpp"
#include "pencil.hpp"
#include "rows.hpp"

#include <map>
#include <optional>

namespace slrf {

class ShellPencil : public Pencil {
public:
  // Without b, B is the identity.
  ShellPencil(Mat a, Mat b, const Form &form, Layout layout, Embedding embedding);

  [[nodiscard]] const Layout &layout() const override { return layout_; }
  [[nodiscard]] int ghosts() const override { return 0; }
  void multiply(const double *x, double *ax, double *bx) const override;
  void prepare(std::span<Panel<double>> panels) const override;
  void multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const override;

private:
  Handle<Mat> a_;
  Handle<Mat> b_;
  Form form_;
  Layout layout_;
  Embedding embedding_;
  Handle<Vec> input_;
  Handle<Vec> output_;
  mutable std::map<const double *, std::pair<Panel<double>, Panel<double>>> products_; // of the prepared panels
};

// Whether MatGetDiagonal() can read the matrix.
bool hasDiagonal(Mat matrix);
// Whether the product with a real vector has an imaginary part.
bool productHasImaginaryPart(Mat shell);

// The entries, from a product with each unit vector; or nothing if there prove to be too many.
std::optional<Rows> computeRows(const Comm &comm, Mat shell, int copies);

// The best diagonal stand-in for a matrix without entries: its diagonal if it has that operation, else its size,
// with the sign of a random Rayleigh quotient.
Rows diagonalStandIn(Mat shell, int copies);

} // namespace slrf
