// The setters and getters of slepcepsslrf.h.
#include "context.hpp"

#include <cmath>
#include <cstring>

using namespace slrf;

namespace {

// More poles than this cost time without sharpening the filter at the accuracy of the inner solves.
constexpr int mostPoles = 64;
// OpenMP ends the process if it cannot start a thread. No node has more cores than this.
constexpr int mostThreads = 1024;

bool isSlrf(EPS eps) {
  if (!eps) throw Error(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The EPS is null");
  return hasType(eps, EPSSLRF);
}

void requireSameOnAllRanks(EPS eps, std::vector<double> values, const char *caller) {
  const Comm comm(commOf(eps));
  const std::vector<double> own = values;
  comm.broadcast(values.data(), values.size());
  require(!comm.any(std::memcmp(own.data(), values.data(), own.size() * sizeof(double)) != 0), comm,
          PETSC_ERR_ARG_WRONG, caller, "() is collective, and its arguments must be the same on all ranks");
}

// Lets change edit the settings, given an argument that all ranks share. If it does, the next solve starts anew.
template <class Argument, class Change>
PetscErrorCode set(EPS eps, Argument argument, Change &&change, const char *caller = __builtin_FUNCTION()) {
  return guarded(
      [&] {
        if (!isSlrf(eps)) return;
        requireSameOnAllRanks(eps, {static_cast<double>(argument)}, caller);
        Context &context = contextOf(eps);
        Settings settings = context.settings;
        change(settings);
        if (settings == context.settings) return;
        context.forget();
        if (settings.groups != context.settings.groups) context.groups.reset();
        context.settings = std::move(settings);
        eps->state = EPS_STATE_INITIAL;
      },
      caller);
}

// The same for a setting that only the filter has, which therefore selects it.
template <class Argument, class Change>
PetscErrorCode setFilter(EPS eps, Argument argument, Change &&change, const char *caller = __builtin_FUNCTION()) {
  const auto selecting = [&](Settings &settings) {
    change(settings);
    settings.filterWasSet = true;
  };
  return set(eps, argument, selecting, caller);
}

PetscErrorCode inspect(EPS eps, auto &&read, const char *caller = __builtin_FUNCTION()) {
  return guarded(
      [&] {
        require(isSlrf(eps), commOf(eps), PETSC_ERR_ARG_WRONG, caller,
                "() needs an EPS of type 'slrf'. Call EPSSetType(eps, EPSSLRF) first");
        read(contextOf(eps));
      },
      caller);
}

template <class T, class Read>
PetscErrorCode get(EPS eps, T *value, Read &&read, const char *caller = __builtin_FUNCTION()) {
  return inspect(
      eps,
      [&](const Context &context) {
        if (!value) throw Error(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, text(caller, "() needs a place for its result"));
        *value = static_cast<T>(std::invoke(read, context.settings));
      },
      caller);
}

// What a set-up or a solve has left.
const Driver &driverOf(EPS eps, const char *caller) {
  if (const Driver *driver = contextOf(eps).solver.get()) return *driver;
  throw Error(commOf(eps), PETSC_ERR_ARG_WRONGSTATE, text("Call EPSSetUp() or EPSSolve() before ", caller, "()"));
}

template <class T, class Read>
PetscErrorCode getResult(EPS eps, T *value, Read &&read, const char *caller = __builtin_FUNCTION()) {
  const auto ofSolve = [&](const Settings &) {
    if (contextOf(eps).statistics) return read(contextOf(eps));
    throw Error(commOf(eps), PETSC_ERR_ARG_WRONGSTATE, text("Call EPSSolve() before ", caller, "()"));
  };
  return get(eps, value, ofSolve, caller);
}

template <class T>
void requireRange(EPS eps, bool valid, const char *option, T value, const std::string &range) {
  require(valid, commOf(eps), PETSC_ERR_ARG_OUTOFRANGE, "-eps_slrf_", option, " is ", value, ", but must be ", range);
}

template <class Enum>
Enum among(EPS eps, Enum value, const char *option, Enum last) {
  const auto number = static_cast<int>(value);
  requireRange(eps, number >= 0 && number <= last, option, number, "one of the values in slepcepsslrf.h");
  return value;
}

template <class T>
bool undecided(T value) {
  return value == PETSC_DECIDE || value == PETSC_DEFAULT;
}

std::optional<int> countUpTo(EPS eps, PetscInt value, const char *option, int most = std::numeric_limits<int>::max()) {
  if (undecided(value)) return std::nullopt;
  requireRange(eps, value >= 1 && value <= most, option, value,
               most < std::numeric_limits<int>::max() ? text("from 1 to ", most) : "positive");
  return static_cast<int>(value);
}

double positive(EPS eps, PetscReal value, const char *option) {
  requireRange(eps, value > 0 && std::isfinite(value), option, value, "positive and finite");
  return value;
}

} // namespace

PetscErrorCode EPSSLRFSetStrategy(EPS eps, EPSSLRFStrategy strategy) {
  return set(eps, strategy, [&](Settings &s) {
    requireRange(eps, strategy != EPS_SLRF_STRATEGY_DENSE && strategy != EPS_SLRF_STRATEGY_TRANSFORM, "strategy",
                 strategy == EPS_SLRF_STRATEGY_DENSE ? "dense" : "transform", "auto, filter, factor or products");
    s.strategy = among(eps, strategy, "strategy", EPS_SLRF_STRATEGY_PRODUCTS);
  });
}
PetscErrorCode EPSSLRFGetStrategy(EPS eps, EPSSLRFStrategy *strategy) {
  return get(eps, strategy, &Settings::strategy);
}

PetscErrorCode EPSSLRFGetStrategyInUse(EPS eps, EPSSLRFStrategy *strategy) {
  return get(eps, strategy, [&](const Settings &) { return driverOf(eps, "EPSSLRFGetStrategyInUse").method(); });
}

PetscErrorCode EPSSLRFGetFilterInUse(EPS eps, EPSSLRFFilter *filter) {
  return get(eps, filter, [&](const Settings &) {
    const Driver *solver = contextOf(eps).solver.get();
    const std::optional<EPSSLRFFilter> kind = solver ? solver->filterInUse() : std::nullopt;
    if (!kind)
      throw Error(commOf(eps), PETSC_ERR_ARG_WRONGSTATE,
                  "EPSSLRFGetFilterInUse() needs a set-up or a solve whose strategy is the filter");
    return *kind;
  });
}

PetscErrorCode EPSSLRFCountEigenvalues(EPS eps, PetscReal lower, PetscReal upper, PetscInt *count) {
  return get(eps, count, [&](const Settings &) {
    requireSameOnAllRanks(eps, {lower, upper}, "EPSSLRFCountEigenvalues");
    require(lower <= upper, commOf(eps), PETSC_ERR_ARG_OUTOFRANGE,
            "EPSSLRFCountEigenvalues() needs ends in ascending order, not ", lower, " and ", upper);
    return countEigenvalues(eps, {endpoint(lower), endpoint(upper)});
  });
}

PetscErrorCode EPSSLRFGetCountProved(EPS eps, PetscBool *proved) {
  return getResult(eps, proved, [](const Context &context) { return context.answer.proved; });
}

PetscErrorCode EPSSLRFGetNoneBelow(EPS eps, PetscBool *none) {
  return getResult(eps, none, [](const Context &context) { return context.answer.lowest; });
}

PetscErrorCode EPSSLRFGetDataPrecision(EPS eps, EPSSLRFPrecision *precision) {
  return get(eps, precision, [&](const Settings &) {
    return driverOf(eps, "EPSSLRFGetDataPrecision").inSingle() ? EPS_SLRF_PRECISION_SINGLE : EPS_SLRF_PRECISION_DOUBLE;
  });
}

PetscErrorCode EPSSLRFGetIterationSummary(EPS eps, const char **summary) {
  return get(eps, summary, [&](const Settings &) { return contextOf(eps).summary.c_str(); });
}

PetscErrorCode EPSSLRFSetInterruptTest(EPS eps, PetscErrorCode (*test)(void *ctx), void *ctx) {
  return guarded([&] {
    if (isSlrf(eps)) std::tie(contextOf(eps).interruptTest, contextOf(eps).interruptData) = std::pair(test, ctx);
  });
}

PetscErrorCode EPSSLRFSetVariant(EPS eps, EPSSLRFVariant variant) {
  return setFilter(eps, variant,
                   [&](Settings &s) { s.variant = among(eps, variant, "variant", EPS_SLRF_VARIANT_ACCELERATED); });
}
PetscErrorCode EPSSLRFGetVariant(EPS eps, EPSSLRFVariant *variant) { return get(eps, variant, &Settings::variant); }

PetscErrorCode EPSSLRFSetFilter(EPS eps, EPSSLRFFilter filter) {
  return setFilter(eps, filter, [&](Settings &s) {
    require(filter != EPS_SLRF_FILTER_USER || !s.userFilter.poles.empty(), commOf(eps), PETSC_ERR_ARG_WRONGSTATE,
            "-eps_slrf_filter user needs poles and weights. Call EPSSLRFSetPoles()");
    s.filter = among(eps, filter, "filter", EPS_SLRF_FILTER_REAL);
    s.filterWasNamed = true;
  });
}
PetscErrorCode EPSSLRFGetFilter(EPS eps, EPSSLRFFilter *filter) { return get(eps, filter, &Settings::filter); }

PetscErrorCode EPSSLRFSetNumPoles(EPS eps, PetscInt npoles) {
  return setFilter(eps, npoles, [&](Settings &s) { s.poles = countUpTo(eps, npoles, "npoles", mostPoles); });
}
PetscErrorCode EPSSLRFGetNumPoles(EPS eps, PetscInt *npoles) {
  return get(eps, npoles, [&](const Settings &s) {
    const Driver *solver = contextOf(eps).solver.get();
    return solver ? static_cast<int>(solver->filter().poles.size()) : s.poleCount();
  });
}

PetscErrorCode EPSSLRFSetAlpha(EPS eps, PetscReal alpha) {
  return setFilter(eps, alpha, [&](Settings &s) { s.alpha = positive(eps, alpha, "alpha"); });
}
PetscErrorCode EPSSLRFGetAlpha(EPS eps, PetscReal *alpha) { return get(eps, alpha, &Settings::alpha); }

PetscErrorCode EPSSLRFSetBeta(EPS eps, PetscReal beta) {
  return setFilter(eps, beta, [&](Settings &s) { s.beta = positive(eps, beta, "beta"); });
}
PetscErrorCode EPSSLRFGetBeta(EPS eps, PetscReal *beta) { return get(eps, beta, &Settings::beta); }

PetscErrorCode EPSSLRFSetPoles(EPS eps, PetscInt npoles, const PetscReal pole_re[], const PetscReal pole_im[],
                               const PetscReal weight_re[], const PetscReal weight_im[]) {
  return setFilter(eps, npoles, [&](Settings &s) {
    require(npoles >= 1 && npoles <= mostPoles, commOf(eps), PETSC_ERR_ARG_OUTOFRANGE,
            "EPSSLRFSetPoles() takes from 1 to ", mostPoles, " poles, not ", npoles);
    if (!pole_re || !pole_im || !weight_re || !weight_im)
      throw Error(commOf(eps), PETSC_ERR_ARG_NULL, "EPSSLRFSetPoles() needs all four arrays");
    for (const PetscReal *part : {pole_re, pole_im, weight_re, weight_im})
      requireSameOnAllRanks(eps, {part, part + npoles}, "EPSSLRFSetPoles");
    s.filter = EPS_SLRF_FILTER_USER;
    s.userFilter = {};
    for (PetscInt j = 0; j < npoles; ++j) {
      require(pole_im[j] > 0 && std::isfinite(pole_re[j] + pole_im[j] + weight_re[j] + weight_im[j]), commOf(eps),
              PETSC_ERR_ARG_OUTOFRANGE, "EPSSLRFSetPoles(): pole ", j, " must lie in the upper half plane, with a ",
              "positive imaginary part, and be finite like its weight; its conjugate is implied");
      s.userFilter.poles.emplace_back(pole_re[j], pole_im[j]);
      s.userFilter.weights.emplace_back(weight_re[j], weight_im[j]);
    }
  });
}

PetscErrorCode EPSSLRFGetPoles(EPS eps, PetscInt *npoles, const PetscReal *pole_re[], const PetscReal *pole_im[],
                               const PetscReal *weight_re[], const PetscReal *weight_im[]) {
  return inspect(eps, [&](Context &context) {
    require(context.solver || context.settings.filter == EPS_SLRF_FILTER_USER, commOf(eps), PETSC_ERR_ARG_WRONGSTATE,
            "The poles depend on the problem. Call EPSSetUp() before EPSSLRFGetPoles()");
    const Filter filter = context.solver ? context.solver->filter() : context.settings.userFilter;
    if (npoles) *npoles = static_cast<PetscInt>(filter.poles.size());
    const PetscReal **outputs[] = {pole_re, pole_im, weight_re, weight_im};
    for (int k = 0; k < 4; ++k) {
      std::vector<PetscReal> &parts = context.filterParts[k];
      parts.clear();
      for (const Complex &z : k < 2 ? filter.poles : filter.weights) parts.push_back(k % 2 == 0 ? z.real() : z.imag());
      if (outputs[k]) *outputs[k] = parts.data();
    }
  });
}

PetscErrorCode EPSSLRFSetLocking(EPS eps, PetscBool locking) {
  return setFilter(eps, locking, [&](Settings &s) { s.locking = locking != PETSC_FALSE; });
}
PetscErrorCode EPSSLRFGetLocking(EPS eps, PetscBool *locking) { return get(eps, locking, &Settings::locks); }

PetscErrorCode EPSSLRFSetRitzGuess(EPS eps, PetscBool guess) {
  return setFilter(eps, guess, [&](Settings &s) { s.ritzGuess = guess != PETSC_FALSE; });
}
PetscErrorCode EPSSLRFGetRitzGuess(EPS eps, PetscBool *guess) { return get(eps, guess, &Settings::guesses); }

PetscErrorCode EPSSLRFSetInnerCap(EPS eps, PetscInt cap) {
  return setFilter(eps, cap, [&](Settings &s) { s.cap = countUpTo(eps, cap, "ksp_max_it"); });
}
PetscErrorCode EPSSLRFGetInnerCap(EPS eps, PetscInt *cap) {
  return get(eps, cap, [](const Settings &s) { return s.cap.value_or(PETSC_DECIDE); });
}

PetscErrorCode EPSSLRFSetPartitions(EPS eps, PetscInt npart) {
  return set(eps, npart, [&](Settings &s) {
    const int ranks = Comm(commOf(eps)).size();
    s.groups = countUpTo(eps, npart, "npart");
    require(s.groups <= ranks, commOf(eps), PETSC_ERR_ARG_OUTOFRANGE, "-eps_slrf_npart ", npart,
            " asks for more groups than ranks (", ranks, "). Lower it, or run on more ranks");
  });
}
PetscErrorCode EPSSLRFGetPartitions(EPS eps, PetscInt *npart) {
  return get(eps, npart, [](const Settings &s) { return s.groups.value_or(1); });
}

PetscErrorCode EPSSLRFSetThreads(EPS eps, PetscInt threads) {
  return set(eps, threads, [&](Settings &s) { s.threads = countUpTo(eps, threads, "threads", mostThreads); });
}

PetscErrorCode EPSSLRFGetThreads(EPS eps, PetscInt *threads) {
  return get(eps, threads, [](const Settings &s) { return s.threads.value_or(PETSC_DECIDE); });
}

PetscErrorCode EPSSLRFSetHierarchy(EPS eps, EPSSLRFHierarchy source) {
  return setFilter(eps, source, [&](Settings &s) {
    s.hierarchy = among(eps, source, "hierarchy", EPS_SLRF_HIERARCHY_HYPRE);
#if !defined(PETSC_HAVE_HYPRE)
    require(source != EPS_SLRF_HIERARCHY_HYPRE, commOf(eps), PETSC_ERR_SUP,
            "-eps_slrf_hierarchy hypre needs a PETSc with hypre, and this one has none. Use gamg");
#endif
  });
}
PetscErrorCode EPSSLRFGetHierarchy(EPS eps, EPSSLRFHierarchy *source) { return get(eps, source, &Settings::hierarchy); }

PetscErrorCode EPSSLRFSetInterpolation(EPS eps, Mat interpolation) {
  return setFilter(eps, interpolation != nullptr, [&](Settings &) {
    int relation = MPI_IDENT;
    if (interpolation) checkMpi(MPI_Comm_compare(commOf(eps), PetscObjectComm(object(interpolation)), &relation));
    require(relation == MPI_IDENT || relation == MPI_CONGRUENT, commOf(eps), PETSC_ERR_ARG_NOTSAMECOMM,
            "EPSSLRFSetInterpolation() needs a matrix on the ranks of the EPS");
    Context &context = contextOf(eps);
    context.forget();
    context.interpolation = Handle<Mat>::share(interpolation);
    eps->state = EPS_STATE_INITIAL;
  });
}
PetscErrorCode EPSSLRFGetInterpolation(EPS eps, Mat *interpolation) {
  return get(eps, interpolation, [&](const Settings &) { return contextOf(eps).interpolation.get(); });
}

PetscErrorCode EPSSLRFSetPrecision(EPS eps, EPSSLRFPrecision precision) {
  return setFilter(eps, precision,
                   [&](Settings &s) { s.precision = among(eps, precision, "precision", EPS_SLRF_PRECISION_DOUBLE); });
}
PetscErrorCode EPSSLRFGetPrecision(EPS eps, EPSSLRFPrecision *precision) {
  return get(eps, precision, &Settings::precision);
}

PetscErrorCode EPSSLRFSetCoarseSize(EPS eps, PetscInt size) {
  return setFilter(eps, size,
                   [&](Settings &s) { s.coarseSize = countUpTo(eps, size, "coarse_size", Settings::largestDense); });
}
PetscErrorCode EPSSLRFGetCoarseSize(EPS eps, PetscInt *size) {
  return get(eps, size, [](const Settings &s) { return s.coarseSize.value_or(PETSC_DECIDE); });
}

PetscErrorCode EPSSLRFSetAllowFactorization(EPS eps, PetscBool allow) {
  return set(eps, allow, [&](Settings &s) { s.allowFactorization = allow != PETSC_FALSE; });
}
PetscErrorCode EPSSLRFGetAllowFactorization(EPS eps, PetscBool *allow) {
  return get(eps, allow, &Settings::allowFactorization);
}

PetscErrorCode EPSSLRFSetMaxMemory(EPS eps, PetscReal mebibytes) {
  return set(eps, mebibytes, [&](Settings &s) {
    s.maxMebibytes = undecided(mebibytes) ? std::nullopt : std::optional(positive(eps, mebibytes, "max_memory"));
  });
}
PetscErrorCode EPSSLRFGetMaxMemory(EPS eps, PetscReal *mebibytes) {
  return get(eps, mebibytes, [](const Settings &s) { return s.maxMebibytes.value_or(PETSC_DECIDE); });
}

PetscErrorCode EPSSLRFSetReuse(EPS eps, PetscBool reuse) {
  return set(eps, reuse, [&](Settings &s) { s.reuse = reuse != PETSC_FALSE; });
}
PetscErrorCode EPSSLRFGetReuse(EPS eps, PetscBool *reuse) { return get(eps, reuse, &Settings::reuse); }

PetscErrorCode EPSSLRFSetVerify(EPS eps, PetscBool verify) {
  return set(eps, verify, [&](Settings &s) { s.verify = verify != PETSC_FALSE; });
}
PetscErrorCode EPSSLRFGetVerify(EPS eps, PetscBool *verify) { return get(eps, verify, &Settings::verify); }

PetscErrorCode EPSSLRFSetPrintStatistics(EPS eps, PetscBool print) {
  return set(eps, print, [&](Settings &s) { s.printStatistics = print != PETSC_FALSE; });
}
PetscErrorCode EPSSLRFGetPrintStatistics(EPS eps, PetscBool *print) {
  return get(eps, print, &Settings::printStatistics);
}

PetscErrorCode EPSSLRFGetKSPs(EPS eps, PetscInt *nksp, KSP *ksp[]) {
  return inspect(eps, [&](Context &context) {
    // The caller may change the KSPs, so the next solve must use them. The last one's results stay.
    context.settings.filterWasSet = true;
    if (eps->state == EPS_STATE_SETUP && context.solver->method() != Method::Filter &&
        context.settings.strategy == EPS_SLRF_STRATEGY_AUTO)
      eps->state = EPS_STATE_INITIAL;
    if (groupsOf(eps).pin(context.settings.groups.value_or(1)) && eps->state == EPS_STATE_SETUP)
      eps->state = EPS_STATE_INITIAL;
    context.ksps.clear();
    for (const PoleSolver &solver : groupsOf(eps).solvers()) context.ksps.push_back(solver.ksp());
    if (nksp) *nksp = static_cast<PetscInt>(context.ksps.size());
    if (ksp) *ksp = context.ksps.data();
  });
}

PetscErrorCode EPSSLRFGetStatistics(EPS eps, EPSSLRFStatistics *statistics) {
  return getResult(eps, statistics, [](const Context &c) { return c.statistics.value_or(EPSSLRFStatistics()); });
}
