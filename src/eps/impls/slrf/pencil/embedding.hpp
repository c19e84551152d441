// The map between the user's vectors and the solver's, which are real, renumbered and scaled.
#pragma once

#include "rows.hpp"
#include "support/exchange.hpp"

#include <petscvec.h>

namespace slrf {

class Embedding {
public:
  Embedding() = default;
  // The user's vector is seen as `copies` real numbers per entry, split as in `user`. The solver's row k is the one
  // numbered order[k] of those, and holds its value divided by scale[k]. It may also be a missingRow.
  Embedding(const Layout &user, int copies, const std::vector<PetscInt> &order, std::vector<double> scale);

  // 2 if complex vectors are seen as real ones of twice the length; then every eigenvalue appears twice.
  [[nodiscard]] int copies() const { return copies_; }
  [[nodiscard]] const Layout &userLayout() const { return user_; }
  [[nodiscard]] const std::vector<double> &scale() const { return scale_; }

  // The rest is collective.
  void toUser(const double *x, Vec user) const;
  // For a result of A or B, which scales the other way.
  void productFromUser(Vec user, double *product) const;
  // Real vectors that span what the user's vectors span over the complex numbers.
  [[nodiscard]] std::vector<std::vector<double>> spanFromUser(const std::vector<Handle<Vec>> &vectors) const;
  // For a matrix whose columns are vectors of the user's.
  [[nodiscard]] Rows rowsFromUser(const Rows &rows) const;

private:
  [[nodiscard]] std::vector<double> gather(Vec user, bool timesMinusI) const;

  Layout user_;
  int copies_ = 1;
  std::vector<PetscInt> order_;
  Exchange exchange_; // for the rows that are not missing
  std::vector<double> scale_;
};

bool hasImaginaryPart(Vec vector);

} // namespace slrf
