// The pencil (A, B) as the solver sees it: real, symmetric, and known by its products.
#pragma once

#include "kernels/panel.hpp"
#include "support/comm.hpp"

namespace slrf {

// Passes over panels go by chunks of this many rows, so that a chunk of the whole search space stays in the level-2
// cache. It is a multiple of every tile size and of the height of the dense kernels.
constexpr int chunkRows = 120;

class Pencil {
public:
  Pencil() = default;
  Pencil(const Pencil &) = delete;
  Pencil &operator=(const Pencil &) = delete;
  virtual ~Pencil() = default;

  [[nodiscard]] virtual const Layout &layout() const = 0;
  [[nodiscard]] const Comm &comm() const { return layout().comm(); }
  [[nodiscard]] int rows() const { return layout().local(); }
  // Its data() is not null even on a rank without rows, so that all ranks ask multiply() for the same products.
  [[nodiscard]] std::vector<double> zeroVector() const {
    std::vector<double> vector;
    vector.reserve(rows() + 1);
    vector.resize(rows());
    return vector;
  }
  // The extra rows that a panel needs to be multiplied.
  [[nodiscard]] virtual int ghosts() const = 0;

  // ax = A x and bx = B x for one vector; either may be null. Collective.
  virtual void multiply(const double *x, double *ax, double *bx) const = 0;

  // Products of panels come in two steps, so that callers can consume them chunk by chunk and never store them.
  // prepare() is collective, and ends the previous preparation.
  virtual void prepare(std::span<Panel<double>> panels) const = 0;
  virtual void multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const = 0;
};

} // namespace slrf
