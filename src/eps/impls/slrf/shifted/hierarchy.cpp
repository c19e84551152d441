#include "hierarchy.hpp"

#include "kernels/dispatch.hpp"
#include "pencil/lanczos.hpp"

namespace slrf {
namespace {

// Lanczos is within a few percent of the radius by then, and its users add a margin.
constexpr int radiusSteps = 10;

} // namespace

std::vector<double> Hierarchy::Level::diagonalOfK() const {
  std::vector<double> diagonal = pencil->a().diagonal();
  const std::vector<double> mass = pencil->b().diagonal();
  for (int i = 0; i < pencil->rows(); ++i) {
    diagonal[i] -= shift * mass[i];
    if (diagonal[i] == 0 && pencil->a().isZeroRow(i) && pencil->b().isZeroRow(i)) diagonal[i] = 1;
  }
  return diagonal;
}

double Hierarchy::Level::radiusOfK() const {
  std::vector<double> bx = pencil->zeroVector();
  const auto multiply = [&](const double *x, double *y) {
    pencil->multiply(x, y, shift != 0 ? bx.data() : nullptr);
    for (std::size_t i = 0; i < bx.size(); ++i) y[i] -= shift * bx[i];
  };
  return Lanczos(layout(), multiply, diagonalOfK()).advanceTo(radiusSteps).nodes.back();
}

double Hierarchy::Level::radiusOfB() const {
  const auto multiply = [&](const double *x, double *y) { pencil->multiply(x, nullptr, y); };
  return Lanczos(layout(), multiply, pencil->b().diagonal()).advanceTo(radiusSteps).nodes.back();
}

Hierarchy Hierarchy::from(std::size_t level) const {
  Hierarchy part = *this;
  part.levels.erase(part.levels.begin(), part.levels.begin() + static_cast<std::ptrdiff_t>(level));
  return part;
}

Hierarchy Hierarchy::inGroups(const Layout &layout) const {
  Hierarchy copy = *this;
  if (layout.comm().size() == levels[0].layout().comm().size()) return copy;
  for (std::size_t l = levels.size(); l-- > 0;) {
    const SparsePencil &pencil = *levels[l].pencil;
    const Layout split = l == 0 ? layout : Layout::even(layout.comm(), pencil.layout().global(), pencil.blockSize());
    const Rows a = fetchRows(pencil.combination(1, 0), split, split);
    copy.levels[l].pencil = std::make_shared<SparsePencil>(a, fetchRows(pencil.combination(0, 1), split, split));
    if (l + 1 < levels.size())
      copy.levels[l].interpolation =
          std::make_shared<Rows>(fetchRows(*levels[l].interpolation, split, copy.levels[l + 1].layout()));
  }
  return copy;
}

std::string Hierarchy::description(bool doublePrecision) const {
  std::string sizes;
  for (const Level &level : levels) sizes += text(sizes.empty() ? "" : ", ", level.layout().global());
  return text("multigrid levels of sizes ", sizes, " in ", doublePrecision ? "double" : "single", " precision, ",
              kernelSet().name, " kernels", origin.empty() ? "" : "; ", origin,
              factor ? "; last level by sparse Cholesky" : "");
}

Block interpolated(const Hierarchy &hierarchy, std::size_t level, const Block &block, int count, PanelPool &pool) {
  Block fine;
  pool.resize(fine, count);
  std::vector<Halo> halos;
  std::vector<TileMatrix<double>> interpolations;
  std::vector<Panel<double>> coarse(level + 1);
  for (std::size_t l = 0; l < level; ++l) {
    const Rows &rows = *hierarchy.levels[l].interpolation;
    halos.push_back(Halo({&rows}));
    interpolations.push_back(halos[l].localize<double>(rows));
    coarse[l + 1] = Panel<double>(rows.domain.local(), halos[l].ghosts());
  }
  for (int p = 0; p < panelsFor(count); ++p) {
    const auto on = [&](std::size_t l) -> Panel<double> & { return l == 0 ? fine.panels[p] : coarse[l]; };
    std::copy(block.panels[p].row(), block.panels[p].row(on(level).rows()), on(level).row());
    for (std::size_t l = level; l-- > 0;) {
      halos[l].update(on(l + 1));
      Product<double> product;
      product.a = interpolations[l].view();
      product.endRow = on(l).rows();
      product.x = on(l + 1).row();
      product.y = on(l).row();
      kernels<double>().product(product);
    }
  }
  return fine;
}

Block modesOfLastLevel(const Hierarchy &hierarchy, int count) {
  const Layout &layout = hierarchy.levels.back().layout();
  Block block;
  PanelPool(layout.local(), 0).resize(block, count);
  for (int j = 0; j < count; ++j)
    for (int i = 0; i < layout.local(); ++i)
      block.at(i, j) = hierarchy.modes->vectors(static_cast<int>(layout.first()) + i, j);
  return block;
}

} // namespace slrf
