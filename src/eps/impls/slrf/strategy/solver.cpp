#include "solver.hpp"

#include "dense/eigen.hpp"
#include "dense_strategy.hpp"
#include "lanczos/factor_strategy.hpp"
#include "pencil/estimates.hpp"
#include "subspace/filter_strategy.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"
#include "verification.hpp"

#include <cmath>

namespace slrf {
namespace {

// A vector in which both quadratic forms cancel this much may be mostly a null vector of both matrices.
constexpr double suspectCancellation = 1e4;
// It is one if that is within this factor of the rounding of the entries.
constexpr double nullAllowance = 100;
// The filter tells apart no eigenvalues below this share of the typical one.
constexpr double crowdedShare = 1e-7;

double largestCancellation(const Solution &solution) {
  double largest = 0;
  for (const RitzPair &pair : solution.pairs) largest = std::max(largest, pair.cancellation);
  return largest;
}

bool gaveUp(const Solution &solution) {
  return solution.ending == Ending::TooSlow || solution.ending == Ending::Stalled;
}

// The failures that are a strategy's own, and that all ranks have seen.
bool anotherMaySucceed(const Error &error) {
  return !error.reported() && (error.code() == PETSC_ERR_MEM || error.code() == PETSC_ERR_LIB ||
                               error.code() == PETSC_ERR_MAT_CH_ZRPVT || error.code() == PETSC_ERR_SUP);
}

Interval nominalInterval(const Problem &problem, const Request &request) {
  const double typical = problem.typicalEigenvalue;
  const double upper = std::isfinite(request.upper) ? request.upper : std::max(request.lower, 0.0) + typical;
  return {upper > 0 ? 0 : upper - typical, upper};
}

} // namespace

Solver::Solver(Problem problem, Request request, Settings settings, Groups &groups, DS ds, Clocks &clocks, Note note)
    : problem_(std::move(problem)), request_(std::move(request)),
      settings_(std::move(settings)), task_{problem_,
                                            request_,
                                            settings_,
                                            groups,
                                            ds,
                                            clocks,
                                            std::move(note),
                                            settings_.maxMebibytes ? *settings_.maxMebibytes * mebibyte
                                                                   : freeBytesPerRank(problem_.comm())},
      nominalFilter_(nominalFilter(settings_, nominalInterval(problem_, request_))),
      premises_(task_, [this]() -> const Analysis & { return analysis(); }) {
  require(!settings_.verify || !problem_.matrixFree(), problem_.comm(), PETSC_ERR_SUP,
          "-eps_slrf_verify factors the matrices, and these are shell matrices. Remove it, or assemble them");
  if (problem_.form.swapped) request_.deflationSpace.normals = normalsOf(problem_, request_.deflationSpace.vectors);
  start();
}

const Analysis &Solver::analysis() {
  if (!choice_.analysis) {
    const Timed timed(events.analysis);
    choice_.analysis = analyse(problem_, task_.memory);
  }
  return *choice_.analysis;
}

void Solver::start() {
  for (;;) {
    strategy_.reset();
    choice_ = choose(task_);
    try {
      return build();
    } catch (const Error &error) {
      if (anotherMaySucceed(error) && fallBack(error.what())) return;
      if (!mend(error)) throw;
    }
  }
}

void Solver::build() {
  strategy_.reset();
  task_.groups.resetSolvers();
  releaseFreedMemory();
  if (choice_.method == Method::Dense) strategy_ = denseStrategy(task_);
  if (choice_.method == Method::Filter) strategy_ = filterStrategy(task_);
  if (choice_.method == Method::Factor)
    strategy_ = factorStrategy(task_, task_.groups.count() == 1 ? analysis() : Analysis(), choice_.modes);
}

bool Solver::fallBack(const std::string &cause) {
  const std::optional<Method> next = std::exchange(choice_.fallback, std::nullopt);
  if (!next) return false;
  choice_.reason = text("it took over from ", nameOf(choice_.method), ": ", cause);
  choice_.method = *next;
  task_.note(text("changed to the strategy ", nameOf(*next), "; ", cause));
  try {
    build();
  } catch (const Error &error) {
    // That the second choice cannot serve the request says less than why the first has failed.
    if (error.reported() || error.code() != PETSC_ERR_SUP) throw;
    throw Error(problem_.comm(), PETSC_ERR_SUP, cause);
  }
  return true;
}

// It looks only once.
bool Solver::hasSharedNullVectors() {
  if (!std::exchange(soughtNullVectors_, true)) {
    try {
      redundant_ = premises_.redundantUnknowns();
    } catch (const Error &error) {
      if (!anotherMaySucceed(error)) throw;
    }
  }
  return !whole_ && redundant_ &&
         problem_.comm().any(std::find(redundant_->begin(), redundant_->end(), 1) != redundant_->end());
}

// Returns whether there were any.
bool Solver::holdSharedNullVectors() {
  if (!hasSharedNullVectors()) return false;
  const std::vector<int> &held = *redundant_;
  const auto count = problem_.comm().sum(static_cast<PetscInt>(std::count(held.begin(), held.end(), 1)));
  task_.note(text("held ", count / problem_.embedding.copies(),
                  " unknowns, for as many motions with neither stiffness nor mass"));
  DeflationSpace &space = request_.deflationSpace;
  wholeSpace_ = space;
  if (space.normals.empty()) space.normals = normalsOf(problem_, space.vectors);
  for (Vectors *vectors : {&space.vectors, &space.normals, &request_.initialSpace})
    for (std::vector<double> &vector : *vectors)
      for (std::size_t i = 0; i < vector.size(); ++i) vector[i] *= 1 - held[i];
  whole_ = problem_;
  problem_ = withHeldRows(std::move(problem_), held);
  return true;
}

// Returns whether the error came from a premise that now holds.
bool Solver::mend(const Error &error) {
  const bool noShift = dynamic_cast<const IndefinitePencil *>(&error) != nullptr;
  if (!noShift && (error.reported() || error.code() != PETSC_ERR_MAT_CH_ZRPVT)) return false;
  if (holdSharedNullVectors()) return true;
  if (premises_.massFrom(-infinity, true) == Definiteness::NotPositive) refuseIndefiniteB(problem_.comm());
  if (!noShift || problem_.form.swapped || problem_.masslessSign < 0) return false;
  // All that is left is an A that is negative where B vanishes.
  problem_.masslessSign = -1;
  problem_.kind = PencilKind::Constrained;
  return true;
}

Solution Solver::solveOrHandOver(Hooks hooks) {
  // For a stiffness and a mass, the likeliest cause is a null vector that rounding has made negative.
  hooks.notDefinite = [this] {
    const bool suspect =
        !problem_.form.swapped && !soughtNullVectors_ && lowestQuotient(problem_) == 0 && !premises_.isPlainlyRegular();
    require(!suspect || !hasSharedNullVectors(), problem_.comm(), PETSC_ERR_MAT_CH_ZRPVT, "The pencil is singular");
  };
  for (;;) {
    hooks.rivalSeconds = choice_.fallback == Method::Factor ? choice_.factorSeconds : infinity;
    Solution solution;
    try {
      solution = strategy_->solve(hooks);
      // What a sparse factorization cannot resolve, inexact solves cannot either.
      if (!gaveUp(solution) || choice_.method == Method::Factor) return solution;
    } catch (const IndefiniteB &) {
      if (premises_.massFrom(-infinity, true) != Definiteness::Positive) throw;
      solution.finding = "stalled: rounding errors have made the projection of B indefinite";
      if (choice_.method == Method::Factor) return solution;
    } catch (const Error &error) {
      if (!anotherMaySucceed(error) || !choice_.fallback || error.code() == PETSC_ERR_MAT_CH_ZRPVT) throw;
      solution.finding = error.what();
    } catch (const std::bad_alloc &) {
      if (problem_.comm().size() > 1 || !choice_.fallback) throw;
      solution.finding = "it ran out of memory";
    }
    if (!choice_.fallback) return solution;
    const std::string cause = std::exchange(solution, {}).finding;
    if (choice_.method == Method::Dense && problem_.size() <= Settings().denseSize() && holdSharedNullVectors())
      start();
    else
      fallBack(cause);
  }
}

Solution Solver::solveMending(const Hooks &hooks) {
  std::optional<Solution> first; // of the whole pencil, if it was in doubt
  for (;; start()) {
    Solution solution;
    try {
      solution = solveOrHandOver(hooks);
    } catch (const Error &error) {
      if (!mend(error)) throw;
      continue;
    }
    const bool doubtful = gaveUp(solution) || largestCancellation(solution) > suspectCancellation ||
                          (solution.ending == Ending::Complete && !solution.regular && !soughtNullVectors_ &&
                           !premises_.isPlainlyRegular());
    if (doubtful && holdSharedNullVectors()) {
      first = std::move(solution);
      continue;
    }
    if (whole_ && !solvesWholePencil(*whole_, wholeSpace_, solution)) {
      solution = std::move(first).value_or(Solution());
      if (solution.finding.empty() && gaveUp(solution))
        solution.finding = "the pencil is too nearly singular for double precision";
    } else {
      require((redundant_ && !whole_) || nullAllowance * largestCancellation(solution) * problem_.entryRounding < 1,
              problem_.comm(), PETSC_ERR_MAT_CH_ZRPVT,
              "The pencil is singular: some motion has neither stiffness nor mass. Hold it, or give it a mass. The "
              "solver holds it by itself only where it may factor the matrices with MUMPS");
    }
    return solution;
  }
}

// Throws IndefiniteB if the request reaches an eigenvalue whose x^T B x is not positive.
void Solver::checkMass(Solution &solution) {
  if (solution.ending != Ending::Complete && !gaveUp(solution)) return;
  const double reach = request_.intervalAmong(solution.pairs).lower;
  if (!gaveUp(solution) && reach >= solution.positiveAbove) return;
  // A factorization that was too dear for the solve is made only if nothing else can vouch for the answer.
  const Definiteness mass =
      premises_.massFrom(reach, solution.proved || choice_.method != Method::Filter || std::isinf(reach));
  if (mass == Definiteness::NotPositive) refuseIndefiniteB(problem_.comm());
  if (mass == Definiteness::Positive) return;
  solution.proved = false;
  task_.note("B is taken to be semidefinite, which only a factorization could have shown");
}

void Solver::verify(Solution &solution) {
  const auto found = static_cast<PetscInt>(solution.pairs.size());
  PetscInt count = found;
  if (!solution.proved) {
    count = countByInertia(task_, analysis(), solution.pairs);
    solution.positiveAbove = infinity;
  }
  verdict_ = text("verified by inertia: ", count / problem_.embedding.copies(), " eigenvalues in the interval, ",
                  count == found ? "as found" : "NOT the number found");
  check(PetscInfo(nullptr, "%s\n", verdict_.c_str()));
  solution.proved = count == found;
  if (!solution.proved) solution.ending = Ending::Stalled;
}

Solution Solver::solve(const Hooks &hooks, double tolerance) {
  request_.tolerance = tolerance;
  Solution solution = solveMending(hooks);
  // If the matrices are swapped, the user's largest eigenvalues crowd at zero, where no guard of the filter shows much.
  const bool crowded = problem_.form.swapped && choice_.method == Method::Filter &&
                       request_.intervalAmong(solution.pairs).upper > -crowdedShare * problem_.typicalEigenvalue;
  if (solution.ending == Ending::Complete && (settings_.verify || crowded)) {
    if (settings_.verify || (settings_.allowFactorization && !problem_.matrixFree())) {
      verify(solution);
    } else {
      solution.ending = Ending::Stalled;
      solution.finding =
          "with an indefinite B, only a factorization can show that no huge eigenvalue is missing. Narrow the request";
    }
  }
  checkMass(solution);
  request_.initialSpace.clear();
  return solution;
}

PetscInt Solver::count(double tolerance) {
  request_.tolerance = tolerance;
  // A B with a clear margin is semidefinite too.
  if (problem_.form.swapped || !premises_.isPlainlyRegular()) {
    if (!problem_.form.swapped && holdSharedNullVectors()) start();
    if (premises_.massFrom(request_.lower, true) == Definiteness::NotPositive) refuseIndefiniteB(problem_.comm());
    const bool endless = request_.lower <= problem_.lowestFinite || request_.upper >= problem_.highestFinite;
    if (endless && !problem_.form.swapped && !premises_.isDefiniteFarBelow()) problem_.masslessSign = -1;
  }
  return countInInterval(task_, analysis());
}

std::vector<std::string> Solver::description() const {
  std::vector<std::string> lines = strategy_->description();
  lines.insert(lines.begin(), text("strategy in use: ", nameOf(choice_.method), " (", choice_.reason, ")"));
  if (!verdict_.empty()) lines.push_back(verdict_);
  return lines;
}

} // namespace slrf
