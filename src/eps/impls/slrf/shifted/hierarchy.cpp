#include "hierarchy.hpp"

#include "kernels/dispatch.hpp"
#include "near_null.hpp"
#include "pencil/lanczos.hpp"
#include "pencil/row_products.hpp"
#include "support/log.hpp"

#include <petscksp.h>

namespace slrf {
namespace {

// Lanczos is within a few percent of the radius by then; the smoother adds a margin.
constexpr int radiusSteps = 10;
// Enough for any size that memory holds, and a bound on a coarsening that makes no headway.
constexpr int mostLevels = 12;
// A last level up to this multiple of the requested size is still solved directly.
constexpr int coarsestSlack = 2;
// Over the radius. The textbook's 4/3 takes some 5% more iterations on the benchmark's pencils.
constexpr double interpolationDamping = 1.65;
// Interpolations can have dependent columns.
constexpr double dependentColumn = 1e-13;

// Sets options of one PC for as long as it lives, unless the user has set them.
class DefaultOptions {
public:
  explicit DefaultOptions(std::string prefix) : prefix_(std::move(prefix)) {}
  ~DefaultOptions() {
    for (const std::string &name : added_) static_cast<void>(PetscOptionsClearValue(nullptr, name.c_str()));
  }
  DefaultOptions(const DefaultOptions &) = delete;
  DefaultOptions &operator=(const DefaultOptions &) = delete;

  // Returns whether it did.
  bool set(const char *option, const std::string &value) {
    const std::string name = "-" + prefix_ + option;
    PetscBool present = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &present));
    if (present) return false;
    check(PetscOptionsSetValue(nullptr, name.c_str(), value.c_str()));
    added_.push_back(name);
    return true;
  }

private:
  std::string prefix_;
  std::vector<std::string> added_;
};

struct Interpolations {
  std::vector<Rows> levels; // finest first
  bool tentative = false;   // piecewise, and yet to be smoothed
};

Interpolations coarsen(const Rows &rows, const Vectors &nearNullSpace, const Coarsening &coarsening) {
  const Handle<Mat> k = toMat(rows);
  check(MatSetOption(k, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(k, MAT_HERMITIAN, PETSC_TRUE));
  check(MatSetOption(k, MAT_SPD, PETSC_TRUE));
  if (!coarsening.hypre) attachNearNullSpace(k, nearNullSpace);
  Interpolations result;
  Handle<PC> pc;
  check(PCCreate(rows.layout.comm(), pc.out()));
  check(PCSetOptionsPrefix(pc, coarsening.prefix.c_str()));
  check(PCSetOperators(pc, k, k));
  check(PCSetType(pc, coarsening.hypre ? PCHYPRE : PCGAMG));
  DefaultOptions options(coarsening.prefix);
  if (coarsening.hypre) {
    options.set("pc_hypre_boomeramg_max_coarse_size", text(coarsening.coarsestSize));
    options.set("pc_hypre_boomeramg_coarsen_type", "HMIS");
    options.set("pc_hypre_boomeramg_interp_type", "ext+i");
    options.set("pc_hypre_boomeramg_P_max", "4");
    options.set("pc_hypre_boomeramg_strong_threshold", "0.5");
    options.set("pc_hypre_boomeramg_relax_type_coarse", "Jacobi");
  } else {
    options.set("pc_gamg_coarse_eq_limit", text(coarsening.coarsestSize));
    options.set("pc_gamg_aggressive_coarsening", "1");
    // Its own smoothing would make its Galerkin products, which are not used, five times as dear.
    result.tentative = options.set("pc_gamg_agg_nsmooths", "0");
    check(PCGAMGSetNlevels(pc, mostLevels));
    // Only the interpolations are used, so its own solvers get the cheapest set-up.
    options.set("mg_levels_ksp_type", "richardson");
    options.set("mg_levels_pc_type", "none");
    options.set("mg_coarse_pc_type", "none");
  }
  check(PCSetFromOptions(pc));
  check(PCSetUp(pc));

  PetscInt levels = 0;
  Mat *interpolations = nullptr;
  check(PCGetInterpolations(pc, &levels, &interpolations));
  std::vector<Handle<Mat>> owned(levels - 1);
  for (PetscInt l = 0; l + 1 < levels; ++l) *owned[levels - 2 - l].out() = interpolations[l];
  check(PetscFree(interpolations));
  for (const Handle<Mat> &matrix : owned) result.levels.push_back(readRows(rows.layout.comm(), matrix));
  return result;
}

// One damped Jacobi step on each column: smoothed aggregation.
Rows smoothed(const Rows &tentative, const Hierarchy::Level &level) {
  Rows result = times(level.k, tentative);
  const std::vector<double> diagonal = level.k.diagonal();
  for (int i = 0; i < result.count(); ++i) {
    const auto columns = std::span(result.column).subspan(result.start[i], result.start[i + 1] - result.start[i]);
    double *values = result.value.data() + result.start[i];
    const double factor = -interpolationDamping / (level.radiusOfK * diagonal[i]);
    for (std::size_t k = 0; k < columns.size(); ++k) values[k] *= factor;
    // The product has these columns, since the diagonal is positive.
    for (auto k = tentative.start[i]; k < tentative.start[i + 1]; ++k)
      values[std::find(columns.begin(), columns.end(), tentative.column[k]) - columns.begin()] += tentative.value[k];
  }
  return result;
}

double radius(const Rows &rows) {
  const Halo halo({&rows});
  const TileMatrix<double> matrix = halo.localize<double>(rows);
  const auto multiply = [&](const double *x, double *y) { matrix.multiply(halo.extended(x).data(), y); };
  return Lanczos(rows.layout, multiply, rows.diagonal()).advanceTo(radiusSteps).nodes.back();
}

Matrix gatherDense(const Rows &rows) {
  const auto n = static_cast<int>(rows.layout.global());
  Matrix dense(n, n);
  for (int i = 0; i < rows.count(); ++i)
    for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k)
      dense(static_cast<int>(rows.column[k]), static_cast<int>(rows.layout.first()) + i) += rows.value[k];
  rows.layout.comm().reduce(dense.data(), dense.size());
  return dense;
}

// Coarsening needs a graph with edges.
bool isDiagonal(const Rows &rows) {
  bool coupled = false;
  for (int i = 0; i < rows.count() && !coupled; ++i)
    for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k)
      if (rows.value[k] != 0 && rows.column[k] / rows.rowBlock != (rows.layout.first() + i) / rows.rowBlock)
        coupled = true;
  return !rows.layout.comm().any(coupled);
}

bool hasPositiveDiagonal(const Rows &rows) {
  const std::vector<double> diagonal = rows.diagonal();
  return !rows.layout.comm().any(std::any_of(diagonal.begin(), diagonal.end(), [](double d) { return d <= 0; }));
}

void addCoarseLevels(std::vector<Hierarchy::Level> &levels, const Vectors &nearNullSpace,
                     const Coarsening &coarsening) {
  Interpolations interpolations = coarsen(levels[0].k, nearNullSpace, coarsening);
  for (Rows &up : interpolations.levels) {
    Hierarchy::Level &level = levels.back();
    if (up.domain.global() == 0 || !hasPositiveDiagonal(level.k)) break;
    if (!up.domain.alignedTo(up.columnBlock)) up.columnBlock = 1;
    up.rowBlock = level.k.rowBlock;
    level.radiusOfK = radius(level.k);
    level.interpolation = interpolations.tentative ? smoothed(std::exchange(up, {}), level) : std::move(up);
    level.restriction = transposed(level.interpolation);
    Hierarchy::Level next;
    next.k = times(level.restriction, times(level.k, level.interpolation));
    next.b = times(level.restriction, times(level.b, level.interpolation));
    fillEmptyRows(next.k);
    levels.push_back(std::move(next));
  }
}

} // namespace

std::optional<Hierarchy> buildHierarchy(const Problem &problem, double shift, const Vectors &nearNullSpace,
                                        const Coarsening &coarsening) {
  const Timed timed(events.hierarchy);
  Hierarchy hierarchy;
  hierarchy.shift = shift;
  std::vector<Hierarchy::Level> &levels = hierarchy.levels;
  levels.emplace_back();
  levels[0].k = problem.entries->combination(1, -shift);
  levels[0].b = problem.entries->combination(0, 1);
  if (!hasPositiveDiagonal(levels[0].k)) return std::nullopt;

  const bool small = problem.size() <= coarsening.directSize;
  if (!small && !isDiagonal(levels[0].k)) addCoarseLevels(levels, nearNullSpace, coarsening);
  const Hierarchy::Level &last = levels.back();
  if (!hasPositiveDiagonal(last.k)) return std::nullopt;
  if (small || (levels.size() > 1 && last.k.layout.global() <= coarsestSlack * coarsening.coarsestSize)) {
    const Matrix k = gatherDense(last.k);
    const Matrix b = gatherDense(last.b);
    hierarchy.modes = invertedEigenpairs(problem.comm(), k, b, 0, dependentColumn);
    if (!hierarchy.modes) return std::nullopt;
    requireSemidefinite(problem.comm(), k, b, hierarchy.modes->values);
  }
  for (std::size_t l = 0; l + (hierarchy.modes ? 1 : 0) < levels.size(); ++l) {
    if (l + 1 == levels.size()) levels[l].radiusOfK = radius(levels[l].k);
    levels[l].radiusOfB = radius(levels[l].b);
  }
  return hierarchy;
}

Block interpolateModes(const Hierarchy &hierarchy, int count, PanelPool &pool) {
  Block fine;
  pool.resize(fine, count);
  if (!hierarchy.modes) return fine;
  const std::size_t last = hierarchy.levels.size() - 1;
  std::vector<Halo> halos;
  std::vector<TileMatrix<double>> interpolations;
  std::vector<Panel<double>> coarse(last + 1);
  for (std::size_t l = 0; l < last; ++l) {
    const Rows &rows = hierarchy.levels[l].interpolation;
    halos.push_back(Halo({&rows}));
    interpolations.push_back(halos[l].localize<double>(rows));
    coarse[l + 1] = Panel<double>(rows.domain.local(), halos[l].ghosts());
  }
  const auto first = static_cast<int>(hierarchy.levels[last].k.layout.first());
  for (int p = 0; p < panelsFor(count); ++p) {
    const auto on = [&](std::size_t level) -> Panel<double> & { return level == 0 ? fine.panels[p] : coarse[level]; };
    for (int i = 0; i < on(last).rows(); ++i)
      for (int lane = 0; lane < fine.columnsOf(p); ++lane)
        on(last).row(i)[lane] = hierarchy.modes->vectors(first + i, p * panelWidth + lane);
    for (std::size_t l = last; l-- > 0;) {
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

} // namespace slrf
