// Block Lanczos on an operator OP that is Hermitian in the inner product of B, with a strip as the block. It keeps
//
//   OP V = V T + N C,
//
// where [V N] is B-orthonormal, N is the next block, and T is Hermitian. An eigenpair (mu, s) of T gives the Ritz pair
// (mu, V s). Where the space runs out, columns of a block are zero. Complex columns count once.
#pragma once

#include "operator.hpp"

#include <slepcds.h>

namespace slrf {

struct KrylovPairs {
  std::vector<double> mu;       // ascending
  std::vector<double> residual; // ||C s||, the B-norm of OP x - mu x
  Matrix vectors;
};

// All methods that compute are collective.
class Krylov : Immovable {
public:
  // Starts from OP times a strip of this width, which fills the start of a fresh panel. It stays B-orthogonal to the
  // locked panels and to the deflation space.
  Krylov(LanczosOperator &op, PanelList locked, Panel<double> start, int width, PanelPool &pool);
  ~Krylov();

  void step();
  [[nodiscard]] KrylovPairs pairs(DS ds) const;
  // Shrinks V to these Ritz vectors, which fill whole blocks.
  void restart(const KrylovPairs &pairs, const std::vector<int> &kept);

  // The Ritz vectors times OP / mu, which frees them from the null space of B and takes no product. Until
  // the process goes on, it holds no work space.
  Block sample(const KrylovPairs &pairs, const std::vector<int> &chosen);
  // The same for any number of them, in the memory of the basis. `sums` gets the
  // sums of all Ritz vectors with a panel of weights, if it is given. This ends the process.
  Block takeVectors(const KrylovPairs &pairs, const std::vector<int> &chosen, const Matrix &weights,
                    Panel<double> *sums);

  [[nodiscard]] int size() const { return projection_.rows() / op_.copies; }
  [[nodiscard]] int width() const { return width_; }
  // Whether V spans an invariant subspace.
  [[nodiscard]] bool exhausted() const { return exhausted_; }
  // Whether components in the null space of B have grown so large that their rounding errors matter.
  [[nodiscard]] bool polluted() const { return polluted_; }

  // Whether some x^T B x was negative, if only by as little as rounding can explain.
  [[nodiscard]] bool sawNegativeMass() const { return sawNegativeMass_; }

private:
  [[nodiscard]] Strip next() { return {next_, width_}; }
  // B N. If B is the identity, that is N itself.
  [[nodiscard]] Strip product() { return {op_.hasMass ? product_ : next_, width_}; }
  void multiplyMass() {
    if (op_.hasMass) op_.multiplyMass(next(), product());
  }
  Strip applyOperator();
  [[nodiscard]] Columns basisFrom(int panel) const;
  [[nodiscard]] Matrix vectorsOf(const KrylovPairs &pairs, const std::vector<int> &chosen) const;
  [[nodiscard]] Matrix tailsOf(const Matrix &vectors) const;
  [[nodiscard]] Matrix purified(const KrylovPairs &pairs, const std::vector<int> &chosen) const;
  std::vector<double> orthogonalize(Matrix *diagonalBlock);
  Matrix orthonormalize(Matrix *diagonalBlock);
  void appendNext();
  void pause();
  void resume();

  LanczosOperator &op_;
  Comm comm_;
  PanelList locked_;
  int width_;
  PanelPool &pool_;
  Block basis_;                  // V, then N
  Panel<double> next_, product_; // N and B N as strips
  Panel<double> before_, last_;  // the last block of V, if step() has kept it, and room for the next
  bool paused_ = false;          // Those four are freed.
  Matrix projection_;            // T
  Matrix coupling_;              // C, for the last columns of V
  double firstLength_ = 0;
  bool exhausted_ = false;
  bool polluted_ = false;
  bool sawNegativeMass_ = false;
};

} // namespace slrf
