// A pencil that is known only through MatMult().
#pragma once

#include "embedding.hpp"
#include "pencil.hpp"
#include "rows.hpp"

#include <map>

namespace slrf {

class ShellPencil : public Pencil {
public:
  // Without b, B is the identity.
  ShellPencil(Mat a, Mat b, Layout layout, Embedding embedding);

  [[nodiscard]] const Layout &layout() const override { return layout_; }
  [[nodiscard]] int ghosts() const override { return 0; }
  void multiply(const double *x, double *ax, double *bx) const override;
  void prepare(std::span<Panel<double>> panels) const override;
  void multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const override;

private:
  Handle<Mat> a_;
  Handle<Mat> b_;
  Layout layout_;
  Embedding embedding_;
  Handle<Vec> input_;
  Handle<Vec> output_;
  mutable std::map<const double *, std::pair<Panel<double>, Panel<double>>> products_; // of the prepared panels
};

// Whether the product with a real vector has an imaginary part.
bool productHasImaginaryPart(Mat shell);

// The best diagonal stand-in for a matrix without entries: its diagonal if it has that operation, else its size.
Rows diagonalStandIn(Mat shell, int copies);

} // namespace slrf
