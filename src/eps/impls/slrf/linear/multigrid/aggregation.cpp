// Smoothed aggregation. GAMG groups the nodes into aggregates. On each aggregate, the near-null space is factored as Q
// R: Q is that aggregate's block of the tentative interpolation, and R its part of the next level's near-null space.
#include "interpolation.hpp"

#include "support/options.hpp"
#include "support/process.hpp"

#include <petsc/private/pcmgimpl.h>

#include <cmath>

namespace slrf {
namespace {

constexpr const char *smoothingOption = "pc_gamg_agg_nsmooths";

std::vector<Rows> runCoarsener(const Comm &comm, Mat k, const CoarsenerOptions &coarsener) {
  for (const MatOption option : {MAT_SYMMETRIC, MAT_HERMITIAN, MAT_SPD}) check(MatSetOption(k, option, PETSC_TRUE));
  Handle<PC> pc;
  check(PCCreate(comm, pc.out()));
  check(PCSetOptionsPrefix(pc, coarsener.prefix.c_str()));
  check(PCSetOperators(pc, k, k));
  check(PCSetType(pc, coarsener.hypre ? PCHYPRE : PCGAMG));
  DefaultOptions defaults(object(pc.get()));
  if (coarsener.hypre) {
    defaults.set("pc_hypre_boomeramg_max_coarse_size", coarsener.coarsestSize);
    defaults.setForBoomerAmg();
    defaults.set("pc_hypre_boomeramg_relax_type_coarse", "Jacobi");
  } else {
    defaults.set("pc_gamg_coarse_eq_limit", coarsener.coarsestSize);
    defaults.set("pc_gamg_aggressive_coarsening", coarsener.aggressive ? PETSC_MG_MAXLEVELS : 1);
    defaults.set(smoothingOption, "0");
    check(PCGAMGSetNlevels(pc, PETSC_MG_MAXLEVELS));
    // Only the interpolations are used, so its own solvers get the cheapest set-up.
    defaults.set("mg_levels_ksp_type", "richardson");
    defaults.set("mg_levels_pc_type", "none");
    defaults.set("mg_coarse_pc_type", "none");
  }
  check(PCSetFromOptions(pc));
  const KeepProcessState keep;
  check(PCSetUp(pc));

  PetscInt levels = 0;
  Mat *interpolations = nullptr;
  check(PCGetInterpolations(pc, &levels, &interpolations));
  std::vector<Handle<Mat>> owned(levels - 1);
  for (PetscInt l = 0; l + 1 < levels; ++l) *owned[levels - 2 - l].out() = interpolations[l];
  check(PetscFree(interpolations));
  std::vector<Rows> result;
  for (const Handle<Mat> &matrix : owned) {
    Rows rows = readRows(comm, matrix);
    if (rows.domain.global() == 0) break;
    result.push_back(std::move(rows));
  }
  return result;
}

// The norm of each block of K, which is all that GAMG looks at when it aggregates.
Rows blockNorms(const Hierarchy::Level &level) {
  const SparsePencil &pencil = *level.pencil;
  const int block = pencil.blockSize();
  const Layout nodes(pencil.comm(), pencil.rows() / block);
  Rows norms{nodes, nodes};
  norms.reserve(pencil.a().tiles() + pencil.rows());
  withTileSize(pencil.a().view().tile, [&]<int tile>(std::integral_constant<int, tile>) {
    std::vector<std::pair<PetscInt, double>> row;
    for (int first = 0; first < pencil.rows(); first += block) {
      row.assign(1, {pencil.halo().global(first) / block, std::numeric_limits<double>::epsilon()});
      const auto add = [&](int column, const Tile<tile> &k, const auto &) {
        double sum = 0;
        for (const double entry : k) sum += std::abs(entry);
        row.emplace_back(pencil.halo().global(column * tile) / block, sum);
      };
      for (int i = first; i < first + block; i += tile)
        forEachShiftedTile<tile>(pencil.a().view(), pencil.b().view(), level.shift, i / tile, add);
      std::ranges::sort(row);
      for (std::size_t k = 0; k < row.size(); ++k) {
        if (k > 0 && row[k].first == row[k - 1].first)
          norms.value.back() += row[k].second;
        else
          norms.add(row[k].first, row[k].second);
      }
      norms.endRow();
    }
  });
  return norms;
}

} // namespace

bool coarsenerInterpolates(const CoarsenerOptions &options) {
  return options.hypre || !optionsStartingWith(nullptr, options.prefix + smoothingOption).empty();
}

std::vector<Rows> stockInterpolations(const Hierarchy::Level &level, const Vectors &nearNullSpace,
                                      const CoarsenerOptions &options) {
  const Handle<Mat> k = toMat(level.pencil->combination(1, -level.shift));
  if (!options.hypre) attachNearNullSpace(k, nearNullSpace);
  return runCoarsener(level.pencil->comm(), k, options);
}

std::vector<Rows> findAggregates(const Hierarchy::Level &level, const CoarsenerOptions &options) {
  return runCoarsener(level.pencil->comm(), toMat(blockNorms(level)), options);
}

Rows plainAggregation(const Hierarchy::Level &level, const Rows &aggregates, Vectors &vectors) {
  const SparsePencil &pencil = *level.pencil;
  const int block = pencil.blockSize();
  const auto count = static_cast<int>(vectors.size());

  // R is the Cholesky factor of the Gram matrix, which can be summed over the ranks that share an aggregate. Both have
  // a row of the block for each aggregate, ghosts included.
  const Halo halo({&aggregates});
  Block factors;
  PanelPool(aggregates.domain.local(), halo.ghosts()).resize(factors, count * count);
  const auto r = [&](int aggregate, int i, int j) -> double & { return factors.at(aggregate, i * count + j); };
  forEachEntry(aggregates, [&](int node, PetscInt aggregate, double) {
    for (int i = 0, at = halo.local(aggregate); i < count; ++i)
      for (int j = i; j < count; ++j)
        for (int row = node * block; row < (node + 1) * block; ++row) r(at, i, j) += vectors[i][row] * vectors[j][row];
  });
  for (Panel<double> &panel : factors.panels) halo.accumulate(panel);
  for (int at = 0; at < aggregates.domain.local(); ++at) {
    for (int i = 0; i < count; ++i) {
      const double before = r(at, i, i);
      for (int j = i; j < count; ++j)
        for (int m = 0; m < i; ++m) r(at, i, j) -= r(at, m, i) * r(at, m, j);
      // A dependent vector gets a row of zeros.
      const double inverse = r(at, i, i) > dependenceBound() * before ? 1 / std::sqrt(r(at, i, i)) : 0;
      for (int j = i; j < count; ++j) r(at, i, j) *= inverse;
    }
  }
  for (Panel<double> &panel : factors.panels) halo.update(panel);

  // Q = vectors R^-1, row by row.
  Rows tentative{pencil.layout(), Layout(pencil.comm(), PetscInt{aggregates.domain.local()} * count), block, count};
  tentative.reserve(static_cast<std::size_t>(pencil.rows()) * count);
  std::vector<double> row(count);
  for (int i = 0; i < pencil.rows(); ++i) {
    for (auto k = aggregates.start[i / block]; k < aggregates.start[i / block + 1]; ++k) {
      for (int j = 0, at = halo.local(aggregates.column[k]); j < count; ++j) {
        row[j] = vectors[j][i];
        for (int m = 0; m < j; ++m) row[j] -= row[m] * r(at, m, j);
        row[j] = r(at, j, j) > 0 ? row[j] / r(at, j, j) : 0;
        tentative.add(aggregates.column[k] * count + j, row[j]);
      }
    }
    tentative.endRow();
  }
  for (int j = 0; j < count; ++j) {
    vectors[j].resize(tentative.domain.local());
    for (int i = 0; i < tentative.domain.local(); ++i) vectors[j][i] = r(i / count, i % count, j);
  }
  return tentative;
}

double joinedPerEdge(const Hierarchy::Level &level, const Rows &interpolation) {
  std::vector<double> own(interpolation.count());
  for (int i = 0; i < interpolation.count(); ++i) own[i] = 1.0 * interpolation.length(i) / interpolation.columnBlock;
  const std::vector<double> reached = level.pencil->halo().extended(own.data());
  const TileView<double> a = level.pencil->a().view();
  double sums[2] = {0, static_cast<double>(a.start[a.tileRows])};
  for (std::size_t row = 0; row < own.size() / a.tile; ++row)
    for (auto k = a.start[row]; k < a.start[row + 1]; ++k)
      sums[0] += own[row * a.tile] * reached[static_cast<std::size_t>(a.column[k]) * a.tile];
  level.pencil->comm().reduce(sums, 2);
  return sums[0] / std::max(1.0, sums[1]);
}

} // namespace slrf
