// ParaSLRF: subspace iteration with a rational filter whose shifted systems are solved iteratively and in parallel.
//
// References:
//   [1] B. Wang, K. Meerbergen, R. Vandebril, H. An and Z. Mo, "ParaSLRF: A High Performance Rational Filter Method for
//       Solving Large Scale Eigenvalue Problems", preprint.
//   [2] B. Wang, K. Meerbergen, R. Vandebril, H. An and Z. Mo, "A Shifted Laplace Rational Filter for Large-Scale
//       Eigenvalue Problems", arXiv:2503.21618.
//   [3] A. V. Knyazev, "Toward the Optimal Preconditioned Eigensolver: Locally Optimal Block Preconditioned Conjugate
//       Gradient Method", SIAM J. Sci. Comput. 23, 2001.
//
// ParaSlrf::run() is Algorithm 1 ("Parallel rational filter method") and Algorithm 2 ("Enhanced ParaSLRF") of [1], with
// the filter of [2]. A mark such as (1.14) means step 14 of Algorithm 1. Algorithm 2 adds locking, an initial guess for
// the inner solves, and a small cap on their iterations. The accelerated variant, which is the default, is Algorithm 2
// with the search space of [3]. variant.hpp has the three in a table.
//
// As in [1], X holds the converged eigenvectors, V the active Ritz vectors (the "window") with the Ritz values Theta,
// and U the filtered vectors. The filter is Phi V = sum_j 2 Re(w_j (A - sigma_j B)^-1 B V).
//
// The paper is given the number of eigenvalues, and chooses its parameters by hand. Here the subspace grows by random
// columns until none can be missing (stopping.hpp), and the band and the inner solves adapt (plan.hpp, recovery.hpp).
#include "paraslrf.hpp"

#include "support/log.hpp"

#include <cmath>

namespace slrf {

Ending ParaSlrf::run(const Hooks &hooks) {
  // (1.3, 2.3) The ranks have been split into groups, each with its poles and its copy of the pencil: see Groups.
  // (1.2, 2.2, 2.4) V_1 has L random columns, and X none. Guesses and coarse modes, if there are any, join U
  // unfiltered.
  Block given = start();
  std::vector<int> active;
  for (int k = 1;; ++k) { // (1.4, 2.5)
    // (1.6-13, 2.7-14) Each group solves (A - sigma_j B) Y_j = B V_k for its poles, and U = sum_j 2 Re(w_j Y_j).
    // The accelerated variant takes U = Phi(Theta) V - Phi V instead. Random columns join if the window grows.
    Block random = filterRandomColumns();
    Block u = k == 1 ? std::exchange(given, {}) : filterWindow(active);
    pool_.append(u, random);

    // (2.15-17) Make U B-orthogonal to X.
    // (1.14, 2.18) Solve U^H A U s = theta U^H B U s, and let V = U S, with Theta ascending.
    // The accelerated variant projects on [V, previous step, U] instead, and keeps the lowest Ritz pairs.
    rayleighRitz(std::move(u), k == 1 ? !filter_.band().isInterior() : variant_.form().keepsWindow);

    // (1.15, 2.19) Check the convergence of each pair, by R = A V - B V Theta.
    test(hooks.convergenceTest);
    const std::optional<Ending> stop = hooks.report(progress());
    if (assessment_.complete) return Ending::Complete;
    if (stop) return *stop;
    if (const std::optional<Ending> failure = adapt()) return *failure;

    // (1.16) V_k+1 = V.
    // (2.19-20) Move the converged pairs to X, so that V_k+1 has the active ones.
    // (2.21) Keep R, which stands for the initial guesses v / (theta - sigma_j) of the next solves: see corrections().
    active = lock();
  }
}

// The shift of the Rayleigh-Ritz step lies this share of the band below the window (tuned).
constexpr double ritzShift = 0.1;

// The paper's algorithms keep the size that the user gives. From a window's worth of locked vectors on, a pass of their
// own over the directions costs less than the projections of A on them, so they retire.
ParaSlrf::ParaSlrf(const Task &task, const Plan &plan, FilterOperator &filter, const Deflation &deflation,
                   PanelPool &pool, std::optional<Rival> rival)
    : task_(task), plan_(plan), filter_(filter), pool_(pool), deflation_(deflation),
      space_(task.problem, deflation, pool, task.ds, task.request.tolerance, defaultWindow),
      stopping_{task.request, task.settings.accelerated() ? 0 : hintedSize(task.request), plan.leastSpan,
                plan.doubtsOrigin,
                plan.band.isInterior() ? filter.filter().smallestOn(plan.band.lower, plan.band.upper) : 0},
      variant_(task.settings, plan.band),
      sizing_(task.problem.order(), windowLimit(task.request, task.settings, plan.band), plan.band),
      tracking_(task.request, task.settings, plan), recovery_(variant_, sizing_, filter, std::move(rival), task.note) {
  filter.lowModes = [this] { return space_.lowModes(); };
}

// The Ritz vectors of the guesses that may be wanted; others would only lengthen the row of guards. Those that are near
// an eigenvector stay as they are, and so are no evidence. The others will get a random part, like the modes of a
// coarse pencil.
Block ParaSlrf::usefulGuesses() {
  Guesses given = task_.setup.takeGuesses(task_.problem, task_.request);
  Block guesses = std::move(given.vectors);
  stream_ += deflation_.streamBeside(guesses);
  std::vector<double> lastValues = std::move(given.values);
  std::ranges::sort(lastValues);
  if (guesses.columns == 0) return {};
  const RitzStep step = ritzStep(guesses.columns);
  space_.rayleighRitz(std::move(guesses), step);
  const std::vector<RitzPair> pairs = testConvergence(computeResiduals(), task_.request.tolerance, 0, false, nullptr);
  pool_.resize(residuals_, 0);
  const double upper = task_.request.intervalAmong(pairs).upper;
  const Band &band = filter_.band();
  std::vector<int> useful = indices(0, space_.size());
  std::erase_if(useful, [&](int j) {
    const double doubt = std::min(pairs[j].residual, settledShare * band.span());
    return pairs[j].value - doubt > upper || (band.isInterior() && pairs[j].value + doubt < band.lower);
  });
  for (const int j : useful) {
    // Rough errors make a large residual, but move the value little and go in one step.
    const double moved = j < std::ssize(lastValues) ? std::abs(pairs[j].value - lastValues[j]) : infinity;
    if (band.isInterior() ||
        std::min(pairs[j].residual, moved) <= settledShare * (pairs[useful.back()].value - band.origin))
      guesses_.push_back(pairs[j]);
  }
  guesses = space_.take();
  pool_.select(guesses, useful);
  return guesses;
}

// Sizes the first window, and returns the useful guesses and the modes of a coarse pencil.
Block ParaSlrf::start() {
  Block given = usefulGuesses();
  const bool interior = filter_.band().isInterior();
  const Timed timed(events.setUp, &task_.clocks.setUp);
  const int size = stopping_.startingSize(filter_.findCoarseModes(interior ? 0 : sizing_.limit()));
  nextWindow_ = sizing_.first(size, given.columns, variant_.accelerated());
  joining_ = std::max(0, nextWindow_ - static_cast<int>(guesses_.size()));
  requireMemory(task_, nextWindow_, nextWindow_);
  Block coarse = filter_.takeCoarseModes(interior ? 0 : nextWindow_);
  pool_.append(given, coarse);
  return given;
}

// Phi Z for the columns that join the window, where Z has the same expected share of every eigenvector.
Block ParaSlrf::filterRandomColumns() {
  if (joining_ == 0) return {};
  const Timed timed(events.filter, &task_.clocks.inner);
  const auto random = [&](int power) {
    return randomBlock(task_.problem.pencil->layout(), task_.problem.b.diagonal, power, joining_, stream_, pool_);
  };
  // Filtered columns have added nothing, perhaps because the filter is sharp.
  if (sizing_.fellShort() && !filter_.band().isInterior()) return random(0);
  // If B is ill-conditioned, B Z holds so little of some eigenvectors that a solve can meet its tolerance without them.
  // Where that could hide a wanted one, the right-hand sides themselves are random. They favour those eigenvectors, and
  // would only find them again if their loads on the basis were left in.
  const bool randomLoads = filter_.band().isInterior() || plan_.doubtsOrigin;
  Block block = randomLoads ? space_.withoutLoadsOnBasis(random(1)) : space_.timesB(random(-1));
  // Accelerated steps improve a column whatever it starts from, so one cheap cycle is filter enough for them.
  filter_.apply(block, {}, !randomLoads && variant_.accelerated() && !filter_.anyStockPc());
  return block;
}

// Phi(theta) v - Phi v, for the active columns. A solve of (A - sigma B) y = B v from the initial guess v / (theta -
// sigma) of step (2.21) has the residual -r / (theta - sigma), where r = A v - theta B v. So this difference is
//
//   sum_j 2 Re(w_j / (theta - sigma_j) (A - sigma_j B)^-1 r),
//
// and the errors of the solves shrink with r. Weights that are fitted to each theta damp everything above the window.
Block ParaSlrf::corrections(const std::vector<int> &active) {
  const Filter &phi = filter_.filter();
  const auto theta = [&](int c) { return space_.values()[space_.locked() + active[c]]; };
  if (variant_.form().ritzGuess) {
    filter_.apply(residuals_, [&](int c) {
      if (variant_.form().fittedWeights) return fitCorrection(phi.poles, theta(c), space_.values().back());
      std::vector<Complex> factors = phi.weights;
      for (std::size_t j = 0; j < factors.size(); ++j) factors[j] *= 2.0 / (theta(c) - phi.poles[j]);
      return factors;
    });
    return std::exchange(residuals_, {});
  }
  pool_.resize(residuals_, 0);
  Block result = space_.copy(space_.locked(), space_.size());
  pool_.select(result, active);
  result = space_.timesB(std::move(result));
  filter_.apply(result);
  for (int c = 0; c < result.columns; ++c) {
    const std::vector<double> v = space_.basis().column(space_.locked() + active[c]);
    const double gain = phi(theta(c));
    for (int i = 0; i < task_.problem.pencil->rows(); ++i) result.at(i, c) = gain * v[i] - result.at(i, c);
  }
  return result;
}

// If the step keeps its window, this is the corrections alone. Otherwise it is Phi V, and V leaves the search space.
Block ParaSlrf::filterWindow(const std::vector<int> &active) {
  const Timed timed(events.filter, &task_.clocks.inner);
  const StepForm form = variant_.form();
  Block changes = corrections(active);
  if (form.keepsWindow) return changes;
  std::vector<double> gains;
  for (int j = space_.locked(); j < space_.size(); ++j)
    gains.push_back(form.fittedWeights ? 1 : filter_.filter()(space_.values()[j]));
  Block result = space_.take();
  for (int i = 0; i < task_.problem.pencil->rows(); ++i) {
    for (int j = 0; j < result.columns; ++j) result.at(i, j) *= gains[j];
    for (int c = 0; c < changes.columns; ++c) result.at(i, active[c]) -= changes.at(i, c);
  }
  pool_.resize(changes, 0);
  return result;
}

RitzStep ParaSlrf::ritzStep(int window) const {
  const Band &band = filter_.band();
  return {window, ritzShift * std::max(band.scale(), plan_.leastSpan), band.origin, rounding_,
          variant_.form().keepsWindow && space_.window() > 0};
}

// The last directions are random. If the search space is wider than the window, the guards get a share of those only if
// they are mixed in.
void ParaSlrf::rayleighRitz(Block directions, bool mixesRandom) {
  const Timed timed(events.rayleighRitz, &task_.clocks.dense);
  RitzStep step = ritzStep(nextWindow_);
  step.random = mixesRandom ? joining_ : 0;
  gains_ = space_.rayleighRitz(std::move(directions), step);
  sizing_.record(nextWindow_, joining_, space_.window(), space_.locked());
  if (space_.locked() == 0 || !recovery_.takeUnlocking()) return;
  space_.unlockAll();
  nextWindow_ = space_.size();
  joining_ = 0;
  rayleighRitz({}, false);
}

std::vector<Residual> ParaSlrf::computeResiduals() {
  const Timed timed(events.residual, &task_.clocks.dense);
  return space_.residuals(occupiedBand(), filter_.band().origin, residuals_);
}

void ParaSlrf::test(const UserTest &userTest) {
  const std::vector<Residual> residuals = computeResiduals();
  pairs_.resize(space_.locked());
  collectively(task_.problem.comm(), [&] {
    std::ranges::copy(
        testConvergence(residuals, task_.request.tolerance, occupiedBand(), recovery_.floorSuffices(), userTest),
        std::back_inserter(pairs_));
  });
  // In a cluster that is narrower than the tolerance, a converged pair may stand for a member that it has not resolved.
  const double resolving = resolvingTolerance(task_.request.tolerance);
  for (RitzPair &pair : pairs_)
    pair.margin = std::max(pair.margin, std::min(pair.residual / guardShare, resolving * std::abs(pair.value)));
  filter_.endStep();
  if (!filter_.wasAccurate() || filter_.solvesAreLoose()) variant_.noteInexactSolves();
  // Exact steps only add to the mass of the filtered columns. If rounding errors drive an eigenvector out, its share
  // stays unexplained.
  if (filter_.wasAccurate() && sizing_.stepsSinceGrowth() > 1)
    shownMass_ = std::max(shownMass_, space_.massOfDirections());
  assessment_ = stopping_.assess(state());
  assessment_.complete = assessment_.complete && !tracking_.originIsTooHigh(state());

  const Band &band = filter_.band();
  if (!band.isInterior()) bounds_.observe(pairs_);
  if (assessment_.complete && bounds_.contradict(pairs_, assessment_)) {
    assessment_.complete = false;
    variant_.noteLoss();
  }
  // The relative rounding error of the next projections is roundoff times x^T |A - origin B| x over x^T (A - shift B)
  // x.
  rounding_ = 0;
  for (const Residual &residual : residuals)
    rounding_ = std::max(rounding_, std::numeric_limits<double>::epsilon() *
                                        (residual.stiffness + std::abs(band.origin) * residual.mass) /
                                        (std::abs(residual.theta - band.origin) + ritzShift * band.scale()));

  // Nothing is final while the window has drifted. One more step puts it right.
  drifted_ = !drifted_ && std::ranges::any_of(residuals, &Residual::drifted);
  if (!drifted_) return;
  assessment_.complete = false;
  assessment_.lockable = 0;
}

// Moves the band, and acts on slow convergence. It returns an ending if the iteration gives up.
std::optional<Ending> ParaSlrf::adapt() {
  Recovery::Response response;
  {
    const Timed timed(events.setUp, &task_.clocks.setUp);
    if (const auto band = tracking_.betterBand(state(), assessment_, filter_.anyStockPc())) filter_.moveBand(*band);
    filter_.suitPoleTo(assessment_.size);
    response = recovery_.respond(state(), assessment_);
  }
  const std::string line = text(variant_.name(), ": ", assessment_.pending.size(), " of ", assessment_.wanted.size(),
                                " wanted pairs to improve at rate ", recovery_.rate(), "; band [", filter_.band().lower,
                                ", ", filter_.band().upper, "]", drifted_ ? ", drifted" : "");
  check(PetscInfo(nullptr, "%s\n", line.c_str()));
  if (!response.ending && (drifted_ || response.remeasure) && variant_.form().keepsWindow) {
    const Timed timed(events.rayleighRitz, &task_.clocks.dense);
    space_.remeasure();
  }
  return response.ending;
}

// Returns the columns to filter, counted from the start of the window that is left.
std::vector<int> ParaSlrf::lock() {
  const IterationState now = state();
  const int locking = variant_.columnsToLock(assessment_);
  std::vector<int> active = variant_.activeColumns(now, assessment_, !filter_.anyStockPc());
  nextWindow_ = sizing_.next(now, assessment_.size, locking, variant_.accelerated());
  if (variant_.takeNewGuards()) {
    space_.dropFrom(assessment_.guard);
    std::erase_if(active, [&](int j) { return j >= space_.window(); });
  }
  joining_ = std::max(0, nextWindow_ - (space_.window() - locking));

  if (joining_ > 0) requireMemory(task_, now.locked + locking + nextWindow_, nextWindow_);
  space_.keepStepsOf(active);
  std::vector<int> lanes = active;
  for (int &j : lanes) j += now.locked % panelWidth;
  if (variant_.form().ritzGuess) pool_.select(residuals_, lanes);
  space_.lock(locking);
  for (int &j : active) j -= locking;
  return active;
}

// Eigenvalues that are computed only because they lie below the interval must not loosen the convergence test, nor
// must an infinite end.
double ParaSlrf::occupiedBand() const {
  return std::min(filter_.band().occupied(space_.size() > 0 ? space_.values().back() : infinity),
                  std::abs(std::isinf(task_.request.lower) ? filter_.band().origin : task_.request.lower) +
                      std::abs(task_.request.upper));
}

IterationState ParaSlrf::state() const {
  return {pairs_,
          space_.locked(),
          filter_.band(),
          gains_,
          sizing_.stepsSinceGrowth(),
          sizing_.exhausted(),
          filter_.wasAccurate(),
          filter_.meanIterations(),
          std::max(space_.massOfDirections(), shownMass_),
          guesses_,
          variant_.doubtsGuards()};
}

Progress ParaSlrf::progress() const {
  Progress progress;
  progress.complete = assessment_.complete;
  progress.summary =
      text(space_.window(), " active and ", space_.locked(), " locked columns; inner iterations by pole:");
  for (const std::int64_t iterations : filter_.stepIterations()) progress.summary += text(" ", iterations);
  const std::vector<int> &wanted = assessment_.wanted;
  for (const int j : wanted) progress.wanted.push_back(pairs_[j]);
  for (int j = wanted.empty() ? 0 : wanted.back() + 1; j < static_cast<int>(pairs_.size()); ++j)
    if (pairs_[j].value > assessment_.upper) progress.guards.push_back(pairs_[j]);
  return progress;
}

} // namespace slrf
