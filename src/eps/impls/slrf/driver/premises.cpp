#include "premises.hpp"

#include "dense/eigen.hpp"
#include "linear/factor/census.hpp"
#include "pencil/estimates.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"

#include <numbers>

namespace slrf {
namespace {

// A null vector of length 1 has entries of about n^-1/2. The pivot that reveals it is the error of the matrix entries
// over the square of such an entry, and the force on an unknown that is held for it gathers the residuals of all the
// others. Pivoting keeps both within about this factor.
constexpr double spreadOfNullVector = 1e3;
// A vector in which both quadratic forms cancel this much may be mostly a null vector of both matrices.
constexpr double suspectCancellation = 1e4;

// The rows are the pivots of a QR factorization of the transposed null vectors.
Dependence dependenceDensely(const Rows &matrix, double threshold, int copies) {
  const Comm &comm = matrix.layout.comm();
  const Eigenpairs pairs = sharedEigenpairs(comm, wholeMatrix(matrix), nullptr, copies);
  const std::vector<int> all = indices(0, pairs.vectors.rows());
  std::vector<int> null = all;
  std::erase_if(null, [&](int j) { return std::abs(pairs.values[j]) > threshold; });
  const Matrix vectors = pairs.vectors.pick(all, null);
  const std::vector<int> rows = independentColumns(comm, vectors * vectors.transposed(), dependenceBound(), copies);
  Dependence found{{rows.begin(), rows.end()}, std::vector<double>(matrix.count())};
  for (int j = 0; j < vectors.columns(); ++j)
    for (int i = 0; i < matrix.count(); ++i)
      found.sample[i] += (2 + randomAt(6, j)) * vectors(static_cast<int>(matrix.layout.first()) + i, j);
  return found;
}

// Given that (A + weight B) x nearly vanishes. The quadratic forms are compared with the rounding, since the error of x
// enters them squared. Each matrix must also annihilate x roughly in each row, or else a very stiff part that moves
// rigidly would pass whatever its mass.
bool isNullOfBoth(const Problem &problem, const std::vector<double> &x, double weight, double rounding) {
  std::vector<double> ax = problem.pencil->zeroVector(), bx = ax;
  problem.pencil->multiply(x.data(), ax.data(), bx.data());
  double allowed = 0;
  for (const double entry : x) allowed = std::max(allowed, std::sqrt(storageRounding) * std::abs(entry));
  allowed = problem.comm().max(allowed);
  double sums[4] = {dot(x, ax), dot(x, bx)}; // then their terms, and the rows that fail
  for (std::size_t i = 0; i < x.size(); ++i) {
    sums[2] += x[i] * x[i] * (problem.a.absoluteSum[i] + weight * problem.b.absoluteSum[i]);
    sums[3] +=
        std::abs(ax[i]) > allowed * problem.a.absoluteSum[i] || std::abs(bx[i]) > allowed * problem.b.absoluteSum[i];
  }
  problem.comm().reduce(sums, 4);
  return sums[3] == 0 && std::abs(sums[0]) + weight * std::abs(sums[1]) <= rounding * sums[2];
}

double largestCancellation(const Solution &solution) {
  double largest = 0;
  for (const RitzPair &pair : solution.pairs) largest = std::max(largest, pair.cancellation);
  return largest;
}

// Proves a complete solution by inertia, or makes it one that has stalled.
void verify(const Task &task, Solution &solution) {
  const auto found = static_cast<PetscInt>(solution.pairs.size());
  PetscInt count = found;
  if (!solution.proved) {
    const Timed timed(events.verify);
    PanelPool pool(task.problem.pencil->rows(), task.problem.pencil->ghosts());
    const Deflation deflation(*task.problem.pencil, task.request.deflationSpace, pool);
    ShiftedFactor factor = task.shiftedFactor(&deflation);
    count = Census(task.problem, factor, task.request.tolerance).countFor(task.request, solution.pairs);
    solution.positiveAbove = infinity; // The count holds only if B is semidefinite.
  }
  solution.verdict = text("verified by inertia: ", count, " eigenvalues in the interval, ",
                          count == found ? "as found" : "NOT the number found");
  check(PetscInfo(nullptr, "%s\n", solution.verdict.c_str()));
  solution.proved = true;
  if (count != found) solution.giveUp("stalled: inertia counts another number of eigenvalues");
}

// The result of a test that takes a factorization, or nothing if that does not fit.
auto ifItFits(auto &&test) -> std::optional<decltype(test())> {
  try {
    return test();
  } catch (const Error &error) {
    if (error.reported() || error.code() != PETSC_ERR_MEM) throw;
    return std::nullopt;
  }
}

} // namespace

Outcome outcomeOf(const Comm &comm, const std::function<Solution()> &body) {
  Outcome outcome;
  try {
    return {body()};
  } catch (const Error &error) {
    outcome.defect = error.defect();
    if (error.reported() || (outcome.defect == Defect::None && !anotherMaySucceed(error))) throw;
    outcome.error = error;
  } catch (const std::bad_alloc &) {
    if (comm.size() > 1) throw;
    outcome.error = Error(comm, PETSC_ERR_MEM, "Out of memory");
  }
  outcome.solution.giveUp(outcome.error->what());
  return outcome;
}

bool Premises::canFactor() const {
  return (task_.settings.allowFactorization || task_.settings.verify) && !problem_.matrixFree();
}

// Where no factorization can follow, conjugate gradients on B may take about a second.
int Premises::stepsOnB() const {
  const double affordable = 1 / (rates.stepPerEntry * task_.shape.entries());
  return canFactor() ? stepsForMass
                     : static_cast<int>(std::clamp<double>(affordable, 4 * stepsForMass, 256 * stepsForMass));
}

// Null vectors that A and B share

// Whether products show that B has no null vectors but its empty rows.
bool Premises::isPlainlyRegular() const {
  return !problem_.illConditionedB ||
         definitenessBeyond(problem_, assemblyRounding, stepsForMass) == Definiteness::Positive;
}

// If B is semidefinite up to its rounding, A - s B is definite from just below the spectrum down to far below it. A
// mode whose mass cancels to 16 digits can lie 8 orders of magnitude down. If B is indefinite, A itself may be
// definite.
bool Premises::hasDefiniteShift() const {
  const double size = std::max(problem_.typicalEigenvalue, -lowestQuotient(problem_));
  const auto probe = [&] {
    ShiftedFactor factor = task_.shiftedFactor();
    return std::ranges::any_of(std::array{-1e-2, 0.0, -1e2, -1e8}, [&](double share) {
      return share * size > problem_.lowestFinite && factor.factorBelowSpectrum(share * size);
    });
  };
  return !canFactor() || ifItFits(probe).value_or(true);
}

// Marks one local unknown for each vector that both matrices of the whole pencil annihilate to the present rounding.
// Holding those leaves a regular pencil with the same finite eigenvalues. The list is empty if there are none.
const std::vector<int> &Premises::redundantUnknowns() {
  if (redundant_) return *redundant_;
  std::vector<int> &marks = redundant_.emplace();
  const Problem &problem = whole_ ? *whole_ : problem_;
  const Layout &layout = problem.pencil->layout();
  const auto search = [&] {
    // A + w B with rows of size one, for a w that is no eigenvalue.
    const double weight = problem.typicalEigenvalue / std::numbers::pi;
    Rows matrix = problem.entries->combination(1, weight, true);
    std::vector<double> sizes = problem.a.absoluteSum;
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] += weight * problem.b.absoluteSum[i];
    const std::vector<double> scale = scaleToUnitRows(matrix, std::move(sizes));
    Factors &factors = task_.setup.factors();
    if (!isSmall()) {
      requireRoomForFactor(problem.comm(), factors.analyse(problem, task_.shape, task_.memory).indefinite.bytes,
                           task_.memory);
      factors.release();
    }
    // A generous bound on the pivots can take in soft modes too. Then the strict one is tried.
    for (const double pivot : {std::min(spreadOfNullVector * rounding_, 10 * storageRounding), rounding_}) {
      Dependence found = isSmall() ? dependenceDensely(matrix, rounding_, problem.arithmetic)
                                   : dependenceByMumps(matrix, factors.order(), pivot, task_.memory);
      if (found.rows.empty()) break;
      for (std::size_t i = 0; i < scale.size(); ++i) found.sample[i] *= scale[i];
      if (!isNullOfBoth(problem, found.sample, weight, rounding_)) continue;
      marks.resize(layout.local() + 1);
      for (const PetscInt row : found.rows) // A complex unknown is held with both its parts.
        if (layout.owns(row))
          std::fill_n(&marks[row - row % problem.arithmetic - layout.first()], problem.arithmetic, 1);
      break;
    }
    return true;
  };
  searchFailed_ = problem.matrixFree() || !(isSmall() || (canFactor() && hasMumps())) || !ifItFits(search);
  return marks;
}

void Premises::hold(const std::vector<int> &unknowns) {
  if (!whole_) std::tie(whole_, wholeSpace_) = std::pair(problem_, request_.deflationSpace);
  DeflationSpace &space = request_.deflationSpace = wholeSpace_;
  if (space.normals.empty()) space.normals = normalsOf(*whole_, space.vectors);
  for (Vectors *vectors : {&space.vectors, &space.normals, &request_.initialSpace})
    for (std::vector<double> &vector : *vectors)
      for (std::size_t i = 0; i < vector.size(); ++i) vector[i] *= 1 - unknowns[i];
  task_.setup.dropModes();
  problem_ = withHeldRows(*whole_, {unknowns.begin(), unknowns.end() - 1});
}

// Vectors that are null to the precision of an assembly are always held. One that is null only to fewer digits may be
// a true mode, so it is held only while the pencil is not definite with it. Returns whether more are held than before.
bool Premises::holdNullVectors(const Outcome &outcome) {
  const PetscInt before = held_;
  for (; rounding_ < 2 * storageRounding && !searchFailed_; rounding_ *= 100, redundant_.reset()) {
    const bool shown = held_ == before && outcome.solution.regular;
    const bool refuted = held_ == before && !canFactor() && outcome.defect != Defect::None;
    if (rounding_ > assemblyRounding && !refuted && (shown || hasDefiniteShift())) break;
    const std::vector<int> &unknowns = redundantUnknowns();
    const PetscInt count = problem_.comm().sum<PetscInt>(std::ranges::count(unknowns, 1)) / problem_.arithmetic;
    if (count <= held_) continue;
    hold(unknowns);
    std::tie(held_, heldRounding_) = std::pair(count, rounding_);
  }
  if (held_ > before)
    task_.note(text("held ", held_, " unknowns, for as many motions with neither stiffness nor mass"));
  return held_ > before;
}

// For a stiffness and a mass, the likeliest cause of a negative pivot is a null vector that rounding has made negative.
bool Premises::seemsSingular() {
  return !problem_.form.swapped && rounding_ == assemblyRounding && lowestQuotient(problem_) == 0 &&
         !isPlainlyRegular() && !redundantUnknowns().empty();
}

// Whether a solution with unknowns held is one of the whole pencil too: nothing pushes against them.
bool Premises::solvesWholePencil(const Solution &solution) const {
  if (!whole_) return true;
  PanelPool pool(whole_->pencil->rows(), whole_->pencil->ghosts());
  const Deflation deflation(*whole_->pencil, wholeSpace_, pool);
  const ResidualMeter meter(*whole_, deflation);
  Panel<double> r(whole_->pencil->rows());
  for (int first = 0; first < std::ssize(solution.pairs); first += panelWidth) {
    Vectors vectors;
    std::vector<double> values;
    for (int k = first; k < std::min<int>(first + panelWidth, solution.pairs.size()); ++k) {
      vectors.push_back(solution.vector(k));
      values.push_back(solution.pairs[k].value);
    }
    Block x = toBlock(vectors, pool);
    const RitzPair *pair = &solution.pairs[first];
    for (const Residual &residual : meter.measure(x, values, 0, {&r, 1})) {
      const auto &[value, floor] = residual.equilibrated;
      if (value > spreadOfNullVector * ((pair++)->residual + floor * heldRounding_ / cancelled)) return false;
    }
  }
  return true;
}

// The sign of B

// The negative eigenvalues of B plus a diagonal, on the rows that have mass.
std::optional<PetscInt> Premises::negativeMasses(const std::vector<double> &added, bool expectsNone) const {
  Rows matrix = problem_.entries->combination(0, 1, true);
  std::vector<double> terms = added;
  for (std::size_t i = 0; i < terms.size(); ++i)
    if (problem_.b.absoluteSum[i] == 0) terms[i] = 1;
  addToDiagonal(matrix, std::move(terms));
  if (canFactor()) return task_.shiftedFactor().negativeEigenvalues(std::move(matrix), expectsNone);
  scaleToUnitRows(matrix, rowSizes(matrix).absoluteSum);
  return std::ranges::count_if(sharedEigenpairs(problem_.comm(), wholeMatrix(matrix)).values,
                               [](double value) { return value < 0; });
}

// Whether no eigenvalue from `reach` upwards has escaped because its x^T B x is not positive. Products with B tell that
// for a usual mass, and a factorization for any.
Definiteness Premises::massFrom(double reach) const {
  const Problem &problem = problem_;
  // If the matrices are swapped, a null vector of B has the eigenvalue 0 in the user's pencil.
  const bool strict = problem.form.swapped && reach <= problem.lowestFinite;
  // A negative mass is a rounding error if its eigenvalue lies beyond the finite ones, unless that is what is sought.
  const double far = std::min(request_.upper < 0 && std::isfinite(reach) ? reach : 0, problem.lowestFinite);
  if (!problem.illConditionedB && !strict && far == problem.lowestFinite) return Definiteness::Positive;
  const auto allowance = [&](double rounding) {
    std::vector<double> added(problem.pencil->rows());
    for (std::size_t i = 0; i < added.size(); ++i)
      added[i] = rounding * problem.b.absoluteSum[i] - (strict ? 0 : problem.a.absoluteSum[i] / far);
    return added;
  };
  // A B that is declared semidefinite is taken to be so to the default tolerance.
  const std::vector<double> added = allowance(strict                          ? -cancelled
                                              : problem.declaredSemidefiniteB ? defaultTolerance
                                                                              : assemblyRounding);
  const Definiteness found = definitenessOfB(problem, added, stepsOnB());
  if (found == Definiteness::Positive || problem.matrixFree() || !(canFactor() || isSmall())) return found;

  // Rounding scatters the zero eigenvalues of a singular B to both sides, and leaves a gap beyond them. Negative
  // eigenvalues that look so are not its own. With a declaration, one side is enough.
  const auto isRoundedSingular = [&] {
    if (negativeMasses(allowance(storageRounding), true) != 0) return false;
    const std::optional<PetscInt> tiny = negativeMasses(allowance(-storageRounding), false);
    return tiny == negativeMasses(allowance(-30 * storageRounding), false) &&
           (problem.declaredSemidefiniteB || tiny > negativeMasses(allowance(-assemblyRounding), false));
  };
  const auto isPositive = [&] {
    if (strict) return canFactor() ? task_.shiftedFactor().isDefiniteAtInfinity() : negativeMasses(added, true) == 0;
    if (found == Definiteness::Unknown && negativeMasses(added, true) == 0) return true;
    // A definite A - s B shows that all negative masses have their eigenvalues below s. The interval is closed.
    const bool outOfReach = problem.kind == PencilKind::Definite && reach > problem.lowestFinite && canFactor() &&
                            task_.shiftedFactor().factorBelowSpectrum(reach - 10 * storageRounding * std::abs(reach));
    return outOfReach || isRoundedSingular();
  };
  const std::optional<bool> positive = ifItFits(isPositive);
  return !positive ? found : *positive ? Definiteness::Positive : Definiteness::NotPositive;
}

// The evidence of random vectors

// An eigenvector x has sqrt(c) of the usual share in a random vector if x^T B x = c x^T diag(B) x. The filter's guards
// bear a hundredth of that share. And if the matrices are swapped they show nothing among the user's largest
// eigenvalues, which crowd at zero. In those cases only a count shows that none is missing.
void Premises::checkGuards(Solution &solution) const {
  constexpr double leastMass = 1e-4;
  constexpr double crowdedBelow = 1e-7; // of the width of the spectrum
  const bool crowded = problem_.form.swapped &&
                       request_.intervalAmong(solution.pairs).upper > -crowdedBelow * problem_.stiffestEigenvalue;
  if (!crowded && !problem_.illConditionedB) return;
  if (canFactor() && ifItFits([&] { return verify(task_, solution), true; })) return;
  if (crowded)
    solution.giveUp("with an indefinite B, only a factorization can show that no huge eigenvalue is missing. Narrow "
                    "the request");
  else if (definitenessBeyond(problem_, leastMass, stepsOnB()) != Definiteness::Positive)
    solution.giveUp(text("B is singular or ill conditioned, so only a factorization can show that no eigenvalue is "
                         "missing. ",
                         problem_.matrixFree() ? "Assemble the matrices, or give B the operation MatGetDiagonal()"
                                               : "Allow one, with the memory for it"));
}

bool Premises::mend(Outcome &outcome) {
  Solution &solution = outcome.solution;
  if (outcome.defect == Defect::IndefiniteB) {
    if (massFrom(-infinity) != Definiteness::Positive) return false;
    outcome = {Solution::givenUp("stalled: rounding errors have made the projection of B indefinite")};
  } else if (outcome.error && outcome.defect == Defect::None) {
    return false;
  }
  const bool doubtful = solution.gaveUp() || largestCancellation(solution) > suspectCancellation ||
                        (solution.ending == Ending::Complete && !solution.regular && !isPlainlyRegular());
  const bool wasWhole = !whole_;
  if (doubtful && !solution.definiteB && holdNullVectors(outcome)) {
    if (wasWhole) ofWhole_ = std::move(solution);
    return true;
  }
  if (outcome.defect == Defect::None) return false;
  if (massFrom(-infinity) == Definiteness::NotPositive) refuseIndefiniteB(problem_.comm());
  if (outcome.defect != Defect::NoDefiniteShift || problem_.form.swapped || problem_.masslessSign < 0) return false;
  // All that is left is an A that is negative where B vanishes.
  problem_.masslessSign = -1;
  problem_.kind = PencilKind::Constrained;
  return true;
}

void Premises::certify(Solution &solution, bool byGuards) {
  if (!solvesWholePencil(solution)) {
    solution = std::move(ofWhole_);
    if (solution.gaveUp()) solution.finding = "the pencil is too nearly singular for double precision";
  }
  require(!searchFailed_ || largestCancellation(solution) * (solution.regular ? assemblyRounding : storageRounding) < 1,
          problem_.comm(), PETSC_ERR_MAT_CH_ZRPVT,
          "The pencil is singular: some motion has neither stiffness nor mass. Hold it, or give it a mass. The solver "
          "holds it by itself only where it may factor the matrices with MUMPS");
  if (solution.ending == Ending::Complete && byGuards) checkGuards(solution);
  if (solution.ending == Ending::Complete && task_.settings.verify) verify(task_, solution);
  // No count has seen the whole pencil, and what is null to fewer digits may have been a mode.
  if (heldRounding_ > assemblyRounding) solution.proved = false;

  const double reach = request_.intervalAmong(solution.pairs).lower;
  if (!solution.gaveUp() && (solution.ending != Ending::Complete || reach >= solution.positiveAbove)) return;
  const Definiteness mass = massFrom(reach);
  if (mass == Definiteness::NotPositive) refuseIndefiniteB(problem_.comm());
  if (mass == Definiteness::Unknown && !solution.gaveUp())
    solution.giveUp("only a factorization could show that B is semidefinite, and so that no eigenvalue is missing");
}

PetscInt Premises::count() {
  const bool plain = isPlainlyRegular();
  if (!plain) holdNullVectors({});
  require(!searchFailed_, problem_.comm(), PETSC_ERR_SUP,
          "The count would be wrong if A and B share a null vector. Showing that they do not takes a PETSc with MUMPS, "
          "and the memory for a factorization (-eps_slrf_max_memory)");
  if (problem_.form.swapped || !plain) {
    if (massFrom(request_.lower) == Definiteness::NotPositive) refuseIndefiniteB(problem_.comm());
    // At an end of the finite range, the count depends on the sign that A has where B vanishes.
    const bool endless = request_.lower <= problem_.lowestFinite || request_.upper >= problem_.highestFinite;
    if (endless && !problem_.form.swapped && !hasDefiniteShift() &&
        !task_.shiftedFactor().factorBelowSpectrum(problem_.lowestFinite / 100))
      problem_.masslessSign = -1;
  }
  ShiftedFactor factor = task_.shiftedFactor();
  return Census(problem_, factor, request_.tolerance).enclose(request_, {}).count;
}

} // namespace slrf
