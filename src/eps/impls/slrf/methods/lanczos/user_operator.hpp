// B^-1 A for a diagonal B, on the user's own matrices and numbering. Nothing is copied but that diagonal.
#pragma once

#include "pencil/checks.hpp"
#include "pencil/user_pencil.hpp"
#include "subspace/panels.hpp"

namespace slrf {

// y = ofProduct B^-1 A x + ofX x + ofY y
struct Terms {
  double ofProduct = 1;
  double ofX = 0;
  double ofY = 0;
};

// Its vectors are real, with `copies` rows for each of the user's. All that computes is collective.
class UserOperator {
public:
  UserOperator(const UserMatrices &matrices, std::span<const Handle<Vec>> deflationSpace);

  // Why products alone cannot solve this pencil, if so.
  [[nodiscard]] const std::string &obstacle() const { return obstacle_; }

  [[nodiscard]] const Layout &layout() const { return layout_; }
  [[nodiscard]] int copies() const { return copies_; }
  [[nodiscard]] const std::vector<double> &mass() const { return mass_; }
  [[nodiscard]] bool hasMass() const { return hasB_; }
  // Its diagonal, or null for the identity.
  [[nodiscard]] const double *weights() const { return hasB_ ? mass_.data() : nullptr; }
  // The size of B^-1 A on a random vector, or 1 if that is zero.
  [[nodiscard]] double size() const { return size_; }
  // Whether A has single precision only. One with entries has then been made symmetric.
  [[nodiscard]] bool inSingle() const { return inSingle_; }
  // Of the norm: the rounding errors of the many sums that a Ritz vector is; and all, with those of a product.
  static constexpr double roundingOfSums = 224 * std::numeric_limits<double>::epsilon();
  [[nodiscard]] double rounding() const {
    return isNoisy() ? singleRounding : roundingOfSums + 32 * std::numeric_limits<double>::epsilon();
  }
  [[nodiscard]] bool isNoisy() const { return inSingle_ && !hasEntries(a_); }
  // The same with (B^-1 A - centre)^2 in the place of B^-1 A.
  [[nodiscard]] UserOperator foldedAt(double centre) const;
  // Stored entries per row, if the matrix tells.
  [[nodiscard]] std::optional<double> rowLength() const;
  // Whether a product reads the entries once for all columns of a strip.
  [[nodiscard]] bool multipliesStrips() const { return compressed_ || dense_; }

  // ax = A x
  void multiply(const double *x, double *ax) const;
  // The strips start at this row.
  void multiplyMass(ConstStrip x, Strip bx, int first = 0) const;
  // For the first so many columns at least.
  void apply(const Terms &terms, ConstStrip x, Strip y, int columns) const;
  [[nodiscard]] std::int64_t products() const { return products_; }

  void toUser(const double *x, Vec user) const;
  // As in Embedding.
  [[nodiscard]] Vectors spanFromUser(const std::vector<Handle<Vec>> &vectors) const;

private:
  bool readDiagonal(Mat b);
  bool isHermitian(bool inexact);
  void applyOnce(const Terms &terms, ConstStrip x, Strip y, int columns) const;
  void store(ConstStrip x, int lane, PetscScalar *column) const;
  void finish(const Terms &terms, const PetscScalar *product, const double *divisor, ConstStrip x, Strip y,
              int lane) const;
  void applyByColumns(const Terms &terms, ConstStrip x, Strip y, int columns, const double *divisor) const;
  void applyDense(const Terms &terms, ConstStrip x, Strip y) const;
  void applyCompressed(const Terms &terms, ConstStrip x, Strip y) const;

  Handle<Mat> a_;
  Handle<Vec> input_, output_;
  std::string obstacle_;
  Layout layout_;
  int copies_ = 1;
  bool hasB_ = false;
  std::vector<double> mass_;
  double size_ = 1;
  bool compressed_ = false; // A is in PETSc's compressed rows.
  bool dense_ = false;
  bool inSingle_ = false;
  std::optional<double> fold_;
  mutable std::vector<double> halfway_, padded_; // a folded product; a vector and its product as strips
  // The rows of other ranks that those refer to, from the first product on.
  mutable std::optional<Exchange> halo_;
  mutable std::vector<double> ghosts_;
  mutable std::int64_t products_ = 0; // with one column
};

} // namespace slrf
