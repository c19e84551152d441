// Decides whether the ST of the program takes part in the solve, and puts the request into its terms.
#include "context.hpp"

#include "pencil/density.hpp"
#include "support/entries.hpp"

namespace slrf {
namespace {

// Whether the KSP of a shift-and-invert ST solves at the target, with a random load, as accurately as the evidence
// needs. Its failure is an answer too, unless that is an exception of Python's.
bool solvesAccurately(ST st, const UserMatrices &matrices, PetscScalar shift) {
  Handle<Vec> load, x, product;
  check(MatCreateVecs(matrices.a, x.out(), load.out()));
  check(VecDuplicate(x, product.out()));
  setRandom(load, 10);
  const Threads lent(Threads::Caller);
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  PetscErrorCode code = STSetUp(st);
  if (code == 0) code = STMatSolve(st, load, x);
  check(PetscPopErrorHandler());
  if (code < 0) check(code);
  if (Comm(PetscObjectComm(object(st))).any(code != 0)) return false;

  PetscReal before = 0, after = 0;
  check(VecNorm(load, NORM_2, &before));
  check(MatMult(matrices.a, x, product));
  check(VecAXPY(load, -1, product));
  check(matrices.b ? MatMult(matrices.b, x, product) : VecCopy(x, product));
  check(VecAXPY(load, shift, product));
  check(VecNorm(load, NORM_2, &after));
  return after <= looseTolerance * before;
}

// SLEPc's default for a stand-in is BiCGStab, which is no choice of the program's and is slower than our filter.
void offerShiftAndInvert(EPS eps, UserRequest &request) {
  UserMatrices &matrices = request.matrices;
  const UserSelection &selection = request.selection;
  if (!hasType(eps->st, STSINVERT) || (hasEntries(matrices.a) && (!matrices.b || hasEntries(matrices.b))) ||
      request.settings.strategy != EPS_SLRF_STRATEGY_AUTO || request.settings.filterWasSet || request.settings.verify ||
      eps->n <= request.settings.denseSize())
    return;
  KSP ksp = nullptr;
  check(STGetKSP(eps->st, &ksp));
  if (selection.order != UserSelection::Order::Nearest || (matrices.approximateA && hasType(ksp, KSPBCGS))) return;
  if (solvesAccurately(eps->st, matrices, selection.target))
    matrices.transform = eps->st;
  else
    check(PetscInfo(eps, "the ST is not used: its KSP does not solve at the target to a relative residual of %g\n",
                    looseTolerance));
}

// Some Ritz values of an operator that is Hermitian in the inner product of B. A complex vector is read as a real one.
std::vector<double> sampleOfSpectrum(EPS eps, Mat b) {
  const Layout layout(commOf(eps), partsOfScalar * eps->nloc);
  Handle<Vec> in, out;
  check(STMatCreateVecs(eps->st, in.out(), out.out()));
  const auto onVectors = [&](const std::function<PetscErrorCode()> &apply) {
    return [&, apply](const double *x, double *y) {
      std::copy_n(x, layout.local(), reinterpret_cast<double *>(Entries(in).data()));
      const Threads lent(Threads::Caller);
      check(apply());
      std::copy_n(reinterpret_cast<const double *>(ConstEntries(out).data()), layout.local(), y);
    };
  };
  const Density::Operator transform = onVectors([&] { return STApply(eps->st, in, out); });
  const Density::Operator mass = onVectors([&] { return b ? MatMult(b, in, out) : VecCopy(in, out); });
  // Density takes an operator of the size 1 for granted.
  const double size =
      std::abs(Density(layout, transform, std::vector<double>(layout.local(), 1), mass).advanceTo(1).nodes[0]);
  std::vector<double> nodes = Density(layout, transform, std::vector(layout.local(), size > 0 ? size : 1), mass)
                                  .advanceTo(Density::roughSteps / 2)
                                  .nodes;
  for (double &node : nodes) node *= size > 0 ? size : 1;
  return nodes;
}

// A shell ST replaces the problem by that of its operator, whose eigenvalues its back-transformation maps to those that
// the request is about. The request keeps its order if there is no such map. Otherwise the order must be one that an
// end of the operator's spectrum leads, or both ends by magnitude.
void replaceByShell(EPS eps, UserRequest &request) {
  UserMatrices &matrices = request.matrices;
  const std::vector<double> nodes = sampleOfSpectrum(eps, matrices.b);
  std::vector<double> mapped = nodes;
  for (double &value : mapped) value = backTransformed(eps, value);
  UserSelection &selection = request.selection;
  const auto agrees = [&](UserSelection::Order order) {
    UserSelection ofOperator;
    ofOperator.order = order;
    std::vector<int> places = indices(0, static_cast<int>(nodes.size()));
    std::ranges::sort(places, {}, [&](int j) { return ofOperator.distance(nodes[j]); });
    return std::ranges::is_sorted(picked(mapped, places), {}, [&](double value) { return selection.distance(value); });
  };
  if (mapped != nodes) {
    const std::array orders = {UserSelection::Order::Highest, UserSelection::Order::Lowest,
                               UserSelection::Order::Largest};
    const auto order = std::ranges::find_if(orders, agrees);
    require(order != orders.end() && selection.interval == Interval() && std::isinf(selection.radius), commOf(eps),
            PETSC_ERR_SUP,
            "With a shell ST that transforms back, the solver 'slrf' finds a number of eigenvalues at the ends of the "
            "spectrum of its operator. This request lies elsewhere, or is for an interval");
    selection.order = *order;
  }
  Handle<Vec> image;
  check(MatCreateVecs(matrices.a, image.out(), nullptr));
  contextOf(eps).transformed = shellMatrix(commOf(eps), eps->nloc, [st = eps->st, b = matrices.b, image](Vec x, Vec y) {
    check(STApply(st, x, b ? image.get() : y));
    if (b) check(MatMult(b, image, y));
  });
  matrices = {contextOf(eps).transformed, matrices.b, nullptr, matrices.approximateB, nullptr,
              matrices.semidefiniteB,     eps->st,    true};
}

} // namespace

double backTransformed(EPS eps, double value) {
  PetscScalar re = value, im = 0;
  if (hasType(eps->st, STSHELL)) check(STBackTransform(eps->st, 1, &re, &im));
  return PetscRealPart(re);
}

void involveTransform(EPS eps, UserRequest &request) {
  hasType(eps->st, STSHELL) ? replaceByShell(eps, request) : offerShiftAndInvert(eps, request);
}

} // namespace slrf
