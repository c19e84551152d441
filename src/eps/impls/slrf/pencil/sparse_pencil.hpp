// A pencil whose entries are known, stored for the panel kernels.
#pragma once

#include "halo.hpp"
#include "pencil.hpp"

namespace slrf {

class SparsePencil : public Pencil {
public:
  SparsePencil(const Rows &a, const Rows &b);

  [[nodiscard]] const Layout &layout() const override { return layout_; }
  [[nodiscard]] int ghosts() const override { return halo_.ghosts(); }
  void multiply(const double *x, double *ax, double *bx) const override;
  void prepare(std::span<Panel<double>> panels) const override;
  void multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const override;
  // y = matrix x, for a() or b(). Collective.
  void multiply(const TileMatrix<double> &matrix, Strip x, Strip y) const;

  [[nodiscard]] int blockSize() const { return blockSize_; }
  // Their columns are numbered as in the halo.
  [[nodiscard]] const TileMatrix<double> &a() const { return a_; }
  [[nodiscard]] const TileMatrix<double> &b() const { return b_; }
  [[nodiscard]] const Halo &halo() const { return halo_; }
  // Stored entries of A per row. Collective.
  [[nodiscard]] double meanRowLength() const {
    return comm().sum(static_cast<double>(a_.entries())) / static_cast<double>(layout_.global());
  }
  // The first rows of this rank's nodes that A couples to the node with this first row.
  [[nodiscard]] std::vector<int> localNeighbours(int row) const;
  // As nodeGraph() gives it for A + B, but without values. Collective.
  [[nodiscard]] Rows graphOfNodes() const;
  // alpha A + beta B. Its pattern depends only on which of the two factors are zero, unless wholePattern is set.
  // Unless it is a multiple of B, rows that are zero in both matrices get 1 on the diagonal.
  [[nodiscard]] Rows combination(double alpha, double beta, bool wholePattern = false) const;

  // A copy whose rows are split as in a layout, which may be that of a group. Collective.
  [[nodiscard]] std::shared_ptr<const SparsePencil> splitAs(const Layout &layout) const;

private:
  [[nodiscard]] Rows byTiles(double alpha, double beta, Rows result) const;

  Layout layout_;
  int blockSize_;
  Halo halo_;
  TileMatrix<double> a_;
  TileMatrix<double> b_;
  bool consistentMass_; // B has a diagonal tile wherever A has a full one.
};

} // namespace slrf
