#include "slicer.hpp"

#include "pencil/estimates.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// The numbers here place the shifts. They are tuned on the models of benchmarks/, and a count by inertia or the rule of
// evidence answers for the result.
// An interval that starts below this share of its upper end, and within the clearance of zero, is tried from the
// bottom.
constexpr double shallowShare = 0.3;
// A shift below the spectrum keeps this share of the interval from rigid modes, or the second share of the typical
// eigenvalue if there is no interval.
constexpr double clearance = 1e-2;
constexpr double leastClearance = 100 * assemblyRounding;
// Ends further apart than this factor are split at their geometric mean.
constexpr double wideRatio = 30;
// The first shift moves if its distance from the wanted values is this multiple of their spread.
constexpr double farAway = 8;
// Each shift without gain splits a cell that lacks eigenvalues.
constexpr int mostIdleShifts = 16;
constexpr int mostSkippedShifts = 3;
// The spacing of the next eigenvalues is judged from so many before them. As many between the shift and the interval
// cost more than a shift inside it.
constexpr int manyValues = 4 * panelWidth;

// The geometric mean of a wide interval, on the scale of the typical eigenvalue if it holds zero.
std::optional<double> wideSplit(const Interval &interval, double typical) {
  const double sign = interval.upper > -interval.lower ? 1 : -1;
  const double far = sign > 0 ? interval.upper : -interval.lower;
  const double near = sign > 0 ? interval.lower : -interval.upper;
  const double small = near > leastClearance * typical ? near : std::max(typical, -near);
  if (far <= wideRatio * small) return std::nullopt;
  return sign * std::sqrt(far) * std::sqrt(small);
}

// If the nearest Ritz values all lie on one side, in a narrow band far away, a point just short of that band.
std::optional<double> nearerShift(const std::vector<double> &mu, int wanted, double shift) {
  const auto size = static_cast<int>(mu.size());
  const int last = std::max(wanted, panelWidth) + panelWidth;
  if (last >= size) return std::nullopt;
  const bool above = mu.back() > -mu.front();
  const double nearest = above ? mu.back() : mu.front();
  const double farthest = above ? mu[size - 1 - last] : mu[last];
  const double opposite = above ? -mu.front() : mu.back();
  if (nearest * farthest <= 0 || opposite > std::abs(farthest)) return std::nullopt;
  const double spread = 1 / farthest - 1 / nearest;
  if (std::abs(1 / nearest) < farAway * std::abs(spread)) return std::nullopt;
  return shift + 1 / nearest - spread;
}

} // namespace

void ShiftInvert::apply(Panel<double> &x, ConstStrip bx) {
  if (factor_.isOfMass()) {
    Panel<double> product = pool_.fresh();
    const Strip ax(product, bx.width());
    entries_.multiply(entries_.a(), {x, bx.width()}, ax);
    std::transform(ax.begin(), ax.end(), x.row(), std::negate());
  } else {
    copyStrip(bx, {x, bx.width()});
  }
  factor_.solve({x, bx.width()});
}

Interval widestGap(const Interval &cell, std::vector<double> values) {
  values.insert(values.begin(), cell.lower);
  values.push_back(cell.upper);
  std::size_t widest = 0;
  for (std::size_t k = 1; k + 1 < values.size(); ++k)
    if (values[k + 1] - values[k] > values[widest + 1] - values[widest]) widest = k;
  return {values[widest], values[widest + 1]};
}

Slicer::Slicer(const Task &task, Factors &factors, double modes, const Hooks &hooks)
    : problem_(task.problem), shape_(task.shape), modes_(modes), mirrored_(task.request.mirrored), hooks_(hooks),
      pool_(task.setup.pool(problem_)), deflation_(*problem_.pencil, task.request.deflationSpace, pool_),
      factor_(problem_, shape_, factors, task.memory, &deflation_),
      budget_(planSlices(shape_, factor_.costs(), modes, task.request.window, task.memory)),
      census_(problem_, factor_, task.request.tolerance), op_(problem_, factor_, pool_),
      lanczos_(op_, hooks, pool_, task.ds, task.request.tolerance, task.memory,
               task.settings.reuse && task.groups.count() == 1),
      locked_(lanczos_.locked()), selection_(lanczos_.selection()) {}

std::string Slicer::account(Effort &effort) const {
  effort.columns = factor_.solvedColumns();
  effort.seconds = factor_.seconds();
  return text("block Lanczos with ", factor_.packages(), "; factorizations: ", factor_.factorizations(),
              ", solves: ", effort.columns);
}

bool Slicer::factorBelowZero(double shift) {
  if (census_.factorBelowSpectrum(factor_.cheapestShiftLike(shift))) return true;
  require(!hooks_.isSingular || !hooks_.isSingular(), problem_.comm(), PETSC_ERR_MAT_CH_ZRPVT,
          "The pencil is singular");
  return false;
}

void Slicer::findBottom(double scale) {
  const double typical = problem_.typicalEigenvalue;
  const double first = -std::clamp(clearance * scale, leastClearance * typical, clearance * typical);
  // What an earlier run has seen bounds the lowest eigenvalue from above.
  double seen = pending_.empty() ? 0 : pending_.front();
  if (!locked_.pairs().empty()) seen = std::min(seen, locked_.values().front());
  if (leastOfMass_ > 0 && seen < first && census_.factorBelowSpectrum((1 + 10 * clearance) * seen)) return;
  if (factorBelowZero(first)) return;
  const double estimate =
      problem_.kind == PencilKind::Definite ? estimateLowerEnd(problem_, scale) : lowestQuotient(problem_);
  atDefiniteShift(problem_.comm(), 0, std::max(-first / clearance, -estimate), [&](double shift) {
    return shift > problem_.lowestFinite && census_.factorBelowSpectrum(shift) ? std::optional(shift) : std::nullopt;
  });
}

// Returns false if it takes the census to tell where a run should start.
bool Slicer::placeFirstShift() {
  const double typical = problem_.typicalEigenvalue;
  const Interval whole = census_.padded({selection_.lower, selection_.upper});
  const bool unbounded =
      selection_.count > 0 ? std::isinf(selection_.anchor()) : selection_.lower < -typical / clearance;
  if (unbounded) {
    // A request that ends below zero is often empty, which one factorization shows.
    if (whole.upper < -leastClearance * typical && !selection_.reciprocal && census_.factorBelowSpectrum(whole.upper))
      return false;
    findBottom(selection_.count > 0 ? 0 : std::abs(whole.upper));
    return census_.bottom() < whole.upper;
  }
  if (selection_.count > 0) {
    const double anchor = selection_.anchor();
    const double shift = std::abs(anchor) < leastClearance * typical ? -leastClearance * typical : anchor;
    if (shift <= problem_.lowestFinite || shift >= problem_.highestFinite) return false;
    if (hooks_.deep || shift > clearance * typical ||
        !(shift < 0 ? factorBelowZero(shift) : census_.factorBelowSpectrum(shift)))
      census_.factorAt(shift);
    return true;
  }
  if (whole.upper > 0 && whole.lower <= std::min(shallowShare * whole.upper, clearance * typical)) {
    const double shift = -clearance * std::min(whole.upper, typical);
    if (factorBelowZero(shift)) return true;
  }
  if (wideSplit(whole, typical)) return false;
  census_.factorAt((whole.lower + whole.upper) / 2);
  return true;
}

RunPlan Slicer::firstPlan() {
  const double shift = factor_.shift();
  const bool fromBottom = shift <= census_.bottom();
  const auto reachingShift = [=, this](const Interval &interval) {
    const Interval ends = census_.padded(selection_, interval);
    return Interval{fromBottom ? shift : std::min(ends.lower, shift), std::max(ends.upper, shift)};
  };
  const int slice = budget_.sliceSize;
  const int first =
      selection_.count > sliceStretch * slice ? slice : static_cast<int>(sliceStretch * slice) + panelWidth;
  const int perSide = fromBottom || (selection_.count > 0 && selection_.count <= slice) ? first : first / 2;

  RunPlan plan;
  plan.bounds = reachingShift({selection_.lower, selection_.upper});
  // Guesses that were locked leave the run the room that finding them would have taken.
  plan.spareColumns = (columnsPerPair - 1) * std::min(static_cast<int>(locked_.pairs().size()), slice);
  plan.quota = [=, this](const std::vector<double> &ritzValues) {
    std::vector<RitzPair> pairs = locked_.pairs();
    for (const double value : ritzValues)
      if (value > census_.bottom() && value < infinity) pairs.emplace_back().value = value;
    const Interval range = reachingShift(selection_.intervalAmong(pairs));
    return Quota{range,
                 {std::max(0, perSide - locked_.countIn({range.lower, shift})),
                  std::max(0, perSide - locked_.countIn({shift, range.upper}))},
                 infinity,
                 0,
                 selection_.folded};
  };
  return plan;
}

// Moves towards the proposed shift, but across no eigenvalue. Returns false if that fails.
bool Slicer::moveShift(double shift) {
  const double old = factor_.shift();
  const bool fromBottom = old <= census_.bottom();
  const Interval whole = census_.padded({fromBottom ? old : selection_.lower, selection_.upper});
  shift = std::clamp(shift, whole.lower, whole.upper);
  for (int attempt = 0; attempt < mostSkippedShifts; ++attempt, shift += (old - shift) / 4) {
    if (fromBottom ? census_.factorBelowSpectrum(shift) : census_.between({old, census_.factorAt(shift)}) == 0)
      return true;
  }
  return false;
}

// A factor can be definite at a shift that an eigenvalue, as computed, lies just below.
void Slicer::keepBottomOffEigenvalues() {
  for (const RitzPair &pair : locked_.pairs())
    if (std::abs(pair.value - census_.bottom()) <= pair.margin) census_.lowerBottom(pair.value - 3 * pair.margin);
}

int Slicer::widthFor(double modes) const {
  return needsWholePanels_ ? panelWidth : blockWidth(shape_, modes, factor_.package());
}

// Runs at the current shift, for about so many modes, for as long as that finds more. The first shift may move.
RunResult Slicer::harvest(RunPlan plan, double modes, bool mayMove) {
  const bool fromBottom = mayMove && factor_.shift() <= census_.bottom();
  const double start = fromBottom ? census_.padded({selection_.lower, selection_.upper}).lower : -infinity;
  bool tooLow = false; // Many eigenvalues lie between the shift and the interval.
  betterShift_.reset();
  plan.spareColumns += budget_.extraColumns;
  plan.interrupts = [&](const RunState &state) {
    const RunStatus &now = state.status;
    const auto unwanted = std::ranges::count_if(now.wanted, [&](int j) { return state.values[j] < start; });
    tooLow = unwanted > manyValues || (now.saturated && unwanted >= panelWidth);
    // After six steps the Ritz values show a narrow band.
    if (mayMove && !tooLow && state.steps >= 6 && now.converged.empty() && !now.done && !now.dominated &&
        !state.exhausted)
      betterShift_ = nearerShift(state.pairs.mu, static_cast<int>(now.wanted.size()), factor_.shift());
    // Further copies come only from rounding errors, slowly. The other pairs get half as long again.
    return tooLow || betterShift_ || (now.saturated && 2 * state.steps >= 3 * state.saturatedAt);
  };

  for (int gained = 0;;) {
    plan.width = widthFor(modes);
    RunResult result = lanczos_.run(plan);
    const RunState &last = result.last;
    needsWholePanels_ = needsWholePanels_ || last.status.saturated;
    saturated_ = saturated_ || (last.status.saturated && last.width == panelWidth);
    guards_ = picked(last.values, last.status.guards);
    pending_.clear();
    for (const int j : last.status.wanted)
      if (last.status.excess[j] > 1) pending_.push_back(last.values[j]);
    std::ranges::sort(pending_);
    keepBottomOffEigenvalues();

    const Quota rest = plan.quota({});
    const bool filled = rest.most[Above] == 0 && (rest.most[Below] == 0 || rest.range.lower >= factor_.shift());
    const bool more = result.again && result.gained > 0 && !tooLow && !filled && lanczos_.selected() < selection_.most;
    result.gained = gained += result.gained;
    if (!more || lanczos_.hasEnded()) return result;
  }
}

// Returns whether the runs at one shift have seen all that is wanted, and beyond.
bool Slicer::startFromFirstShift() {
  if (!placeFirstShift()) return false;
  for (int moves = 0;; ++moves) {
    const RunResult result = harvest(firstPlan(), modesLeft(), true);
    if (!betterShift_ || moves == mostIdleShifts || !moveShift(*betterShift_)) return result.closed;
  }
}

// In buckling B is the stiffness. Its factor needs no search for a shift, and one run on it sees both ends of the
// spectrum. Returns whether that has settled the request.
bool Slicer::startFromMass() {
  const bool fromBottom = selection_.lower <= problem_.lowestFinite && selection_.target == -infinity;
  if (!isBuckling(problem_, selection_.upper) || problem_.kind != PencilKind::Definite || !deflation_.empty() ||
      !fromBottom || modes_ > budget_.sliceSize)
    return false;
  leastOfMass_ = factor_.factorMass();
  if (leastOfMass_ == 0) return false;
  // A random vector holds an eigenvector with at least the root of that bound of its usual share; see Premises.
  op_.randomShare = std::sqrt(std::min(leastOfMass_, defaultTolerance));
  lanczos_.fold(mirrored_);
  const bool settled = harvest(firstPlan(), modesLeft()).closed && !saturated_ &&
                       (lanczos_.selected() >= selection_.count || selection_.upper < problem_.highestFinite);
  lanczos_.fold(mirrored_ && (settled || lanczos_.hasEnded()));
  op_.randomShare = 1;
  return settled;
}

PetscInt Slicer::missingIn(const Interval &cell) const { return census_.between(cell) - locked_.countIn(cell); }

// The lowest cell between two points of the census that lacks eigenvalues; or, with the sign -1, has too many.
std::optional<Interval> Slicer::firstCell(const Interval &region, int sign) const {
  for (auto point = census_.points().find(region.lower); point->first < region.upper; ++point) {
    const Interval cell{point->first, std::next(point)->first};
    if (sign * missingIn(cell) > 0) return cell;
  }
  return std::nullopt;
}

// Inertia and a computed eigenvalue can disagree about a point within its error. Such an end of the enclosure moves so
// that the eigenvalue is inside the outer interval and outside the inner one, and any other such point goes.
void Slicer::keepPointsOffEigenvalues(Enclosure &enclosure) {
  // The ends are counted with pivoting. Moving them by the errors of other counts would let farther pairs pass for
  // ties.
  const auto doubt = [&](double point, bool isEnd = true) {
    double width = 0;
    for (const RitzPair &pair : locked_.pairs())
      if (const double blur = pair.margin + factor_.blur(pair.value, isEnd); std::abs(pair.value - point) <= blur)
        width = std::max(width, blur);
    return point <= census_.bottom() ? 0 : width;
  };
  const auto move = [&](double &end, int direction) {
    for (double width = doubt(end); width > 0 && std::abs(end) < -problem_.lowestFinite; width = doubt(end))
      end = census_.countAt(end + 3 * direction * width, direction);
  };
  const bool tie = enclosure.inner != enclosure.outer;
  move(enclosure.outer.lower, -1);
  move(enclosure.outer.upper, 1);
  if (tie) {
    if (doubt(enclosure.inner.lower) > 0) move(enclosure.inner.lower, 1);
    if (doubt(enclosure.inner.upper) > 0) move(enclosure.inner.upper, -1);
    enclosure.inner.lower = std::clamp(enclosure.inner.lower, enclosure.outer.lower, enclosure.outer.upper);
    enclosure.inner.upper = std::clamp(enclosure.inner.upper, enclosure.inner.lower, enclosure.outer.upper);
  } else {
    enclosure = {enclosure.outer, enclosure.outer, census_.between(enclosure.outer)};
  }
  const std::array ends = {enclosure.outer.lower, enclosure.inner.lower, enclosure.inner.upper, enclosure.outer.upper};
  std::vector<double> doubtful;
  for (const auto &[point, count] : census_.points())
    if (doubt(point, false) > 0 && std::ranges::find(ends, point) == ends.end()) doubtful.push_back(point);
  for (const double point : doubtful) census_.forget(point);
}

// Ritz values that did not converge still tell where the missing eigenvalues crowd.
std::optional<double> Slicer::amidPending(const Interval &range, PetscInt fewest) const {
  const auto first = std::upper_bound(pending_.begin(), pending_.end(), range.lower);
  const auto known = std::lower_bound(first, pending_.end(), range.upper) - first;
  if (known < std::max<PetscInt>(2, fewest)) return std::nullopt;
  return (first[known / 2 - 1] + first[known / 2]) / 2;
}

// In the middle of what a slice can take from the lower end of the gap.
double Slicer::shiftWithin(const Interval &gap, PetscInt missing) const {
  const double half = (gap.upper - gap.lower) / 2;
  if (static_cast<double>(missing) <= sliceStretch * budget_.sliceSize)
    return amidPending(gap, (missing + 1) / 2).value_or(gap.lower + half);
  const double mean = 2 * half / static_cast<double>(missing);
  double spacing = mean;
  const std::vector<double> before = locked_.values({-infinity, gap.lower});
  if (std::ssize(before) >= manyValues)
    spacing = std::max(mean / wideRatio, (gap.lower - before[before.size() - manyValues]) / manyValues);
  return gap.lower + std::min(half, spacing * budget_.sliceSize / 2);
}

// The spacing is not as the counts suggest. What is missing lies amid the Ritz values, or among the locked ones, or
// next to a cluster just beyond an end.
double Slicer::shiftAfterFailure(const Interval &cell) const {
  if (const std::optional<double> amid = amidPending(cell, 0)) return *amid;
  const std::vector<double> values = locked_.values(cell);
  Interval middle = cell;
  const std::size_t quarter = values.size() / 4;
  if (quarter > 0) middle = {values[quarter], values[values.size() - quarter]};
  const Interval gap = widestGap(middle, locked_.values(middle));
  const double width = gap.upper - gap.lower;
  for (const double guard : guards_) {
    const double beyond = std::max(gap.lower - guard, guard - gap.upper);
    if (beyond <= 0 || wideRatio * beyond > width) continue;
    const double inside = std::max(beyond, width / (wideRatio * wideRatio));
    return guard > gap.upper ? gap.upper - inside : gap.lower + inside;
  }
  return gap.lower + width / 2;
}

struct Slicer::Search {
  Enclosure enclosure;
  int idleShifts = 0;     // since more pairs were locked than ever before
  int skippedShifts = 0;  // in a row, as too much lay below them
  bool fruitless = false; // The last run gained nothing.
};

// There is none once the enclosure has all its eigenvalues, or if the search is hopeless.
std::optional<Interval> Slicer::lowestLackingCell(Search &search) {
  Enclosure &enclosure = search.enclosure;
  if (enclosure.outer.lower <= census_.bottom() || !census_.points().contains(enclosure.outer.lower)) {
    if (enclosure.inner.lower == enclosure.outer.lower) enclosure.inner.lower = census_.bottom();
    if (enclosure.inner.upper == enclosure.outer.lower) enclosure.inner.upper = census_.bottom();
    enclosure.outer.lower = census_.bottom();
  }
  // Even if the counts agree, a pair that inertia puts beyond a point could be standing in for a missing one. A
  // disagreement that no margin explains is not explained away.
  keepPointsOffEigenvalues(enclosure);
  if (firstCell(enclosure.outer, -1) || search.idleShifts > mostIdleShifts) {
    lanczos_.giveUp(text("inertia counts ", census_.between(enclosure.outer), " eigenvalues from ",
                         enclosure.outer.lower, " to ", enclosure.outer.upper, ", but ",
                         locked_.countIn(enclosure.outer),
                         " pass the test; the pencil may be too ill conditioned for double precision"));
    return std::nullopt;
  }
  const std::optional<Interval> inner = firstCell(enclosure.inner, 1);
  return inner || enclosure.count <= locked_.countIn(enclosure.outer) ? inner : firstCell(enclosure.outer, 1);
}

// The shift splits the cell. Returns whether it is worth a run too.
bool Slicer::shiftInto(const Interval &cell, Search &search) {
  const Interval gap = widestGap(cell, locked_.values(cell));
  const std::optional<double> split = wideSplit(gap, problem_.typicalEigenvalue);
  const double shift = census_.factorAt(split              ? *split
                                        : search.fruitless ? shiftAfterFailure(cell)
                                                           : shiftWithin(gap, missingIn(cell)));
  ++search.idleShifts;
  pending_.clear();
  if (shift <= cell.lower || shift >= cell.upper) return false;
  const PetscInt below = missingIn({cell.lower, shift});
  if (split && (below == 0 || missingIn({shift, cell.upper}) == 0))
    return false; // It may be far from all that is missing.
  if (!search.fruitless && static_cast<double>(below) > sliceStretch * budget_.sliceSize &&
      search.skippedShifts++ < mostSkippedShifts)
    return false;
  search.skippedShifts = 0;
  return true;
}

// A slice takes what is missing below the shift first. Outside the inner interval, it takes only what the count lacks.
RunResult Slicer::harvestCell(const Interval &cell, const Search &search) {
  const Enclosure &enclosure = search.enclosure;
  const Interval below{cell.lower, factor_.shift()};
  const Interval above{factor_.shift(), cell.upper};
  const int slice = budget_.sliceSize;
  const auto largest = static_cast<PetscInt>(sliceStretch * slice);
  const bool inner = cell.lower >= enclosure.inner.lower && cell.upper <= enclosure.inner.upper;
  const PetscInt most = inner ? largest : std::min(enclosure.count - locked_.countIn(enclosure.outer), largest);
  const PetscInt fromBelow = std::clamp<PetscInt>(missingIn(below), 0, most);
  const PetscInt fromAbove =
      fromBelow + missingIn(above) <= most
          ? missingIn(above)
          : std::min(missingIn(above), inner ? std::max<PetscInt>(slice - fromBelow, slice / 4) : most - fromBelow);
  const std::array<PetscInt, 2> totals = {locked_.countIn(below) + fromBelow, locked_.countIn(above) + fromAbove};
  RunPlan plan;
  plan.bounds = census_.padded(cell);
  plan.quota = [=, this, range = plan.bounds](const std::vector<double> &) {
    return Quota{range,
                 {static_cast<int>(std::max<PetscInt>(0, totals[Below] - locked_.countIn(below))),
                  static_cast<int>(std::max<PetscInt>(0, totals[Above] - locked_.countIn(above)))}};
  };
  return harvest(plan, static_cast<double>(fromBelow + fromAbove));
}

void Slicer::requireRoomForPairs(double count) const {
  requireRoomForBasis(problem_.comm(), count, bytesOfPairs(shape_, count), budget_.memory);
}

// While some cell between two counted points lacks eigenvalues: shift into the lowest such cell, and run.
void Slicer::fill(Enclosure enclosure) {
  requireRoomForPairs(static_cast<double>(enclosure.count));
  Search search{enclosure};
  std::size_t mostLocked = locked_.pairs().size(); // Runs can lose pairs too, so only a new record is progress.
  while (const std::optional<Interval> cell = lanczos_.hasEnded() ? std::nullopt : lowestLackingCell(search)) {
    if (!shiftInto(*cell, search)) continue;
    search.fruitless = harvestCell(*cell, search).gained <= 0;
    if (locked_.pairs().size() > mostLocked) search.idleShifts = 0;
    mostLocked = std::max(mostLocked, locked_.pairs().size());
  }
}

Solution Slicer::solve(const Selection &selection, Guesses guesses, bool mustProve) {
  // 1. Lock the guesses that are eigenvectors already, and start from the others.
  lanczos_.startFrom(selection, std::move(guesses), [&] { return widthFor(modesLeft()); });

  // 2. Shift below the spectrum, at the target, or in the middle of the interval, and run. Only inertia can tell that
  // there are no more copies than new blocks have shown; or that random vectors have not missed an eigenvector whose
  // mass nearly cancels, unless the factor of B has bounded that.
  const bool proves = mustProve || budget_.proofIsCheap;
  if (!proves && startFromMass()) return solutionWith(false, selection.lower);
  const bool settled = !lanczos_.hasEnded() && startFromFirstShift() && lanczos_.selected() >= selection.count;
  if (lanczos_.hasEnded() || (settled && !saturated_ && !proves && !problem_.illConditionedB))
    return solutionWith(false, factor_.shift() <= census_.bottom() ? census_.bottom() : selection.lower);

  // 3. Count the wanted eigenvalues by inertia. If the first run found little below the interval, the shift below the
  // spectrum serves as its lower end.
  Selection counted = selection_;
  if (std::isfinite(census_.bottom()) && counted.lower <= 0 &&
      locked_.countIn({-infinity, counted.lower}) < panelWidth && (settled || !locked_.pairs().empty()) &&
      counted.count == 0)
    counted.lower = -infinity;

  // 4. Find those that are missing.
  fill(census_.enclose(counted, locked_.values()));
  return solutionWith(true, counted.lower);
}

Solution Slicer::solveCounted(const Interval &interval, Guesses guesses) {
  lanczos_.startFrom({interval.lower, interval.upper}, std::move(guesses), [&] { return widthFor(modesLeft()); });
  fill(census_.enclose(selection_, {}));
  return solutionWith(true, interval.lower);
}

// The search has reached down to `searched`.
Solution Slicer::solutionWith(bool proof, double searched) {
  requireRoomForPairs(lanczos_.selected());
  Solution solution = lanczos_.solution();
  solution.proved = proof && solution.ending == Ending::Complete;
  // Without a proof, the runs have looked as far as the request reaches, and a negative mass there would have shown.
  const double reach = selection_.intervalAmong(locked_.pairs()).lower;
  solution.lowest = solution.lowest && std::isfinite(census_.bottom()) && searched <= census_.bottom();
  if (std::isfinite(census_.bottom()) && deflation_.empty() && problem_.kind == PencilKind::Definite)
    solution.positiveAbove = census_.bottom();
  solution.regular = std::isfinite(census_.bottom()) && !locked_.pairs().empty();
  if (!proof && !lanczos_.sawNegativeMass() && std::isfinite(reach))
    solution.positiveAbove = std::min(solution.positiveAbove, reach);
  if (leastOfMass_ > 0) solution.positiveAbove = -infinity;
  solution.definiteB = leastOfMass_ > assemblyRounding;
  solution.bothEnds = selection_.folded;
  return solution;
}

} // namespace slrf
