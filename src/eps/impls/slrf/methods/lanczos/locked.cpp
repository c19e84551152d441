#include "locked.hpp"

#include "subspace/orthogonalize.hpp"
#include "subspace/rayleigh_ritz.hpp"
#include "support/log.hpp"

namespace slrf {

std::vector<Residual> Locked::measure(Block &x, const std::vector<double> &values, Block *residuals) const {
  const Timed timed(events.residual);
  Block scratch;
  Block &r = residuals ? *residuals : scratch;
  pool_.resize(r, residuals ? x.columns : panelWidth);
  std::vector<Residual> measured = op_.measure(x, values, r.panels);
  pool_.resize(scratch, 0);
  return measured;
}

std::vector<double> Locked::excess(Block &x, const std::vector<double> &values) const {
  const std::vector<Residual> residuals = measure(x, values, nullptr);
  std::vector<double> ratios;
  collectively(op_.pencil.comm(), [&] {
    const std::vector<RitzPair> own = testConvergence(residuals, tolerance(), scale_, false, nullptr);
    for (const RitzPair &users : testConvergence(residuals, tolerance_, scale_, false, userTest_))
      ratios.push_back(std::max(own[ratios.size()].error / tolerance(), users.error / tolerance_));
  });
  return ratios;
}

// The residual vectors are kept if there is a place for them.
Locked::Verdict Locked::test(Block &x, const std::vector<double> &values, Demand demand, Block *residuals) const {
  const bool floorSuffices = demand != Demand::BelowRounding;
  std::vector<Residual> measured = measure(x, values, residuals);
  // A pair far from the shift is left to a nearer one, with which refinement can do better.
  for (Residual &r : measured)
    if (demand == Demand::AtEquilibratedRounding &&
        (op_.map().degree > 0 || std::abs(r.theta - op_.map().pole()) <= r.reach))
      r.user.floor = std::max(r.user.floor, r.mixing);
  Verdict verdict;
  collectively(op_.pencil.comm(),
               [&] { verdict.pairs = testConvergence(measured, tolerance_, scale_, floorSuffices, userTest_); });
  for (int j = 0; j < x.columns; ++j) {
    const RitzPair &pair = verdict.pairs[j];
    if (pair.infinite) continue;
    if (pair.accurate) verdict.sound.push_back(j);
    verdict.satisfied = verdict.satisfied && pair.accurate && pair.converged && (floorSuffices || !pair.drifted);
  }
  return verdict;
}

// There is no result if rounding errors or B itself make the masses of the columns indefinite.
std::optional<std::vector<double>> Locked::rayleighRitz(Block &x) const {
  const Timed timed(events.rayleighRitz);
  return slrf::rayleighRitz(op_.pencil, x, pool_, ds_, op_.copies, op_.softest);
}

// x -= omega (A - sigma B)^-1 r, whose rounding errors are relative to r. Inverse iteration is omega = 1, and removes
// the eigenvectors of huge eigenvalues. Where those crowd near zero instead, as with a stiffness for B, it takes about
// sigma / lambda. So omega is the one that leaves the least residual in the user's units.
void Locked::refine(Block &x, const std::vector<double> &values, Block &residuals, const PanelList &against) const {
  const Comm &comm = op_.pencil.comm();
  residuals.clearUnusedLanes();
  Block d, change;
  pool_.resize(change, panelWidth);
  for (int p = 0; p < panelsFor(x.columns); ++p) {
    Panel<double> &r = residuals.panels[p];
    pool_.resize(d, x.columnsOf(p));
    std::copy(r.row(), r.row(r.rows()), d.panels[0].row());
    op_.solve(d.panels[0]);
    op_.measure(d, std::span(values).subspan(static_cast<std::size_t>(p) * panelWidth, d.columns), change.panels);
    const std::vector<double> along = columnDots(comm, op_.userWeights, r, change.panels[0]);
    const std::vector<double> squares = columnDots(comm, op_.userWeights, change.panels[0], change.panels[0]);
    Matrix omega(d.columns, panelWidth);
    for (int j = 0; j < d.columns; ++j)
      if (squares[j] > 0) omega(j, j) = along[j] / squares[j];
    Columns(d).addTo(x.panels[p], omega, -1);
    if (op_.deflation.isOrthogonal()) op_.deflation.projectDirections(x.panels[p]);
    for (int pass = 0; pass < 2 && !against.empty(); ++pass)
      removeParts(op_.pencil, Columns(against, op_.copies), {&x.panels[p], 1});
  }
  for (Block *work : {&d, &change, &residuals}) pool_.resize(*work, 0);
}

void Locked::keep(Block &x, const Verdict &verdict) {
  pool_.select(x, verdict.sound);
  pool_.append(vectors_, x);
  vectors_.clearUnusedLanes();
  for (const int j : verdict.sound) pairs_.push_back(verdict.pairs[j]);
}

int Locked::admit(Block x, std::vector<double> values, const PanelList &against) {
  // What so many refinements leave needs a shift nearer to the eigenvalue.
  constexpr int mostRefinements = 3;
  // Rayleigh-Ritz on more vectors than this costs more than a new run.
  constexpr int mostReopened = 2000;
  const auto before = static_cast<int>(pairs_.size());
  Verdict verdict = test(x, values, Demand::BelowRounding);
  for (int round = 0; op_.solves && round < mostRefinements && !verdict.satisfied; ++round) {
    Block residuals;
    verdict = test(x, values, Demand::AtRounding, &residuals);
    Block refined;
    pool_.resize(refined, x.columns);
    for (std::size_t p = 0; p < x.panels.size(); ++p)
      std::copy(x.panels[p].row(), x.panels[p].row(x.panels[p].rows()), refined.panels[p].row());
    refine(refined, values, residuals, against);
    std::vector<double> refinedValues = rayleighRitz(refined).value_or(values);
    Verdict refinedVerdict = test(refined, refinedValues, Demand::AtRounding);
    // Beside very stiff parts, the rounding errors of Rayleigh-Ritz can exceed those of Lanczos.
    const bool worse = refinedVerdict.sound.size() < verdict.sound.size();
    pool_.resize(worse ? refined : x, 0);
    if (worse) break;
    x = std::move(refined);
    values = std::move(refinedValues);
    verdict = std::move(refinedVerdict);
  }
  if (!verdict.satisfied) verdict = test(x, values, Demand::AtEquilibratedRounding);

  // What remains may be the errors of the locked vectors, which only a projection on both removes.
  if (std::ssize(verdict.sound) < x.columns && before > 0 && before + x.columns <= mostReopened) {
    pool_.append(x, vectors_);
    for (const RitzPair &pair : std::exchange(pairs_, {})) values.push_back(pair.value);
    values = rayleighRitz(x).value_or(values);
    verdict = test(x, values, Demand::AtEquilibratedRounding);
  }
  keep(x, verdict);
  return static_cast<int>(pairs_.size()) - before;
}

Block Locked::admitGuesses(Block x, std::optional<std::vector<double>> values) {
  for (Panel<double> &panel : x.panels) op_.deflation.projectDirections(panel);
  if (!values || !op_.deflation.empty()) values = rayleighRitz(x);
  if (!values) return {};
  Verdict verdict = test(x, *values, Demand::BelowRounding);
  std::erase_if(verdict.sound, [&](int j) { return !hasRoomToSpare(verdict.pairs[j], tolerance()); });
  Vectors rest;
  for (int j = 0; j < x.columns; ++j)
    if (!std::ranges::binary_search(verdict.sound, j)) rest.push_back(x.column(j));
  keep(x, verdict);
  return toBlock(rest, pool_);
}

std::vector<double> Locked::values(const Interval &interval) const {
  std::vector<double> inside;
  for (const RitzPair &pair : pairs_)
    if (pair.value >= interval.lower && pair.value < interval.upper) inside.push_back(pair.value);
  std::ranges::sort(inside);
  return inside;
}

// It takes in a panel's worth beyond each end. Further ones are orthogonal by their distance.
PanelList Locked::around(const Interval &interval) const {
  const std::vector<double> below = values({-infinity, interval.lower});
  const std::vector<double> above = values({interval.upper, infinity});
  const double lower = std::ssize(below) > panelWidth ? below[below.size() - panelWidth] : -infinity;
  const double upper = std::ssize(above) > panelWidth ? above[panelWidth] : infinity;
  PanelList list;
  for (std::size_t j = 0; j < pairs_.size(); ++j) {
    const Panel<double> *panel = &vectors_.panels[j / panelWidth];
    if (pairs_[j].value >= lower && pairs_[j].value <= upper && (list.empty() || list.back() != panel))
      list.push_back(panel);
  }
  return list;
}

} // namespace slrf
