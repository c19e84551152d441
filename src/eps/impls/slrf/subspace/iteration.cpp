#include "iteration.hpp"

#include "support/log.hpp"

#include <cmath>

namespace slrf {
namespace {

// The shift of the Rayleigh-Ritz step lies this share of the band below the window.
constexpr double ritzShift = 0.1;
// Low modes are good enough to coarsen with when their residuals are this share of the window's highest Ritz value.
constexpr double roughMode = 0.1;
constexpr int mostLearningSteps = 12;
// Convergence is limited by the gap to the end of the window, not by the solves, where that gap is below this share.
constexpr double narrowGap = 0.05;
// Errors of locked vectors can hold up the others. Every so many remedies, all take part in a step again.
constexpr int remediesPerUnlocking = 3;

} // namespace

Iteration::Iteration(const Problem &problem, const Request &request, const Settings &settings, const Plan &plan,
                     Filtering &filtering, PanelPool &pool, DS ds, Clocks &clocks, Note note)
    : problem_(problem), request_(request), settings_(settings), plan_(plan), filtering_(filtering), pool_(pool),
      clocks_(clocks), note_(std::move(note)), accelerated_(settings.accelerated() && !plan.bandPass),
      windowLimit_(windowLimit(request, settings, plan)), deflation_(*problem.pencil, request.deflationSpace, pool),
      subspace_(*problem.pencil, deflation_, pool, ds), directions_(problem, settings, filtering, pool),
      target_(plan.bandPass ? insideTheSpectrum(request, filtering)
                            : fromTheBottom(request, settings, plan, filtering)) {}

Ending Iteration::run(const Hooks &hooks) {
  start();
  for (int iteration = 1;; ++iteration) {
    assess(hooks.convergenceTest);
    const std::optional<Ending> stop = hooks.report(progress());
    if (survey_.complete) return Ending::Complete;
    if (stop) return *stop;

    if (const std::optional<Band> band = target_->betterBand(snapshot(), survey_)) {
      const Timed timed(events.setUp, &clocks_.setUp);
      filtering_.moveBand(*band);
    }
    if (survey_.awaitsGuard && !accelerated_) turnToGuard();
    const Pace::Verdict verdict = pace_.observe(snapshot(), survey_);
    describe(iteration);
    // Gains of a band-pass filter mean nothing until its solves converge.
    const bool needsRemedy = verdict != Pace::Verdict::Fine || (plan_.bandPass && !filtering_.wasAccurate());
    if (needsRemedy && !remedy() && verdict == Pace::Verdict::Stuck) return Ending::Stalled;
    advance();
  }
}

void Iteration::describe(int iteration) const {
  const std::string line =
      text("iteration ", iteration, ": ", subspace_.size(), " columns, ", subspace_.locked(), " locked, ",
           survey_.wanted.size(), " wanted, ", survey_.needed.size(), " to improve at rate ", pace_.rate(), "; band [",
           filtering_.band().lower, ", ", filtering_.band().upper, "], inner cap ", filtering_.limits().cap,
           guarding_ ? ", guarding" : "", polishing_ ? ", polishing" : "", drifted_ ? ", drifted" : "");
  check(PetscInfo(nullptr, "%s\n", line.c_str()));
}

void Iteration::releaseWorkspace() {
  residuals_ = {};
  subspace_.keepStepsOf({});
  pool_.trim();
}

int Iteration::windowFor(int size) const {
  int window = std::min(size + extraGuards_ - subspace_.locked(), windowLimit_);
  if (accelerated_ && !plan_.direct) window = panelWidth * panelsFor(window); // the rest of a panel comes free
  return static_cast<int>(std::min<PetscInt>(window, problem_.size() - subspace_.locked()));
}

// The first subspace comes from the user's vectors, the coarse pencil's modes and noise.
void Iteration::start() {
  Block guesses = toBlock(request_.initialSpace, pool_);
  const int given = guesses.columns;
  if (accelerated_ && filtering_.lacksRotations()) {
    Block rough = learnRotations();
    pool_.append(guesses, rough);
  }
  largestAsked_ = std::max(target_->startingSize(), withGuards(given));
  const int window = std::max(windowFor(largestAsked_), given > windowLimit_ ? withGuards(given) : 0);
  requireMemory(problem_, plan_, window, window);
  Block coarse = filtering_.takeCoarseModes(plan_.bandPass ? 0 : window);
  pool_.append(guesses, coarse);
  const int noisy = filtering_.direct() ? 0 : window - given;
  {
    const Timed timed(events.filter, &clocks_.inner);
    Block noise = directions_.noise(noisy, false, accelerated_ && filtering_.movesCheaply());
    pool_.append(guesses, noise);
  }
  rayleighRitz(guesses, window, noisy);
  if (filtering_.direct()) exhausted_ = window >= static_cast<int>(filtering_.coarseValues().size());
}

// A few steps on one panel give low modes that are good enough to rebuild the hierarchy with.
Block Iteration::learnRotations() {
  Block guesses = filtering_.takeCoarseModes(panelWidth);
  Block noise = directions_.noise(panelWidth - guesses.columns, false, false);
  pool_.append(guesses, noise);
  rayleighRitz(guesses, panelWidth, 0);
  for (int step = 0; step < mostLearningSteps && subspace_.size() > 0; ++step) {
    const std::vector<Residual> residuals = computeResiduals(0);
    const double reach = subspace_.values().back() - filtering_.band().origin;
    const auto rough = [&](const Residual &residual) { return residual.equilibrated.value < roughMode * reach; };
    if (std::all_of(residuals.begin(), residuals.begin() + subspace_.size() / 2, rough)) break;
    Block corrections = directions_.corrections(subspace_, std::exchange(residuals_, {}), indices(0, subspace_.size()));
    rayleighRitz(corrections, panelWidth, 0);
  }
  const Timed timed(events.setUp, &clocks_.setUp);
  filtering_.learn(lowModes());
  shortfalls_ = 0;
  exhausted_ = false;
  return subspace_.take();
}

Vectors Iteration::lowModes() {
  const Basis::Entries entries(subspace_.basis());
  Vectors modes;
  for (int j = 0; j < std::min(panelWidth, subspace_.size()); ++j) modes.push_back(entries.column(j));
  return modes;
}

std::vector<Residual> Iteration::computeResiduals(double spread) {
  const ResidualMeter meter(problem_, deflation_);
  pool_.resize(residuals_, subspace_.window());
  std::vector<Residual> all;
  for (int p = 0; p < panelsFor(residuals_.columns); ++p) {
    const int first = subspace_.locked() + p * panelWidth;
    Block x = subspace_.copy(first, first + residuals_.columnsOf(p));
    const auto values = std::span(subspace_.values()).subspan(first, x.columns);
    for (const Residual &residual : meter.measure(x.panels[0], values, spread, residuals_.panels[p]))
      all.push_back(residual);
    pool_.resize(x, 0);
  }
  return all;
}

Progress Iteration::progress() const {
  Progress progress;
  progress.complete = survey_.complete;
  for (const int j : survey_.wanted) progress.wanted.push_back(pairs_[j]);
  for (int j = survey_.wanted.empty() ? 0 : survey_.wanted.back() + 1; j < static_cast<int>(pairs_.size()); ++j)
    if (pairs_[j].value > survey_.upper) progress.guards.push_back(pairs_[j]);
  return progress;
}

void Iteration::assess(const UserTest &convergenceTest) {
  const Timed timed(events.residual, &clocks_.dense);
  const Band &band = filtering_.band();
  const double top = subspace_.size() > 0 ? std::min(band.upper, subspace_.values().back()) : band.upper;
  const double scale = plan_.bandPass ? band.upper - band.lower : std::max(top - band.origin, 0.0);
  const std::vector<Residual> residuals = computeResiduals(scale);
  pairs_.resize(subspace_.locked());
  collectively(problem_.comm(), [&] {
    for (const RitzPair &pair : testConvergence(residuals, request_.tolerance, scale, floorSuffices_, convergenceTest))
      pairs_.push_back(pair);
  });
  survey_ = target_->survey(snapshot());
  noise_ = 0;
  for (const Residual &residual : residuals)
    noise_ = std::max(noise_, std::numeric_limits<double>::epsilon() * residual.stiffness /
                                  (std::abs(residual.theta - band.origin) + ritzShift * band.span()));
  polishing_ = polishing_ && inNoise();

  // Nothing is final while the window has drifted; one more step puts it right.
  drifted_ =
      !drifted_ && std::any_of(pairs_.begin() + subspace_.locked(), pairs_.end(), [](auto &p) { return p.drifted; });
  if (!drifted_) return;
  survey_.complete = false;
  survey_.lockable = 0;
  if (keepsWindow()) subspace_.remeasure();
}

bool Iteration::inNoise() const { return !survey_.needed.empty() && pairs_[survey_.needed.front()].inNoise; }

// Returns whether there was one that changes the method.
bool Iteration::remedy() {
  const Timed timed(events.setUp, &clocks_.setUp);
  if (!survey_.needed.empty() && pairs_[survey_.needed.front()].atFloor) {
    floorSuffices_ = true;
    return false;
  }
  // A rough error can make a large residual and yet carry no energy beside the rounding errors of the projections.
  // Rayleigh-Ritz then weighs the corrections at random, so they are taken as they come.
  if (accelerated_ && !polishing_ && inNoise()) {
    polishing_ = true;
    return false;
  }
  bool changed = false;
  if (!plan_.bandPass && !survey_.needed.empty()) {
    const double last = pairs_.back().value;
    const bool narrow = last - pairs_[survey_.needed.front()].value < narrowGap * (last - filtering_.band().origin);
    if (!exhausted_ && narrow && (filtering_.wasAccurate() || remedies_ % 2 == 0)) {
      const int more = std::max(panelWidth, subspace_.window() / 4);
      extraGuards_ += more;
      windowLimit_ += panelWidth * panelsFor(more);
      note_(text("subspace widened by ", more, " for a cluster"));
      changed = true;
    }
  }
  changed = changed || filtering_.strengthen([&] { return lowModes(); });
  if (changed) pace_.restart();
  ++remedies_;
  if (keepsWindow() && !drifted_) subspace_.remeasure();
  return changed;
}

// Plain subspace iteration cannot show that nothing is missing. A sharp filter never converges its guard, and weak
// solves can drive wanted vectors out of the subspace. Steps that keep the window only lower the Ritz values, so they
// finish.
void Iteration::turnToGuard() {
  accelerated_ = guarding_ = true;
  directions_.aimAtGuards();
  pace_.restart();
}

// Counted from the start of the window, whose first `locking` columns are about to leave it.
std::vector<int> Iteration::activeColumns(int locking) const {
  std::vector<int> active;
  std::vector<int> resting;
  const bool filtersAll = !settings_.locks() && !guarding_;
  for (int j = locking; j < subspace_.window(); ++j) {
    const int column = subspace_.locked() + j;
    const bool needed = std::binary_search(survey_.needed.begin(), survey_.needed.end(), column);
    (needed || !pairs_[column].converged || filtersAll ? active : resting).push_back(j);
  }
  // Pairs that have only just converged tend to slip back. They get the lanes that are left in the last panel.
  if (filtering_.movesCheaply()) {
    const auto error = [&](int j) { return pairs_[subspace_.locked() + j].error; };
    std::stable_sort(resting.begin(), resting.end(), [&](int i, int j) { return error(i) > error(j); });
    resting.resize(std::min(resting.size(), (panelWidth - active.size() % panelWidth) % panelWidth));
    active.insert(active.end(), resting.begin(), resting.end());
    std::sort(active.begin(), active.end());
  }
  return active;
}

// Growing copies the basis, so it is done for the size foreseen, and while the directions do not exist.
void Iteration::reserveBasis(int size, int locking) {
  const int needed = subspace_.locked() + std::min(windowFor(size) + panelWidth, windowLimit_ + locking);
  if (size <= subspace_.size() || needed <= subspace_.basis().capacity()) return;
  requireMemory(problem_, plan_, needed, needed - subspace_.locked());
  pool_.trim();
  subspace_.basis().reserve(
      static_cast<int>(std::min<PetscInt>(std::max(needed, std::min(size, 2 * needed)), problem_.size())));
}

// Locks the first columns of the window, and applies the filter to the active ones.
Block Iteration::filterWindow(int locking, std::vector<int> active) {
  const Timed timed(events.filter, &clocks_.inner);
  Block residuals = std::exchange(residuals_, {});
  if (directions_.guesses()) pool_.select(residuals, active);
  subspace_.lock(locking);
  for (int &j : active) j -= locking;
  return keepsWindow() ? directions_.corrections(subspace_, std::move(residuals), active)
                       : directions_.filtered(subspace_, std::move(residuals), active, accelerated_);
}

// One step: lock, filter, project.
void Iteration::advance() {
  const int locking = settings_.locks() ? survey_.lockable : 0;
  const std::vector<int> active = activeColumns(locking);
  reserveBasis(survey_.size + extraGuards_, locking);
  subspace_.keepStepsOf(active);
  Block directions = filterWindow(locking, active);
  const int present = static_cast<int>(pairs_.size()) - subspace_.locked();
  int window = windowFor(survey_.size);
  const bool enough = survey_.size + extraGuards_ <= static_cast<int>(pairs_.size());
  if (exhausted_ || (enough && window > present)) window = present;
  const int joining = std::max(0, window - present);
  if (joining > 0) {
    const Timed timed(events.filter, &clocks_.inner);
    Block noise = directions_.noise(joining, shortfalls_ > 0, accelerated_ && filtering_.movesCheaply());
    pool_.append(directions, noise);
  }
  const bool grows = subspace_.locked() + window > largestAsked_;
  largestAsked_ = std::max(largestAsked_, subspace_.locked() + window);
  age_ = grows ? 0 : age_ + 1;
  rayleighRitz(directions, window, keepsWindow() ? joining : 0);

  if (subspace_.locked() > 0 && remedies_ >= remediesPerUnlocking) {
    remedies_ = 0;
    subspace_.lock(-subspace_.locked());
    Block none;
    rayleighRitz(none, subspace_.size(), 0);
  }
}

void Iteration::rayleighRitz(Block &directions, int window, int noisy) {
  const Timed timed(events.rayleighRitz, &clocks_.dense);
  const Band &band = filtering_.band();
  RitzStep step;
  step.window = window;
  step.lowest = band.origin;
  step.distance = ritzShift * std::max(band.span(), plan_.leastSpan);
  step.noise = noise_;
  step.keepStep = keepsWindow() && subspace_.window() > 0;
  step.noisy = plan_.bandPass ? 0 : noisy;
  const Matrix coefficients = subspace_.rayleighRitz(directions, step);

  // The directions are Phi V with V orthonormal, so a Ritz vector Phi V y is a vector of length |y| made of length 1.
  gains_.assign(subspace_.window(), 0);
  for (int j = 0; plan_.bandPass && j < subspace_.window(); ++j) {
    double squared = 0;
    for (int i = 0; i < coefficients.rows(); ++i) squared += coefficients(i, j) * coefficients(i, j);
    gains_[j] = 1 / std::sqrt(squared);
  }
  // Filtered noise can fall short because the filter is sharp. If raw noise does too, there is nothing left to find.
  // A band-pass filter is meant to be sharp: a subspace beyond its numerical rank is large enough.
  shortfalls_ = subspace_.window() < window ? shortfalls_ + 1 : 0;
  exhausted_ = exhausted_ || subspace_.size() == problem_.size() || shortfalls_ > (plan_.bandPass ? 0 : 2);
}

} // namespace slrf
