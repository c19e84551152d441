// EPSSetUp(): reads what the EPS asks for, refuses what cannot be done, and builds the Solver.
#include "context.hpp"
#include "support/log.hpp"

#include <slepc/private/stimpl.h>

#include <cmath>

namespace slrf {
namespace {

constexpr double defaultTolerance = 1e-8;
// A solve that makes no progress ends long before; this leaves room for a window that moves through thousands of modes.
constexpr PetscInt defaultMaxIterations = 10000;

void requireSupportedProblem(EPS eps) {
  require(eps->ishermitian && (!eps->isgeneralized || eps->ispositive), commOf(eps), PETSC_ERR_SUP,
          "The solver 'slrf' needs a Hermitian (symmetric) definite problem, and the problem type is another one or "
          "was not set. Call EPSSetProblemType() with EPS_HEP or EPS_GHEP, or pass -eps_hermitian or "
          "-eps_gen_hermitian");
  require(!eps->arbitrary && eps->extraction == EPS_RITZ, commOf(eps), PETSC_ERR_SUP,
          "The solver 'slrf' supports neither arbitrary selection nor an extraction other than -eps_ritz. Remove them");
  STMatMode mode = ST_MATMODE_COPY;
  check(STGetMatMode(eps->st, &mode));
  require(mode != ST_MATMODE_INPLACE, commOf(eps), PETSC_ERR_SUP,
          "-st_matmode inplace would change the matrices under the solver 'slrf'. Remove it");
}

double endpoint(PetscReal value) { return std::abs(value) >= PETSC_MAX_REAL ? std::copysign(infinity, value) : value; }

std::optional<std::pair<double, double>> intervalOf(EPS eps) {
  PetscBool trivial = PETSC_TRUE;
  check(RGIsTrivial(eps->rg, &trivial));
  PetscReal ends[4] = {};
  if (!trivial) {
    PetscBool interval = PETSC_FALSE;
    PetscBool complement = PETSC_FALSE;
    check(PetscObjectTypeCompare(object(eps->rg), RGINTERVAL, &interval));
    check(RGGetComplement(eps->rg, &complement));
    if (interval) check(RGIntervalGetEndpoints(eps->rg, &ends[0], &ends[1], &ends[2], &ends[3]));
    require(interval && !complement && ends[0] < ends[1] && ends[2] <= 0 && ends[3] >= 0, commOf(eps), PETSC_ERR_SUP,
            "The region (RG) is not an interval of the real axis. Use -rg_type interval -rg_interval_endpoints a,b "
            "with a < b, or -eps_interval a,b and no region");
  }
  if (eps->inta < eps->intb) return std::pair(endpoint(eps->inta), endpoint(eps->intb));
  if (!trivial) return std::pair(endpoint(ends[0]), endpoint(ends[1]));
  return std::nullopt;
}

// An interval cannot be unset, so asking for the smallest after solving for an interval prevails over it.
Request wantedEigenvalues(EPS eps) {
  Context &context = contextOf(eps);
  const auto interval = intervalOf(eps);
  Request request;
  if (eps->nev < 1) eps->nev = 1;
  if (eps->which == EPS_SMALLEST_REAL && (!interval || interval == context.lastInterval)) {
    request.count = static_cast<int>(eps->nev);
    return request;
  }
  if (!interval)
    throw Error(commOf(eps), PETSC_ERR_ARG_WRONGSTATE,
                "The solver 'slrf' needs an interval. Pass -eps_interval a,b or call EPSSetInterval(); for the lowest "
                "k modes instead, pass -eps_nev k -eps_smallest_real");
  std::tie(request.lower, request.upper) = *interval;
  context.lastInterval = interval;
  context.which.set(eps->which, EPS_ALL);
  return request;
}

// SLEPc would put these vectors into its own basis, which then could not grow.
void takeSpace(PetscInt &count, Vec *&vectors, std::vector<Handle<Vec>> &space) {
  if (count >= 0) return;
  space.assign(-count, {});
  for (std::size_t k = 0; k < space.size(); ++k) *space[k].out() = vectors[k];
  check(PetscFree(vectors));
  count = 0;
}

UserMatrices userMatrices(EPS eps) {
  UserMatrices user;
  check(EPSGetOperators(eps, &user.a, &user.b));
  PetscInt terms = 0;
  check(STGetSplitPreconditionerInfo(eps->st, &terms, nullptr));
  if (terms > 0)
    check(STGetSplitPreconditionerTerm(eps->st, 0, &user.approximateA));
  else
    check(STGetPreconditionerMat(eps->st, &user.approximateA));
  if (terms > 1) check(STGetSplitPreconditionerTerm(eps->st, 1, &user.approximateB));
  return user;
}

// STSetUp() follows this set-up, and would factor B, or A - sigma B in a program written for shift-and-invert. An ST
// that seems to be set up is skipped, and keeps the user's settings for another solver.
void holdSt(EPS eps) {
  PetscBool precond = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(eps->st), STPRECOND, &precond));
  eps->categ = precond ? EPS_CATEGORY_PRECOND : EPS_CATEGORY_CONTOUR;
  if (eps->st->state == ST_STATE_SETUP) return;
  eps->st->state = ST_STATE_SETUP;
  contextOf(eps).holdsSt = true;
}

// Room for one vector; the solve makes more when it knows the count.
void allocateSolution(EPS eps) {
  Context &context = contextOf(eps);
  BV vectors = nullptr;
  PetscInt size = 0;
  PetscInt local = 0;
  PetscInt columns = 0;
  check(EPSGetBV(eps, &vectors));
  check(BVGetSizes(vectors, nullptr, nullptr, &columns));
  if (columns > 0) check(BVGetSizes(vectors, &local, &size, nullptr));
  if (Comm(commOf(eps)).any(columns > 0 && (size != eps->n || local != eps->nloc))) {
    check(BVDestroy(&eps->V));
    check(EPSGetBV(eps, &vectors));
  }
  context.ncv.set(eps->ncv, 1);
  context.mpd.set(eps->mpd, 1);
  check(EPSAllocateSolution(eps, 0));
}

} // namespace

void releaseSt(EPS eps) {
  if (std::exchange(contextOf(eps).holdsSt, false) && eps->st) eps->st->state = ST_STATE_INITIAL;
}

PetscErrorCode setUp(EPS eps) {
  return guarded([&] {
    Context &context = contextOf(eps);
    const double start = wallSeconds();
    const Timed timed(events.setUp);
    context.solver.reset();
    context.notes.clear();
    Groups &groups = groupsOf(eps);
    groups.resetSolvers();
    requireSupportedProblem(eps);
    Request request = wantedEigenvalues(eps);
    if (eps->tol <= 0) eps->tol = defaultTolerance;
    if (eps->max_it <= 0) context.maxIterations.set(eps->max_it, defaultMaxIterations);
    takeSpace(eps->nini, eps->IS, context.initialSpace);
    takeSpace(eps->nds, eps->defl, context.deflationSpace);

    ImportOptions options;
    options.eigenvalueScale = request.count > 0 ? 0 : std::abs(request.upper);
    options.explicitUpTo = context.settings.denseSize();
    for (const Handle<Vec> &vector : context.deflationSpace)
      options.complexVectors = hasImaginaryPart(vector.get()) || options.complexVectors;
    Problem problem = importProblem(userMatrices(eps), options);

    const int copies = problem.embedding.copies();
    const auto hint = [&](PetscInt value) { return copies * static_cast<int>(std::clamp<PetscInt>(value, 0, eps->n)); };
    request.count *= copies;
    const PetscInt ncv = context.ncv.original(eps->ncv);
    request.sizeHint = hint(ncv);
    request.countHint = eps->nev > 1 ? hint(eps->nev) : 0;
    request.window = hint(context.mpd.original(eps->mpd));
    request.initialSpace = problem.embedding.spanFromUser(context.initialSpace);
    request.deflationSpace = problem.embedding.spanFromUser(context.deflationSpace);
    const char *prefix = nullptr;
    check(EPSGetOptionsPrefix(eps, &prefix));
    request.prefix = prefix ? prefix : "";

    const Note note = [eps](const std::string &change) {
      contextOf(eps).notes.push_back(change);
      check(PetscInfo(eps, "adapted: %s\n", change.c_str()));
    };
    context.solver =
        std::make_unique<Solver>(std::move(problem), std::move(request), context.settings, groups, eps->ds, note);
    allocateSolution(eps);
    holdSt(eps);
    context.solver->clocks.setUp = wallSeconds() - start;
  });
}

} // namespace slrf
