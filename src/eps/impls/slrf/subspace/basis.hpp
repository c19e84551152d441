// The locked and the current Ritz vectors, in a BV. Its entries are real, also in complex builds.
#pragma once

#include "pencil/pencil.hpp"
#include "support/handle.hpp"

#include <slepcbv.h>

namespace slrf {

class Basis {
public:
  explicit Basis(Layout layout) : layout_(std::move(layout)) {}

  // Keeps the contents. Collective.
  void reserve(int columns);
  [[nodiscard]] int capacity() const { return capacity_; }

  // Access to the entries, for as long as it lives.
  class Entries {
  public:
    explicit Entries(const Basis &basis);
    ~Entries();
    Entries(const Entries &) = delete;
    Entries &operator=(const Entries &) = delete;

    // Copy between up to a panel's width of columns, from `column` on, and the panel rows at `rows`. Loading fills the
    // remaining lanes with zeros.
    void load(int column, int count, int firstRow, int endRow, double *rows) const;
    void store(int column, int count, int firstRow, int endRow, const double *rows);
    [[nodiscard]] std::vector<double> column(int j) const;

  private:
    BV vectors_;
    int rows_;
    PetscScalar *data_ = nullptr;
    std::ptrdiff_t stride_ = 0;
  };

private:
  Layout layout_;
  Handle<BV> vectors_;
  int capacity_ = 0;
};

} // namespace slrf
