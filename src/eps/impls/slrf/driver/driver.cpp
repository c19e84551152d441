#include "driver.hpp"

#include "dense/eigen.hpp"
#include "held_pairs.hpp"
#include "methods/paraslrf/filter_strategy.hpp"
#include "pencil/estimates.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"

namespace slrf {
namespace {

RitzPair pairToUser(const Form &form, RitzPair pair) {
  if (form.swapped) {
    pair.margin /= pair.value * pair.value;
    pair.zero = false;
  }
  pair.value = form.map(pair.value);
  return pair;
}

// A vector without mass is no guess of a finite eigenvector, and every vector is B-orthogonal to it.
Vectors withMass(const Problem &problem, const std::vector<Handle<Vec>> &users) {
  Vectors vectors = problem.embedding.spanFromUser(users);
  std::vector<double> product = problem.pencil->zeroVector();
  std::erase_if(vectors, [&](const std::vector<double> &x) {
    problem.pencil->multiply(x.data(), nullptr, product.data());
    double sums[2] = {dot(x, product)};
    for (std::size_t i = 0; i < x.size(); ++i) sums[1] += x[i] * x[i] * problem.b.absoluteSum[i];
    problem.comm().reduce(sums, 2);
    return std::abs(sums[0]) <= cancelled * sums[1];
  });
  return vectors;
}

// The order up to which the entries of a shell matrix are computed. Requests that only a factorization can serve are
// worth five times as much as others.
PetscInt worthComputing(const UserRequest &request, bool deep) {
  const Settings &settings = request.settings;
  if (request.matrices.transform && settings.strategy == EPS_SLRF_STRATEGY_AUTO) return settings.denseSize();
  const bool mayFactor = settings.strategy == EPS_SLRF_STRATEGY_AUTO && settings.allowFactorization &&
                         !settings.filterWasSet && !request.innerSolverWasSet;
  const bool inside =
      deep || (request.selection.order == UserSelection::Order::Nearest && request.selection.target != 0);
  if (settings.strategy == EPS_SLRF_STRATEGY_FACTOR || (mayFactor && inside)) return computedForTarget;
  return mayFactor && !request.matrices.approximateA ? cheapToCompute : settings.denseSize();
}

bool wantsMoreThan(const Problem &problem, const Request &request, double count) {
  if (request.count > 0) return request.count > count;
  const double upTo = estimateCountBelow(problem, request.upper, count).lower;
  if (upTo <= count || std::isinf(request.lower)) return upTo > count;
  return upTo - estimateCountBelow(problem, request.lower, upTo - count).upper > count;
}

// The facts that the choice goes by.
Situation situationOf(const Task &task) {
  const Problem &problem = task.problem;
  Situation now;
  now.shape = task.shape;
  now.settings = task.settings;
  now.modes = task.expectedModes();
  now.memory = task.memory;
  now.matrixFree = problem.matrixFree();
  now.buckling = isBuckling(problem, task.request.upper);
  if (problem.constraints > 0)
    now.onlyFactoring =
        text("The pencil has ", problem.constraints / problem.arithmetic,
             " unknowns with no mass and no positive stiffness, such as Lagrange multipliers or pressures");
  else if (problem.kind != PencilKind::Definite)
    now.onlyFactoring = "Infinite eigenvalues lie beyond the end of the spectrum that the request is approached from";
  now.innerSolverWasSet = task.groups.hasUserChoices();
  now.holdsInnerSolvers = task.groups.pinned();
  now.stockPc = task.groups.anySolver([](PoleSolver &solver) { return !solver.usesOwnPc(); });

  Factors &factors = task.setup.factors();
  factors.follow(problem);
  now.filterHasLost = task.setup.filterHasLost;
  now.hasFactor = factors.shiftBelowSpectrum().has_value();
  now.keepsLevels = task.setup.drift(problem) <= mostDrift;
  now.factorCosts = [&](double rivalSeconds, double panelSolves) {
    return task.setup.factors().analyse(problem, task.shape, task.memory, rivalSeconds, panelSolves);
  };
  now.isDeep = [&, known = std::optional<bool>()]() mutable {
    if (!known) known = isDeep(problem, task.request);
    return *known;
  };
  if (task.request.count + task.request.countHint == 0)
    now.estimateModes = [&](bool wanted) {
      const bool leavesSome = wanted && task.request.lower > lowestQuotient(problem);
      return extrapolateCountBelow(problem, task.request.upper) -
             (leavesSome ? extrapolateCountBelow(problem, task.request.lower) : 0);
    };
  now.wantsMoreThan = [&](double count) { return wantsMoreThan(problem, task.request, count); };
  now.comm = problem.comm();
  return now;
}

template <class T>
void addTo(std::vector<T> &sums, const std::vector<T> &terms, std::size_t leastSize) {
  sums.resize(std::max({sums.size(), terms.size(), leastSize}));
  for (std::size_t k = 0; k < terms.size(); ++k) sums[k] += terms[k];
}

} // namespace

Driver::Copy::Copy(Problem ofPart, Request inItsTerms, const Workspace &workspace)
    : problem(std::move(ofPart)),
      request(std::move(inItsTerms)), task{workspace, problem, request, shapeOf(problem),
                                           workspace.setup.memoryFor(workspace.settings, problem.comm())},
      premises(task, problem, request) {}

Driver::Driver(UserRequest request, Groups &groups, Setup &setup, DS ds, Note note)
    : request_(std::move(request)),
      comm_(PetscObjectComm(object(request_.matrices.a))), workspace_{request_.settings, groups, setup, ds, clocks,
                                                                      std::move(note)},
      products_(Products::ifPossible(request_, workspace_)) {
  startOver();
  run(nullptr);
}

// Without a step, it stops once a strategy is set up.
void Driver::run(const std::function<Solution()> &step) {
  for (;;) {
    Outcome outcome = outcomeOf(comm_, [&] {
      // 1. Choose a strategy for the present part, and set it up.
      if (!stages_.back().strategy) {
        const Timed timed(events.setUp, &clocks.setUp);
        if (!stages_.back().choice) choose();
        build();
      }
      // 2. Run it.
      return step ? step() : Solution();
    });
    if (!step && !outcome.error) return;
    // 3. Check the premises. Go round again with a mended pencil, another form of it, or another strategy.
    if (learnFrom(outcome)) continue;
    // 4. Add the solution to the answer, and go on to the next part.
    if (!collect(std::move(outcome.solution))) return;
  }
}

const Answer &Driver::solve(const UserHooks &hooks) {
  hooks_ = &hooks;
  run([&] { return solvePart(); });
  hooks_ = nullptr;
  return answer_;
}

PetscInt Driver::count() {
  run([&] {
    stages_.back().count = stages_.back().copy->premises.count();
    Solution checked;
    checked.ending = Ending::Complete;
    checked.regular = true;
    checked.positiveAbove = -infinity;
    return checked;
  });
  return first().count + (stages_.size() > 1 ? stages_.back().count : 0) + static_cast<PetscInt>(heldRows_.size());
}

// Step 1

void Driver::startOver(std::optional<Stage> stage) {
  stages_.clear();
  stages_.push_back(std::move(stage).value_or(Stage()));
  wanted_ = request_.selection;
  reached_ = infinity;
  answer_ = {};
  sources_.clear();
}

std::array<std::optional<Part>, 2> Driver::parts() const {
  return first().plan ? products_->partsOf(wanted_) : partsOf(wanted_, signs_, quotients_, swapped_);
}

// For the second part if they have solved the first, and otherwise for the first that is not empty.
std::optional<Driver::Stage> Driver::offerOfProducts(std::optional<double> rivalSeconds) {
  if (!products_) return std::nullopt;
  const bool second = first().plan.has_value();
  const auto all = products_->partsOf(second ? wanted_ : request_.selection);
  Stage stage{second || !all[0] ? 1 : 0};
  if (!all[stage.index]) return std::nullopt;
  stage.part = all[stage.index].value_or(Part());
  stage.plan = products_->plan(stage.part, [&](const ProductPlan &draft) {
    deep_ = draft.folded;
    stage.choice = chooseProducts(products_->shape(), draft, request_.settings, products_->memory(), rivalSeconds);
    return stage.choice.has_value();
  });
  return stage.plan ? std::optional(std::move(stage)) : std::nullopt;
}

// The pairs that they have found become the initial space.
void Driver::leaveProducts(const std::string &why) {
  workspace_.note("changed from the strategy products; " + why);
  if (!sources_.empty()) request_.initialSpace.clear();
  for (const Source &source : sources_) {
    check(MatCreateVecs(request_.matrices.a, request_.initialSpace.emplace_back().out(), nullptr));
    writeVector(source, request_.initialSpace.back());
  }
  startOver();
  products_.reset();
}

void Driver::makeCopy() {
  UserPencil user = readPencil(request_.matrices, worthComputing(request_, deep_), request_.deflationSpace);
  Stage &stage = stages_.back();
  if (stages_.size() == 1) {
    signs_ = user.signs;
    quotients_ = {user.leastQuotient, user.greatestQuotient};
    swapped_ = swapped_ || signs_.b == 0;
    if (swapped_ && (signs_.a == 0 || !request_.matrices.b)) refuseIndefiniteB(comm_);
    heldRows_ = wantedHeldRows(comm_, user.held, request_.selection);
    for (const HeldRow &row : heldRows_) {
      sources_.push_back({-1, static_cast<int>(sources_.size())});
      answer_.pairs.push_back(pairOf(row));
    }
    for (const HeldRow &row : user.held.rows)
      if (row.b != 0) leastHeld_ = std::min(leastHeld_, row.a / row.b);
    leastHeld_ = comm_.min(leastHeld_);
    stage.index = parts()[0] ? 0 : 1;
  }
  require(parts()[stage.index].has_value(), comm_, PETSC_ERR_ARG_INCOMP, "The threshold leaves nothing of the region");
  const auto &[form, selection] = stage.part = parts()[stage.index].value_or(Part());

  Setup &setup = workspace_.setup;
  Problem problem = setup.problemFor(std::move(user), form, selection.count > 0 ? 0 : std::abs(selection.upper));
  require(request_.settings.filter != EPS_SLRF_FILTER_USER || form.map(2) == 2, comm_, PETSC_ERR_SUP,
          "EPSSLRFSetPoles() needs an interval, and a B that has the sign of A");
  require(!request_.settings.verify || !problem.matrixFree(), comm_, PETSC_ERR_SUP,
          "-eps_slrf_verify factors the matrices, and these are shell matrices. Remove it, or assemble them");
  Request request{selection,
                  request_.tolerance,
                  request_.countHint,
                  request_.sizeHint,
                  request_.window,
                  withMass(problem, request_.initialSpace),
                  {withMass(problem, request_.deflationSpace)},
                  request_.prefix,
                  !isLastPart() && parts()[1].value_or(Part()).selection == selection};
  if (form.swapped) {
    request.upper = std::min(request.upper, problem.highestFinite);
    request.lower = std::min(request.lower, request.upper);
    request.deflationSpace.normals = normalsOf(problem, request.deflationSpace.vectors);
  }
  if (request.countHint == 0) request.countHint = setup.modesFoundFor(request);
  if (!request.initialSpace.empty()) setup.dropModes();
  stage.copy = std::make_unique<Copy>(std::move(problem), std::move(request), workspace_);
}

void Driver::choose() {
  if (!first().copy) {
    if (std::optional<Stage> offer = offerOfProducts({})) {
      stages_.back() = std::move(*offer);
      return;
    }
    if (first().plan) leaveProducts("the other end of the spectrum is out of their reach");
  }
  if (!stages_.back().copy) makeCopy();
  Situation now = situationOf(stages_.back().copy->task);
  if (deep_ && now.matrixFree) // Its entries were too many to compute.
    if (std::optional<Stage> offer = offerOfProducts(infinity)) return startOver(std::move(offer));
  now.hasTransform = request_.matrices.transform && now.matrixFree && !swapped_ && now.onlyFactoring.empty() &&
                     request_.settings.strategy == EPS_SLRF_STRATEGY_AUTO && !request_.settings.filterWasSet;
  stages_.back().choice = slrf::choose(now);
}

void Driver::build() {
  Stage &stage = stages_.back();
  const Choice choice = stage.choice.value_or(Choice());
  Groups &groups = workspace_.groups;
  groups.resetSolvers();
  if (comm_.size() > 1) groups.split(stage.plan ? 1 : chooseGroups(situationOf(stage.copy->task), choice));
  if (groups.count() < request_.settings.groups)
    workspace_.note(text(groups.count(), groups.count() == 1 ? " group" : " groups", " in place of ",
                         request_.settings.groups.value_or(1),
                         ", as the pencil allows no more, or they would not fit"));
  if (choice.method != Method::Factor) workspace_.setup.release();
  if (choice.method != Method::Filter) workspace_.setup.levels() = {};
  releaseFreedMemory();
  stage.strategy = stage.plan                           ? products_->strategy(stage.part, *stage.plan, first().solution)
                   : choice.method == Method::Dense     ? denseStrategy(stage.copy->task)
                   : choice.method == Method::Transform ? transformStrategy(stage.copy->task, request_.matrices)
                   : choice.method == Method::Factor    ? factorStrategy(stage.copy->task)
                                                        : filterStrategy(stage.copy->task);
}

// Step 2

bool Driver::isNew(const RitzPair &pair) const { return !pair.infinite && pair.value + pair.margin < reached_; }

Solution Driver::solvePart() {
  Stage &stage = stages_.back();
  const Form form = stage.part.form;
  const bool last = isLastPart();
  Hooks own;
  own.mayStop = hooks_->mayStop;
  own.rivalSeconds = stage.choice.value_or(Choice()).factorSeconds;
  own.deep = stage.choice && stage.choice->deep;
  if (hooks_->convergenceTest)
    own.convergenceTest = [&](const Residual &r, const RitzPair &p) { return hooks_->convergenceTest(form, r, p); };
  own.report = [&](const Progress &progress) {
    std::vector<RitzPair> all = answer_.pairs;
    for (const RitzPair &pair : progress.wanted)
      if (isNew(pair)) all.push_back(pairToUser(form, pair));
    Progress users{picked(all, wanted_.among(all)), {}, progress.complete, progress.summary};
    for (const RitzPair &pair : progress.guards) users.guards.push_back(pairToUser(form, pair));
    // The end of the first part is told with the second, unless that proves empty.
    return progress.complete && !last ? std::nullopt : hooks_->report(users);
  };
  if (stage.copy) own.isSingular = [&] { return stage.copy->premises.seemsSingular(); };
  if (stage.copy && products_)
    own.isOvertaken = [&](double seconds) { return (offer_ = offerOfProducts(seconds)).has_value(); };
  // The analysis has told what factoring takes, and products may be faster after all.
  const bool analysed = stage.choice && stage.choice->method == Method::Factor && std::isfinite(own.rivalSeconds);
  if (analysed && own.isOvertaken && own.isOvertaken(own.rivalSeconds)) return {};
  return stage.strategy->solve(own);
}

// Step 3

// Returns whether to go round again. An error that teaches nothing is thrown.
bool Driver::learnFrom(Outcome &outcome) {
  if (offer_) {
    workspace_.note("changed to the strategy products, which are predicted to finish sooner");
    startOver(std::exchange(offer_, {}));
    return true;
  }
  Stage &stage = stages_.back();
  Solution &solution = outcome.solution;
  Choice choice = stage.choice.value_or(Choice());
  // That the second choice cannot serve the request says less than why the first has failed.
  require(stage.strategy || stage.takeOver.empty() || !outcome.error || outcome.error->code() != PETSC_ERR_SUP, comm_,
          PETSC_ERR_SUP, stage.takeOver);
  // What a sparse factorization cannot resolve, inexact solves cannot either.
  if (choice.method == Method::Factor && (!outcome.error || outcome.defect != Defect::None)) choice.fallback.reset();

  // A slow filter hands over at once, since the search for null vectors costs as much as the strategy that follows.
  const bool handsOver = solution.gaveUp() && choice.fallback && outcome.defect == Defect::None;
  const bool refused = !stage.strategy && outcome.defect == Defect::IndefiniteB; // by a set-up, with no doubt
  if (stage.copy && stage.choice && !refused && (!handsOver || choice.method == Method::Dense)) {
    bool mended = false;
    const Outcome review = outcomeOf(comm_, [&] {
      mended = stage.copy->premises.mend(outcome);
      if (!mended && !outcome.error && !(solution.gaveUp() && choice.fallback))
        stage.copy->premises.certify(solution, choice.method == Method::Filter || choice.method == Method::Transform);
      return Solution();
    });
    if (review.error) outcome = review;
    if (mended) {
      stage.strategy.reset();
      stage.choice.reset();
      stage.takeOver.clear();
      return true;
    }
  }

  if (outcome.defect == Defect::IndefiniteB && !std::exchange(swapped_, true)) {
    if (stage.strategy) workspace_.note("B has proved indefinite, so A gives the inner product");
    startOver();
    return true;
  }
  if (solution.gaveUp() && choice.fallback && outcome.defect == Defect::None) {
    if (choice.method == Method::Filter && stage.strategy) workspace_.setup.filterHasLost = true;
    if (!solution.pairs.empty()) workspace_.setup.keepModes(stage.copy->problem, stage.copy->request, solution);
    workspace_.note(text("changed to the strategy ", nameOf(*choice.fallback), "; ", solution.finding));
    stage.takeOver = solution.finding;
    stage.choice = {*choice.fallback, text("it took over from ", nameOf(choice.method), ": ", solution.finding)};
    stage.strategy.reset();
    return true;
  }
  if (outcome.error) throw Error(*outcome.error);
  if (!stage.plan || !solution.gaveUp() || request_.settings.strategy == EPS_SLRF_STRATEGY_PRODUCTS) return false;
  collect(std::move(solution));
  leaveProducts(std::string(answer_.finding));
  return true;
}

// Step 4

// Returns whether another part is left.
bool Driver::collect(Solution solution) {
  Stage &stage = stages_.back();
  const Form form = stage.part.form;
  const bool last = isLastPart();
  for (int k = 0; k < std::ssize(solution.pairs); ++k) {
    if (!isNew(solution.pairs[k])) continue;
    answer_.pairs.push_back(pairToUser(form, solution.pairs[k]));
    sources_.push_back({static_cast<int>(stages_.size()) - 1, k});
  }
  for (const RitzPair &pair : solution.pairs)
    if (!swapped_) reached_ = std::min(reached_, -pair.value - pair.margin);
  const std::vector<int> places = wanted_.among(answer_.pairs);
  answer_.pairs = picked(answer_.pairs, places);
  sources_ = picked(sources_, places);
  if (wanted_.count > 0 && std::ssize(places) >= wanted_.count) {
    const RitzPair &edge = answer_.pairs[wanted_.count - 1];
    wanted_.radius = std::min(wanted_.radius, wanted_.distance(edge.value) + edge.margin);
    if (wanted_.order == UserSelection::Order::Largest && std::ssize(places) >= wanted_.most)
      wanted_.fullFrom = wanted_.distance(edge.value) - edge.margin;
  }

  double least = places.empty() ? wanted_.interval.lower : infinity;
  for (const RitzPair &pair : answer_.pairs) least = std::min(least, pair.value);
  answer_.lowest = stage.index == 0 && last && form == Form() && solution.lowest && request_.deflationSpace.empty() &&
                   leastHeld_ >= least && startsWith(solution.pairs, least);
  answer_.ending = solution.ending;
  answer_.proved = answer_.proved && solution.proved;
  answer_.basisSize = std::max(answer_.basisSize, solution.basisSize);
  answer_.finding = solution.finding;
  // Other strategies than the filter count all their solves or products for the first pole.
  const Work work = stage.strategy->work();
  const std::size_t groups = workspace_.groups.count();
  addTo(answer_.work.poleIterations, work.poleIterations, stage.strategy->filter() ? 0 : request_.settings.poleCount());
  addTo(answer_.work.groupIterations, work.groupIterations, groups);
  addTo(answer_.work.seconds, work.seconds, groups);
  addTo(answer_.work.cpuSeconds, work.cpuSeconds, groups);
  answer_.work.longestWait += work.longestWait;

  Setup &setup = workspace_.setup;
  stage.reused = setup.takeReused();
  if (stage.copy && hooks_) {
    const Task &task = stage.copy->task;
    stage.copy->request.initialSpace.clear();
    if (task.settings.reuse) setup.keepModes(task.problem, task.request, solution);
    // The user's copies of the vectors come next.
    const double needed =
        comm_.max(setup.bytes()) + bytesOfPairs(task.shape, static_cast<double>(solution.pairs.size()));
    if (!task.settings.reuse || needed > task.memory) setup.release();
  }
  stage.solution = std::move(solution);

  if (last || answer_.ending != Ending::Complete) return false;
  if (parts()[1] && !stage.solution.bothEnds)
    stages_.push_back({1});
  else if (hooks_)
    hooks_->report({answer_.pairs, {}, true});
  return stages_.size() > 1;
}

// The way back to the user

void Driver::writeVector(const Source &source, Vec user) const {
  const Stage &stage = stages_[source.stage];
  std::vector<double> x = stage.solution.vector(source.place);
  if (!stage.copy) return products_->toUser(x.data(), user);
  const Problem &problem = stage.copy->problem;
  const double value = stage.solution.pairs[source.place].value;
  for (std::size_t i = 0; i < x.size() && problem.moved.count > 0; ++i) // moveMultipliers() explains it.
    if (problem.isConstraint(i)) x[i] *= -problem.moved.factor / value;
  problem.embedding.toUser(x.data(), user);
  if (problem.form.swapped) check(VecScale(user, 1 / std::sqrt(std::abs(value)))); // From x^H A x = 1 to |x^H B x| = 1.
  if (problem.held.count > 0) restorePenalized(problem.held, request_.matrices, problem.form.map(value), user);
}

void Driver::moveVectorsTo(BV vectors) {
  std::vector<int> columns = indices(0, static_cast<int>(sources_.size()));
  std::ranges::sort(columns, {}, [&](int j) { return std::pair(sources_[j].stage, sources_[j].place); });
  std::vector<std::pair<HeldRow, int>> held;
  for (const int j : columns) {
    if (sources_[j].stage < 0)
      held.emplace_back(heldRows_[sources_[j].place], j);
    else
      withColumn(vectors, j, [&](Vec x) { writeVector(sources_[j], x); });
  }
  for (Stage &stage : stages_) stage.solution.vector = nullptr;
  if (!held.empty()) writeHeldVectors(first().copy->task, request_.matrices, held, vectors);
}

std::optional<EPSSLRFFilter> Driver::filterInUse() const {
  return first().strategy ? first().strategy->filterInUse() : std::nullopt;
}

Filter Driver::filter() const {
  const Stage &stage = first();
  if (stage.strategy && stage.strategy->filter()) return *stage.strategy->filter();
  if (stage.plan) return nominalFilter(request_.settings, {stage.plan->bottom, stage.plan->top});
  const double typical = stage.copy ? stage.copy->problem.typicalEigenvalue : 1;
  const Selection &wanted = stage.part.selection;
  const double upper = std::isfinite(wanted.upper) ? wanted.upper : std::max(wanted.lower, 0.0) + typical;
  return nominalFilter(request_.settings, {upper > 0 ? 0 : upper - typical, upper});
}

std::vector<std::string> Driver::description() const {
  std::vector<std::string> lines;
  const Problem *problem = first().copy ? &first().copy->problem : nullptr;
  if (problem)
    lines.push_back(text("block size: ", problem->entries->blockSize() / problem->arithmetic,
                         problem->blockSizeDetected ? " (detected)" : ""));
  if (problem ? problem->arithmetic == 2 : first().plan && products_->shape().copies == 2)
    lines.emplace_back("complex pencil, solved in complex arithmetic");
  if (inSingle()) lines.emplace_back("the matrices have single precision, and so has the answer");
  if (problem && problem->held.count > 0)
    lines.push_back(text("Dirichlet (constrained) unknowns, removed before the solve: ", problem->held.count));
  for (const Stage &stage : stages_) {
    if (!stage.strategy || !stage.choice) continue;
    if (const Form form = stage.part.form; form != Form())
      lines.push_back(text("solved as the pencil (", form.signA < 0 ? "-" : "", form.swapped ? "B, " : "A, ",
                           form.signB < 0 ? "-" : "", form.swapped ? "A)" : "B)"));
    lines.push_back(text("strategy in use: ", nameOf(stage.choice->method), " (", stage.choice->reason, ")"));
    std::ranges::move(stage.strategy->description(), std::back_inserter(lines));
    if (!stage.reused.empty()) lines.push_back("reused: " + stage.reused);
    if (!stage.solution.verdict.empty()) lines.push_back(stage.solution.verdict);
  }
  return lines;
}

} // namespace slrf
