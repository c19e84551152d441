// EPSSetUp(): refuses what cannot be done, and builds the Driver.
#include "context.hpp"
#include "support/log.hpp"
#include "support/memory.hpp"

namespace slrf {
namespace {

// A solve that makes no progress ends long before; this leaves room for a window that moves through thousands of modes.
constexpr PetscInt defaultMaxIterations = 10000;

// A space that does not fit is dropped with the error, so that the next solve can do without it.
void requireFit(EPS eps, std::vector<Handle<Vec>> &space, const char *name) {
  for (std::size_t k = 0; k < space.size(); ++k) {
    PetscInt size = 0, local = 0;
    check(VecGetSize(space[k], &size));
    check(VecGetLocalSize(space[k], &local));
    const Comm comm(commOf(eps));
    const bool wrongSize = comm.any(size != eps->n);
    if (!wrongSize && !comm.any(local != eps->nloc)) continue;
    space.clear();
    throw Error(comm, PETSC_ERR_ARG_SIZ,
                text("Vector ", k, " of the ", name, " space ",
                     wrongSize ? text("has size ", size, ", but the matrices have size ", eps->n)
                               : "is split among the ranks in another way than the rows of the matrices",
                     ". Create the vectors with MatCreateVecs(), and set the space again after a change of size"));
  }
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
  user.interpolation = contextOf(eps).interpolation;
  user.semidefiniteB = eps->ispositive == PETSC_TRUE;
  return user;
}

} // namespace

void startSolver(EPS eps, const UserSelection &selection) {
  Context &context = contextOf(eps);
  const double start = wallSeconds();
  context.solver.reset();
  reserveBlasBuffers(commOf(eps));
  Groups &groups = groupsOf(eps);
  groups.resetSolvers();
  if (!context.settings.reuse) context.setup.clear();
  const auto hint = [&](PetscInt value) { return static_cast<int>(std::clamp<PetscInt>(value, 0, eps->n)); };
  const char *prefix = nullptr;
  check(EPSGetOptionsPrefix(eps, &prefix));
  UserRequest request{userMatrices(eps),
                      selection,
                      eps->tol,
                      context.settings,
                      context.initialSpace,
                      context.deflationSpace,
                      eps->nev > 1 ? hint(eps->nev) : 0,
                      hint(context.ncv.original(eps->ncv)),
                      hint(context.mpd.original(eps->mpd)),
                      prefix ? prefix : "",
                      groups.hasUserChoices()};
  context.selection = selection;
  involveTransform(eps, request);
  const Note note = [eps](const std::string &change) {
    contextOf(eps).notes.push_back(change);
    check(PetscInfo(eps, "adapted: %s\n", change.c_str()));
  };
  context.solver = std::make_unique<Driver>(std::move(request), groups, context.setup, eps->ds, note);
  require(!eps->twosided || !context.solver->hasOneSidedRows(), commOf(eps), PETSC_ERR_SUP,
          "The solver 'slrf' finds no left eigenvectors (-eps_two_sided) where rows were zeroed without their columns");
  context.solver->clocks.setUp = wallSeconds() - start;
}

PetscInt countEigenvalues(EPS eps, const Interval &interval) {
  const IgnoreFloatingPointTraps ignore;
  const Settings &own = contextOf(eps).settings;
  require(own.allowFactorization, commOf(eps), PETSC_ERR_ARG_INCOMP,
          "EPSSLRFCountEigenvalues() factors the matrices, which -eps_slrf_allow_factorization 0 forbids");
  ST st = nullptr;
  PetscInt matrices = 0;
  check(EPSGetST(eps, &st));
  check(STGetNumMatrices(st, &matrices));
  require(matrices > 0, commOf(eps), PETSC_ERR_ARG_WRONGSTATE,
          "Call EPSSetOperators() before EPSSLRFCountEigenvalues()");
  UserRequest request{userMatrices(eps), {}, eps->tol > 0 ? eps->tol : defaultTolerance};
  request.selection.interval = interval;
  request.settings.strategy = EPS_SLRF_STRATEGY_FACTOR;
  request.settings.groups = 1;
  request.settings.maxMebibytes = own.maxMebibytes;
  reserveBlasBuffers(commOf(eps));
  PetscInt order = 0;
  check(MatGetSize(request.matrices.a, &order, nullptr));
  const Threads threads(chooseTeam(commOf(eps), own.threads, order));
  Groups one(object(eps), 1);
  Setup once;
  Driver solver(std::move(request), one, own.reuse ? contextOf(eps).setup : once, nullptr,
                [eps](const std::string &change) { check(PetscInfo(eps, "adapted: %s\n", change.c_str())); });
  return solver.count();
}

PetscErrorCode setUp(EPS eps) {
  return guarded([&] {
    const IgnoreFloatingPointTraps ignore;
    Context &context = contextOf(eps);
    context.stGuard.release();
    context.solver.reset();
    context.eigenvectors.reset();
    context.notes.clear();
    require(!eps->arbitrary, commOf(eps), PETSC_ERR_SUP,
            "The solver 'slrf' does not support arbitrary selection (EPSSetArbitrarySelection)");
    const UserSelection selection = selectionOf(eps);
    if (eps->tol <= 0) eps->tol = defaultTolerance;
    if (eps->max_it <= 0) context.maxIterations.set(eps->max_it, defaultMaxIterations);
    if (eps->nev < 1 && !thresholdOf(eps)) eps->nev = 1;
    takeSpaces(eps, context.initialSpace, context.deflationSpace);
    requireFit(eps, context.initialSpace, "initial");
    requireFit(eps, context.deflationSpace, "deflation");
    context.team = chooseTeam(commOf(eps), context.settings.threads, eps->n);
    const Threads threads(context.team);
    const Interruptible interruptible(context.interruptTest, context.interruptData, commOf(eps));
    startSolver(eps, selection);

    allocateSolution(eps, 1, selection.count > 0 ? selection.most : 1);
    eps->categ = hasType(eps->st, STPRECOND) ? EPS_CATEGORY_PRECOND : EPS_CATEGORY_CONTOUR;
    context.stGuard.standIn(eps);
  });
}

} // namespace slrf
