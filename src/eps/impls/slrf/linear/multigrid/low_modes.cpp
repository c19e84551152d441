#include "low_modes.hpp"
#include "subspace/rayleigh_ritz.hpp"

#include <array>

namespace slrf {
namespace {

// The outer loop draws its random vectors from the first streams, and needs them independent of its start.
constexpr std::uint64_t firstStream = std::uint64_t{1} << 32;

} // namespace

LowModes::LowModes(const Hierarchy &hierarchy, bool doublePrecision, DS ds)
    : level_(hierarchy.levels[0]), shift_(hierarchy.shift),
      solver_(panelSolvers(hierarchy, std::nullopt, doublePrecision)(shift_)),
      pool_(level_.pencil->rows(), level_.pencil->ghosts()), stream_(firstStream), ds_(ds) {}

Block LowModes::residuals() {
  Block result, mass;
  pool_.resize(result, vectors_.columns);
  pool_.resize(mass, panelWidth);
  for (int p = 0; p < panelsFor(result.columns); ++p) {
    std::array<double, panelWidth> theta = {};
    for (int j = 0; j < result.columnsOf(p); ++j) theta[j] = values_[p * panelWidth + j] - shift_ + level_.shift;
    multiply(*level_.pencil, vectors_.panels[p], &result.panels[p], mass.panels.data());
    for (int i = 0; i < level_.pencil->rows(); ++i)
      for (int j = 0; j < panelWidth; ++j) result.panels[p].row(i)[j] -= theta[j] * mass.panels[0].row(i)[j];
  }
  pool_.resize(mass, 0);
  return result;
}

bool LowModes::improve(int count, int iterations) {
  const int known = vectors_.columns;
  Block directions = residuals();
  Block random =
      randomBlock(level_.layout(), level_.pencil->b().diagonal(), 1, std::max(0, count - known), stream_, pool_);
  pool_.append(directions, random);
  const std::vector<Complex> ones(panelWidth, 1);
  std::vector<PanelTask> tasks;
  tasks.reserve(directions.panels.size());
  for (int p = 0; p < panelsFor(directions.columns); ++p)
    tasks.push_back({directions.columnsOf(p), &directions.panels[p], nullptr, ones.data(), &directions.panels[p]});
  solver_->solve(tasks, {iterations, 0}, nullptr);
  pool_.append(vectors_, directions);

  const std::optional<Eigenpairs> pairs =
      lowestRitzPairs(level_.pencil->comm(), projectOn(*level_.pencil, vectors_), level_.shift, count, known,
                      dependenceBound(carriedRounding), ds_);
  values_ = pairs ? pairs->values : std::vector<double>();
  for (double &value : values_) value += shift_ - level_.shift;
  transform(vectors_, pairs ? pairs->vectors : Matrix(), pool_);
  return pairs.has_value();
}

} // namespace slrf
