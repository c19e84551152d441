#include "deflation.hpp"

#include "dense/eigen.hpp"
#include "kernels/dispatch.hpp"
#include "sweeps.hpp"

#include <cmath>

namespace slrf {
namespace {

// Of the squared B-norm that a vector keeps, given the others.
constexpr double dependent = 1e-13;

} // namespace

Block toBlock(const Vectors &vectors, PanelPool &pool) {
  Block block;
  pool.resize(block, static_cast<int>(vectors.size()));
  for (int j = 0; j < block.columns; ++j)
    for (int i = 0; i < block.panels[0].rows(); ++i) block.at(i, j) = vectors[j][i];
  return block;
}

void multiplyByB(const Pencil &pencil, Block &block, PanelPool &pool) {
  Block product;
  pool.resize(product, panelWidth);
  for (Panel<double> &panel : block.panels) {
    pencil.prepare({&panel, 1});
    pencil.multiplyRows(panel, 0, pencil.rows(), nullptr, product.panels[0].row());
    std::swap(panel, product.panels[0]);
  }
  pool.resize(product, 0);
}

Deflation::Deflation(const Pencil &pencil, const Vectors &vectors, PanelPool &pool) : comm_(pencil.comm()) {
  if (vectors.empty()) return;
  Basis basis(pencil.layout());
  basis.reserve(static_cast<int>(vectors.size()));
  Block none;
  y_ = toBlock(vectors, pool);
  for (int pass = 0; pass < 2 && y_.columns > 0; ++pass) { // the second removes the rounding errors of the first
    const SearchSpace space{basis, 0, 0, none, y_};
    const Gram gram = project(pencil, space);
    const std::optional<Eigenpairs> pairs = invertedEigenpairs(comm_, gram.b, gram.a, 0, dependent);
    if (!pairs) refuseIndefiniteB(comm_);
    ritzValues_ = pairs->values;
    recombine(pencil, space, pairs->vectors, true, pool);
    std::swap(y_, none);
  }
  pool.resize(by_, y_.columns);
  for (int p = 0; p < panelsFor(y_.columns); ++p)
    std::copy(y_.panels[p].row(), y_.panels[p].row(pencil.rows()), by_.panels[p].row());
  multiplyByB(pencil, by_, pool);
}

// Lanes past the last column of Y are zero, as recombine() leaves them.
void Deflation::subtract(const Block &along, const Block &measure, Panel<double> &x) const {
  const int count = panelsFor(along.columns);
  if (count == 0) return;
  Panel<double> amounts(count * panelWidth);
  std::vector<const double *> sources;
  for (int p = 0; p < count; ++p) {
    kernels<double>().gram(x.rows(), measure.panels[p].row(), x.row(), amounts.row(std::ptrdiff_t{p} * panelWidth),
                           measure.panels[p].row());
    sources.push_back(along.panels[p].row());
  }
  comm_.reduce(amounts.row(), static_cast<std::size_t>(amounts.rows()) * panelWidth);
  std::transform(amounts.row(), amounts.row(amounts.rows()), amounts.row(), std::negate<>());
  kernels<double>().combine(x.rows(), count, sources.data(), amounts.row(), x.row(), x.row());
}

} // namespace slrf
