#include "solver.hpp"

#include "pencil/inertia.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// Inertia is taken this many margins beyond the outermost eigenvalues, and this share of the band beyond the ends.
constexpr double inertiaMargins = 2;
constexpr double inertiaNudge = 1e-11;
// Beyond this multiple of the band, eigenvalues count as infinite.
constexpr double finiteRange = 1e5;

} // namespace

Solver::Solver(Problem problem, Request request, Settings settings, Groups &groups, Note note)
    : problem_(std::move(problem)), request_(std::move(request)), settings_(std::move(settings)),
      note_(std::move(note)), plan_(makePlan(problem_, request_, settings_)),
      pool_(problem_.pencil->rows(), problem_.pencil->ghosts()),
      filtering_(problem_, request_, settings_, plan_, groups, pool_, note_) {
  require(!settings_.verify || !problem_.matrixFree(), problem_.comm(), PETSC_ERR_SUP,
          "-eps_slrf_verify factors the matrices, and shell matrices have no entries. Assemble them, or do without");
}

void Solver::solve(DS ds, const Hooks &hooks,
                   const std::function<void(const Solution &, const Basis::Entries &)> &use) {
  Iteration iteration(problem_, request_, settings_, plan_, filtering_, pool_, ds, clocks_, note_);
  Solution solution;
  solution.ending = iteration.run(hooks);
  iteration.releaseWorkspace();
  const std::vector<RitzPair> &pairs = iteration.pairs();
  solution.basisSize = static_cast<int>(pairs.size());
  for (const int j : iteration.survey().wanted)
    if (pairs[j].converged) solution.columns.push_back(j);
  std::stable_sort(solution.columns.begin(), solution.columns.end(),
                   [&](int i, int j) { return pairs[i].value < pairs[j].value; });
  for (const int j : solution.columns) solution.pairs.push_back(pairs[j]);
  if (settings_.verify && solution.ending == Ending::Complete)
    solution.inertiaCount = countByInertia(solution, iteration);
  use(solution, Basis::Entries(iteration.basis()));
}

PetscInt Solver::countByInertia(const Solution &solution, const Iteration &iteration) const {
  const Timed timed(events.verify);
  const Band &band = plan_.band;
  const double nudge = inertiaNudge * (band.upper - band.lower);
  double lower = request_.lower - nudge;
  double upper = iteration.survey().upper + nudge;
  if (request_.lowest == 0 || std::isinf(upper))
    upper = std::min(upper, band.origin + finiteRange * std::max(band.span(), problem_.typicalEigenvalue));
  for (const RitzPair &pair : solution.pairs) {
    lower = std::min(lower, pair.value - inertiaMargins * pair.margin);
    upper = std::max(upper, pair.value + inertiaMargins * pair.margin);
  }
  const double farBelow = band.origin - finiteRange * problem_.typicalEigenvalue;
  PetscInt count = countBelow(*problem_.entries, upper) - (lower > farBelow ? countBelow(*problem_.entries, lower) : 0);
  for (const double value : iteration.deflation().ritzValues())
    if (value >= lower - nudge && value <= upper) --count;
  return count;
}

} // namespace slrf
