#include "rayleigh_ritz.hpp"

#include "orthogonalize.hpp"
#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// The sum of the terms y_i^2 b_ii. Rounding errors of y^H b y are relative to this.
double massOfTerms(const Matrix &y, int column, const Matrix &b) {
  double terms = 0;
  for (int i = 0; i < b.rows(); ++i) terms += y(i, column) * y(i, column) * b(i, i);
  return terms;
}

} // namespace

Matrix Projection::shifted(double shift) const {
  Matrix k = a;
  k.add(-shift, b);
  return k;
}

// The strips are A D_0, B D_0, A D_1, ... for the panels of D. Of D^H A D, only the upper triangle is computed.
Projection project(const Pencil &pencil, const Columns &s, std::span<Panel<double>> d, int columns) {
  const auto panels = static_cast<int>(d.size());
  const auto chunkOf = [&](int strip, int first, int height, double *ad) {
    double *bd = ad + std::ptrdiff_t{chunkRows} * panelWidth;
    if (strip % 2 == 0) pencil.multiplyRows(d[strip / 2], first, first + height, ad, bd);
    return strip % 2 == 0 ? ad : bd;
  };
  pencil.prepare(d);
  const Matrix both = s.innerProducts(pencil.comm(), pencil.rows(), panelWidth, 2 * panels, chunkOf,
                                      [&](int strip) { return panels - 1 - strip / 2; });
  pencil.prepare({});
  const int copies = s.copies();
  const int before = s.count() - columns;
  const auto gather = [&](int which) {
    Matrix gram(both.rows(), copies * columns);
    for (int j = 0; j < columns; ++j) {
      for (int i = 0; i <= before + j; ++i) {
        const std::complex<double> entry = both.get(i, j + (j / panelWidth + which) * panelWidth, copies);
        gram.set(i, j, i == before + j ? entry.real() : entry, copies);
        if (i >= before && i < before + j) gram.set(before + j, i - before, std::conj(entry), copies);
      }
    }
    return gram;
  };
  return {gather(0), gather(1)};
}

// Panel by panel, since a pencil that is known by its products alone stores those of all prepared panels.
Projection projectOn(const Pencil &pencil, Block &x, int copies) {
  Projection whole{{copies * x.columns, copies * x.columns}, {copies * x.columns, copies * x.columns}};
  Columns upTo(PanelList(), copies);
  for (int p = 0; p < panelsFor(x.columns); ++p) {
    upTo.append(x, p * panelWidth, p * panelWidth + x.columnsOf(p));
    const Projection part = project(pencil, upTo, {&x.panels[p], 1}, x.columnsOf(p));
    whole.a.setBorder(copies * p * panelWidth, part.a);
    whole.b.setBorder(copies * p * panelWidth, part.b);
  }
  return whole;
}

// Nearly dependent columns amplify the rounding errors of the projection. A second pass then removes those.
std::optional<std::vector<double>> rayleighRitz(const Pencil &pencil, Block &x, PanelPool &pool, DS ds, int copies,
                                                double softest) {
  const Timed timed(events.rayleighRitz);
  for (int pass = 0;; ++pass) {
    const Projection gram = projectOn(pencil, x, copies);
    std::optional<Eigenpairs> pairs =
        invertedEigenpairs(pencil.comm(), gram.b, gram.a, 0, dependenceBound(), ds, gram.b.rows(), copies);
    if (!pairs) return std::nullopt;
    const std::vector<double> &values = pairs->values; // descending
    double growth = 0;
    for (int j = 0; j < std::ssize(values); ++j) growth = std::max(growth, massOfTerms(pairs->vectors, j, gram.b));
    const bool last = pass > 0 || !pencil.comm().any(growth * wellConditioned > 1);
    const auto isSmall = [&](double value) { return std::max(std::abs(value), softest) < values[0] - values.back(); };
    if (last && std::ranges::any_of(values, isSmall)) polishSmallPairs(pencil.comm(), gram.a, *pairs, copies);

    std::vector<int> order = indices(0, static_cast<int>(values.size()));
    std::ranges::stable_sort(order, [&](int i, int j) { return values[i] < values[j]; });
    transform(x, pairs->vectors.pick(indices(0, gram.b.rows()), order), pool, copies);
    std::sort(pairs->values.begin(), pairs->values.end());
    if (last) return thinned(values, copies);
  }
}

std::optional<Eigenpairs> lowestRitzPairs(const Comm &comm, const Projection &gram, double shift, int count,
                                          int preferred, double dependent, DS ds, int copies) {
  const Matrix k = gram.shifted(shift);
  const std::optional<Eigenpairs> inverted =
      invertedEigenpairs(comm, k, gram.b, copies * preferred, dependent, ds, copies * count, copies);
  if (!inverted) return std::nullopt;
  const std::vector<double> &mu = inverted->values;
  requireSemidefinite(comm, k, gram.b, mu);
  // A pair whose mass is a rounding error of its terms is infinite.
  std::vector<int> finite = indices(0, std::min(inverted->vectors.columns(), countResolved(mu)));
  std::erase_if(finite, [&](int j) {
    return !(mu[j] > dependenceBound() * massOfTerms(inverted->vectors, j - j % copies, gram.b));
  });
  Eigenpairs pairs{{}, inverted->vectors.pick(indices(0, k.rows()), finite)};
  for (int j = 0; j < pairs.vectors.columns(); ++j) {
    if (j % copies == 0) pairs.values.push_back(shift + 1 / mu[finite[j]]);
    for (int i = 0; i < k.rows(); ++i) pairs.vectors(i, j) /= std::sqrt(mu[finite[j]]);
  }
  return pairs;
}

} // namespace slrf
