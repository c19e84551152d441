// Block Lanczos on OP = (A - sigma B)^-1 B, in the inner product of B, with a panel as the block. It keeps
//
//   OP V = V T + N C,
//
// where [V N] is B-orthonormal, N is the next panel, and T is symmetric. An eigenpair (mu, s) of T gives the Ritz pair
// (sigma + 1 / mu, V s). Where the space runs out, columns of a panel are zero.
#pragma once

#include "factor/shifted_factor.hpp"

#include <slepcds.h>

namespace slrf {

struct KrylovPairs {
  std::vector<double> mu;       // ascending
  std::vector<double> residual; // ||C s||, the B-norm of OP x - mu x
  Matrix vectors;
};

// All methods that compute are collective.
class Krylov {
public:
  // Starts from OP times the given panel, and stays B-orthogonal to the locked panels.
  Krylov(const Problem &problem, ShiftedFactor &factor, PanelList locked, Panel<double> &start, PanelPool &pool);
  ~Krylov();
  Krylov(const Krylov &) = delete;
  Krylov &operator=(const Krylov &) = delete;

  void step();
  [[nodiscard]] KrylovPairs pairs(DS ds) const;
  // Shrinks V to these Ritz vectors, which fill whole panels.
  void restart(const KrylovPairs &pairs, const std::vector<int> &kept);

  // The Ritz vectors times OP / mu, which frees them from the null space of B and takes no solve.
  void sample(const KrylovPairs &pairs, const std::vector<int> &chosen, Panel<double> &x) const;
  // The same for any number of them, in the memory of the basis. A last panel holds the sums of all Ritz vectors with
  // the given weights, if there are any. This ends the process.
  Block takeVectors(const KrylovPairs &pairs, const std::vector<int> &chosen, const Matrix &weights);

  [[nodiscard]] int size() const { return projection_.rows(); }
  // Whether V spans an invariant subspace.
  [[nodiscard]] bool exhausted() const { return exhausted_; }
  // Whether components in the null space of B have grown so large that their rounding errors matter.
  [[nodiscard]] bool polluted() const { return polluted_; }

  // Whether some x^T B x was negative, if only by as little as rounding can explain.
  [[nodiscard]] bool sawNegativeMass() const { return sawNegativeMass_; }

private:
  [[nodiscard]] Matrix purified(const KrylovPairs &pairs, const std::vector<int> &chosen) const;
  [[nodiscard]] PanelList others() const;
  Matrix orthonormalize(Matrix &diagonalBlock);

  const Problem &problem_;
  ShiftedFactor &factor_;
  PanelList locked_;
  PanelPool &pool_;
  Block basis_;       // V, then N
  Block product_;     // B N
  Matrix projection_; // T
  Matrix coupling_;   // C, for the last columns of V
  double firstLength_ = 0;
  bool exhausted_ = false;
  bool polluted_ = false;
  bool sawNegativeMass_ = false;
};

} // namespace slrf
