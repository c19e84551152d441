// Products of whole panels with each other and with small matrices, whose rows and columns count lanes.
#pragma once

#include "dense/matrix.hpp"
#include "pencil/problem.hpp"

#include <functional>

namespace slrf {

using PanelList = std::vector<const Panel<double> *>;

PanelList listOf(const Block &block);
// The lanes past the last vector are zero.
Block toBlock(const Vectors &vectors, PanelPool &pool);
// Hands out this rank's rows of the listed columns, by their place in the list. It is fastest in the order of the
// block.
std::function<std::vector<double>(int)> columnsOf(Block block, std::vector<int> columns);
// Random vectors with the covariance mass^power, for the diagonal of a B and a power of -1, 0 or 1; rows without mass
// are zero. With -1, every eigenvector has the same expected share of x, and with 1 of the load x. Each panel takes a
// stream.
Block randomBlock(const Layout &layout, const std::vector<double> &mass, int power, int count, std::uint64_t &stream,
                  PanelPool &pool);

// ax = A x and bx = B x, of which either may be null. Collective.
void multiply(const Pencil &pencil, Panel<double> &x, Panel<double> *ax, Panel<double> *bx);
// Replaces each column x by B x. Collective.
void multiplyByB(const Pencil &pencil, Block &block, PanelPool &pool);

// U^T y. Collective.
Matrix innerProducts(const Comm &comm, const PanelList &u, const Panel<double> &y);
// y += factor U c, or y = factor U c without `add`. Missing rows and columns of c count as zero.
void combine(const PanelList &u, const Matrix &c, double factor, bool add, Panel<double> &y);
// x = x c, in place.
void transform(Panel<double> &x, const Matrix &c);
// X = X c, in place. The lanes past the last column become zero.
void transform(Block &x, const Matrix &c, PanelPool &pool);

struct Projection {
  Matrix a;
  Matrix b;
};
// X^T A X and X^T B X. Collective.
Projection projectOn(const Pencil &pencil, Block &x, PanelPool &pool);

} // namespace slrf
