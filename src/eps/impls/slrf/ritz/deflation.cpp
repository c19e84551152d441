#include "deflation.hpp"

#include "dense/eigen.hpp"

namespace slrf {
namespace {

// Of the squared B-norm that a vector keeps, given the others.
constexpr double dependent = 1e-13;

} // namespace

Deflation::Deflation(const Pencil &pencil, const Vectors &vectors, PanelPool &pool)
    : comm_(pencil.comm()), y_(toBlock(vectors, pool)) {
  for (int pass = 0; pass < 2 && y_.columns > 0; ++pass) { // the second removes the rounding errors of the first
    const Projection projection = projectOn(pencil, y_, pool);
    const std::optional<Eigenpairs> pairs = invertedEigenpairs(comm_, projection.b, projection.a, 0, dependent);
    if (!pairs) refuseIndefiniteB(comm_);
    transform(y_, pairs->vectors, pool);
  }
  pool.resize(by_, y_.columns);
  for (int p = 0; p < panelsFor(y_.columns); ++p) multiply(pencil, y_.panels[p], nullptr, &by_.panels[p]);
}

void Deflation::subtract(const Block &along, const Block &measure, Panel<double> &x) const {
  if (!empty()) combine(listOf(along), innerProducts(comm_, listOf(measure), x), -1, true, x);
}

} // namespace slrf
