#include "lanczos.hpp"

#include "support/memory.hpp"
#include "support/random.hpp"

namespace slrf {
namespace {

// The random part of a start from guesses, per eigenvector. Their own errors are seldom smaller.
constexpr double shareBesideGuesses = 1e-4;
// Where the estimates of the residuals are in another norm than the tolerance, they must go this far below it. Where
// a true residual fails all the same, they are tightened likewise, but no further than to the second value.
constexpr double safety = 0.4;
constexpr double tightest = 1e-6;
// A run works with these beside its basis.
constexpr int workColumns = 3 * panelWidth;

// The wanted pairs and their guards, then the nearest others, in whole blocks.
std::vector<int> worthKeeping(const RunState &state, bool twoSided, int wanted, double share) {
  const auto size = static_cast<int>(state.values.size());
  std::vector<double> worth = state.pairs.mu;
  for (double &mu : worth) mu = twoSided ? std::abs(mu) : mu;
  for (const std::vector<int> *list : {&state.status.wanted, &state.status.guards})
    for (const int j : *list) worth[j] = infinity;
  std::vector<int> kept = indices(0, size);
  std::ranges::stable_sort(kept, std::greater(), [&](int j) { return worth[j]; });
  const int columns = wanted + static_cast<int>(share * (size - wanted));
  kept.resize(std::min(size - state.width, (columns + state.width - 1) / state.width * state.width));
  return kept;
}

// Random weights for the Ritz vectors that are not chosen. None adds more error to a later start than that has noise.
Matrix weightsBeyond(const KrylovPairs &pairs, const std::vector<int> &chosen, std::uint64_t stream) {
  Matrix weights(static_cast<int>(pairs.mu.size()), panelWidth);
  for (int j = 0; j < weights.rows(); ++j) {
    const double weight = std::min(1 / shareBesideGuesses, std::abs(pairs.mu[j]) / pairs.residual[j]);
    for (int k = 0; k < panelWidth && weight > 1; ++k)
      weights(j, k) = weight * randomAt(stream, std::uint64_t{panelWidth} * j + k);
  }
  for (const int j : chosen) weights.setBlock(j, 0, Matrix(1, panelWidth));
  return weights;
}

} // namespace

Lanczos::Lanczos(LanczosOperator &op, const Hooks &hooks, PanelPool &pool, DS ds, double tolerance, double memory,
                 bool keepsBeyond)
    : op_(op), hooks_(hooks), pool_(pool), ds_(ds), memory_(memory), rows_(op.pencil.comm().max(op.pencil.rows())),
      keepsBeyond_(keepsBeyond), locked_(op, pool, ds, tolerance, hooks.convergenceTest),
      trustsEstimates_(op.boundsResiduals && !hooks.convergenceTest) {
  solution_.ending = Ending::Complete;
}

RunResult Lanczos::run(const RunPlan &plan) {
  RunResult result;
  if (unreported_ && !hasEnded()) report(nullptr);
  if (hasEnded()) return result;
  requireRoom(workColumns);
  PanelList against = locked_.around(plan.bounds);
  against.insert(against.end(), plan.apart.begin(), plan.apart.end());
  RunState &state = result.last;
  const RunStatus &now = state.status;
  const int width = state.width = guess_ ? guessWidth_ : plan.width;

  // N = OP times a random block.
  Krylov krylov(op_, against, startingStrip(width), width, pool_);
  int stride = 2; // the steps until the next look at the Ritz pairs
  int reportedAt = 0, progressAt = 0;
  int pollutedLooks = 0;
  for (std::size_t mostConverged = 0, wantedBefore = 0;; wantedBefore = now.wanted.size()) {
    // 1. Append N to V. N = OP N, made B-orthonormal to V and to the locked vectors.
    for (int k = 0; k < stride && !krylov.exhausted() && (k == 0 || !krylov.polluted()); ++k, ++state.steps)
      krylov.step();
    state.exhausted = krylov.exhausted();
    solution_.basisSize = std::max(solution_.basisSize, krylov.size() + width);

    // 2. Stop if the wanted Ritz pairs have converged, and a guard on each side is resolved.
    state.pairs = krylov.pairs(ds_);
    judge(state, plan);
    if (now.done && !passesTrueTest(krylov, state)) judge(state, plan);
    result.closed = now.closed && !now.saturated;
    result.again = now.saturated || now.dominated || (!now.done && krylov.polluted());
    if (!result.closed && plan.interrupts && plan.interrupts(state)) break;
    if (now.done || now.dominated || state.exhausted || (now.saturated && now.pending == 0)) break;

    // Stop also if only a new run can help. Against pollution it does so only if this one has something to lock; the
    // last block of a small pencil with constraints is polluted, and takes two more looks to be used.
    if (now.converged.size() > mostConverged)
      std::tie(mostConverged, progressAt) = std::pair(now.converged.size(), state.steps);
    pollutedLooks += krylov.polluted() ? 1 : 0;
    result.idle = state.steps - progressAt > plan.patience / width;
    if (result.idle || pollutedLooks > (now.converged.empty() ? 2 : 0)) break;
    if ((state.steps - reportedAt) * width >= plan.columnsPerIteration) {
      reportedAt = state.steps;
      report(&state);
      if (hasEnded()) break;
    }

    // 3. Shrink a full V to its best Ritz vectors. The number of wanted ones has settled if it grows by less than 5%.
    stride = restartIfFull(krylov, state, plan, 20 * now.wanted.size() <= 21 * wantedBefore);
  }

  // 4. Lock the pairs whose true residuals pass, and refine those that rounding keeps from it.
  lock(krylov, plan, against, result);
  unreported_ = !hasEnded();
  return result;
}

// A random vector holds each eigenvector with the variance 1/3. Each guess gets that over the share squared.
void Lanczos::startFrom(const Selection &selection, Guesses guesses, const std::function<int()> &width) {
  selection_ = selection;
  Block &vectors = guesses.vectors;
  stream_ += op_.deflation.streamBeside(vectors);
  if (vectors.columns > 0 && guesses.source != Guesses::Source::EarlierValues)
    vectors = locked_.admitGuesses(std::move(vectors), guesses.source == Guesses::Source::ThisPencil
                                                           ? std::optional(guesses.values)
                                                           : std::nullopt);
  if (vectors.columns + guesses.beyond.columns == 0) return;
  guessWidth_ = width();
  const Strip x(guess_.emplace(pool_.fresh()), guessWidth_);
  if (vectors.columns > 0) {
    Columns(vectors).addTo(x, randomWeights(vectors.columns, stream_), 1);
    Panel<double> product = pool_.fresh();
    op_.multiplyMass(x, {product, guessWidth_});
    const std::vector<double> mass = columnDots(op_.pencil.comm(), nullptr, x, {product, guessWidth_});
    Matrix scale(guessWidth_, guessWidth_);
    for (int j = 0; j < guessWidth_; ++j)
      if (std::isnormal(mass[j]) && mass[j] > 0)
        scale(j, j) = std::sqrt(vectors.columns / (3 * mass[j])) / shareBesideGuesses;
    Columns(x).transformInto({x}, scale);
  }
  for (const Panel<double> &sums : guesses.beyond.panels)
    for (int i = 0; i < x.rows(); ++i) std::transform(x.row(i), x.row(i + 1), sums.row(i), x.row(i), std::plus());
  pool_.resize(vectors, 0);
  pool_.resize(guesses.beyond, 0);
}

// Ritz values lie no nearer to the pole than their eigenvalues, so every one in the range stands for one.
Quota Lanczos::wholeQuota(const std::vector<double> &ritzValues, double rounding) const {
  std::vector<RitzPair> pairs = locked_.pairs();
  for (const double value : ritzValues)
    if (std::isfinite(value)) pairs.emplace_back().value = value;
  const Interval wanted = selection_.intervalAmong(pairs);
  const auto marginAt = [&](double end) { return 2 * (locked_.tolerance() * std::abs(end) + rounding); };
  const double margin = marginAt(wanted.upper);
  const double zero = std::min(zeroRounding * op_.typical, nearlyZero * locked_.scale());
  const double upper = std::max(wanted.upper + margin, wanted.upper >= -margin ? zero : -infinity);
  const auto isWanted = [&](const RitzPair &pair) { return pair.value >= wanted.lower && pair.value <= upper; };
  const bool full = std::ranges::count_if(pairs, isWanted) >= selection_.most && std::isfinite(upper);
  const auto room = static_cast<int>(selection_.most - std::ranges::count_if(locked_.pairs(), isWanted));
  const double pole = op_.map().pole();
  constexpr int all = std::numeric_limits<int>::max();
  return {{std::min(wanted.lower - marginAt(wanted.lower), pole), std::max(upper, pole)},
          {all, all},
          full                              ? wanted.upper - margin
          : std::isinf(selection_.fullFrom) ? infinity
                                            : selection_.fullFrom - margin,
          full ? room : 0};
}

Panel<double> Lanczos::startingStrip(int width) {
  Panel<double> start = pool_.fresh();
  const Strip x(start, width);
  randomize(op_.pencil.layout(), *op_.mass, -1, stream_, x);
  randomShare_ = std::min(op_.randomShare, guess_ ? shareBesideGuesses : 1);
  if (guess_) std::transform(x.begin(), x.end(), guess_->row(), x.begin(), std::plus());
  guess_.reset();
  return start;
}

void Lanczos::judge(RunState &state, const RunPlan &plan) {
  const SpectralMap map = op_.map();
  state.values = state.pairs.mu;
  for (double &value : state.values) value = map.eigenvalue(value);
  const Accuracy accuracy{tightening_ * (op_.boundsResiduals ? 1 : safety) * locked_.tolerance(),
                          std::min(locked_.scale(), op_.typical), tightening_ * op_.rounding, randomShare_,
                          state.width};
  const RunStatus &now = state.status = assess(state.pairs.mu, state.pairs.residual, map, plan.quota(state.values),
                                               accuracy, state.steps, state.exhausted);
  if (now.saturated && state.saturatedAt == 0) state.saturatedAt = state.steps;

  // Rigid modes alone have no scale, so the first value beyond them gives one, as far as the request reaches.
  const double reach = std::max(std::abs(plan.bounds.upper), std::abs(std::max(plan.bounds.lower, map.pole())));
  for (int j = 0; j < std::ssize(state.values); ++j) {
    const bool isGuard =
        std::ranges::count(now.guards, j) > 0 && state.values[j] > map.pole() && state.values[j] < infinity;
    if (now.excess[j] <= 1 || (isGuard && now.done)) locked_.raiseScale(std::min(std::abs(state.values[j]), reach));
  }
}

// Tries a panel of the pairs with the worst estimates, and tightens all estimates if those fail. That is of no use for
// a pair whose estimate is already far below what is asked.
bool Lanczos::passesTrueTest(Krylov &krylov, const RunState &state) {
  const std::vector<double> &excess = state.status.excess;
  std::vector<int> worst = state.status.wanted;
  std::erase_if(worst, [&](int j) { return excess[j] * excess[j] < tightest; });
  if (trustsEstimates_ || worst.empty() || tightening_ <= tightest || state.exhausted) return true;
  std::ranges::stable_sort(worst, std::greater(), [&](int j) { return excess[j]; });
  worst.resize(std::min<std::size_t>(worst.size(), panelWidth));

  Block sample = krylov.sample(state.pairs, worst);
  const std::vector<double> ratios = locked_.excess(sample, picked(state.values, worst));
  pool_.resize(sample, 0);
  double factor = 1;
  for (std::size_t k = 0; k < worst.size(); ++k)
    if (ratios[k] > 1) factor = std::min(factor, safety * excess[worst[k]] / ratios[k]);
  tightening_ = std::max(tightest, tightening_ * factor);
  return factor == 1;
}

// Tells of the locked pairs, and of those of a run that is under way.
void Lanczos::report(const RunState *state, bool complete) {
  const auto estimates = [&](const std::vector<int> &places, std::vector<RitzPair> list) {
    for (const int j : places) {
      if (std::isinf(state->values[j])) continue;
      const double excess = state->status.excess[j];
      RitzPair &pair = list.emplace_back();
      pair.value = state->values[j];
      pair.converged = excess <= 1 && !hooks_.convergenceTest; // Only the true residual can pass a test of the user's.
      pair.error = excess <= 1
                       ? excess * locked_.tolerance()
                       : std::max(2 * locked_.tolerance(), state->pairs.residual[j] / std::abs(state->pairs.mu[j]));
    }
    return list;
  };
  const RunStatus none;
  const RunStatus &now = state ? state->status : none;
  const std::vector<RitzPair> all = estimates(now.wanted, locked_.pairs());
  const std::optional<Ending> ending =
      hooks_.report({picked(all, selection_.among(all)), estimates(now.guards, {}), complete});
  if (ending && !complete && !hasEnded()) solution_.ending = *ending;
  unreported_ = false;
}

// For so many columns beside the locked ones.
void Lanczos::requireRoom(int columns) const {
  const auto all = static_cast<double>(locked_.pairs().size()) + columns;
  requireRoomForBasis(op_.pencil.comm(), all, bytesPerColumn() * (all + workColumns), memory_);
}

// While the number of wanted pairs still grows, only memory makes V full. Returns the steps until the next look: at
// most three pairs converge for every four columns, so the small eigenproblem is not solved while many are pending.
int Lanczos::restartIfFull(Krylov &krylov, const RunState &state, const RunPlan &plan, bool settled) {
  const int wanted = std::max(static_cast<int>(state.status.wanted.size()), plan.leastWanted);
  const double fitting =
      std::floor(memory_ / bytesPerColumn()) - workColumns - static_cast<double>(locked_.pairs().size());
  const auto room =
      static_cast<int>(std::min(columnsPerPair * wanted + panelWidth + 2 * state.width + plan.spareColumns, fitting));
  if (krylov.size() + state.width > (settled ? room : fitting)) {
    requireRoom(wanted + 2 * panelWidth);
    krylov.restart(state.pairs,
                   worthKeeping(state, op_.map().degree == 0 || selection_.folded, wanted, plan.keptShare));
  }
  return std::clamp(4 * state.status.pending / (3 * state.width) + 1, 1,
                    std::max(1, (room - krylov.size()) / state.width));
}

void Lanczos::lock(Krylov &krylov, const RunPlan &plan, const PanelList &against, RunResult &result) {
  const RunState &state = result.last;
  sawNegativeMass_ = sawNegativeMass_ || krylov.sawNegativeMass();
  // Dominant pairs outside the range are locked too, as the next run would meet them again.
  std::vector<int> chosen = state.status.converged;
  for (int j = 0; j < krylov.size() && state.status.dominated; ++j)
    if (state.status.excess[j] <= 1 && std::ranges::count(chosen, j) == 0 && state.values[j] >= plan.bounds.lower &&
        state.values[j] <= plan.bounds.upper)
      chosen.push_back(j);
  std::ranges::sort(chosen, {}, [&](int j) { return state.values[j]; });

  const auto beyond = keepsBeyond_ ? std::make_shared<Panel<double>>() : nullptr;
  Block vectors = krylov.takeVectors(state.pairs, chosen, weightsBeyond(state.pairs, chosen, stream_++), beyond.get());
  solution_.beyond = beyond;
  result.gained = locked_.admit(std::move(vectors), picked(state.values, chosen), against);
  if (result.gained != std::ssize(chosen)) {
    result.again = result.again || trustsEstimates_;
    result.closed = trustsEstimates_ = false;
  }
  check(PetscInfo(nullptr, "slrf: %d Lanczos steps locked %d of %d pairs%s\n", state.steps, result.gained,
                  static_cast<int>(chosen.size()), result.closed ? ", and saw both ends" : ""));
}

Solution Lanczos::solution() {
  std::vector<int> columns = selection_.among(locked_.pairs());
  if (std::erase_if(columns, [&](int j) { return !locked_.pairs()[j].converged; }) > 0 && !hasEnded())
    giveUp("the residuals are as small as rounding allows, but fail the convergence test; loosen the tolerance");
  if (!hasEnded() || unreported_) report(nullptr, !hasEnded());
  solution_.pairs = picked(locked_.pairs(), columns);
  solution_.lowest = startsWith(locked_.pairs(), selection_.intervalAmong(locked_.pairs()).lower);
  solution_.vector = columnsOf(locked_.takeVectors(), std::move(columns));
  return std::move(solution_);
}

Work Effort::finish(const Workspace &workspace) const {
  const Groups &groups = workspace.groups;
  const double wall = wallSeconds() - wallStart;
  workspace.clocks.inner += seconds;
  workspace.clocks.dense += wall - seconds - waiting;
  const double cpuShare = wall > 0 ? (cpuSeconds() - cpuStart) / wall : 1;
  const std::vector<std::int64_t> ofGroups = groups.perGroup(columns);
  return {{std::accumulate(ofGroups.begin(), ofGroups.end(), std::int64_t{0})},
          ofGroups,
          groups.perGroup(seconds),
          groups.perGroup(seconds * cpuShare),
          groups.parent().max(waiting)};
}

} // namespace slrf
