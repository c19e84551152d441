// EPSSetFromOptions(), and with it the lines of -help.
#include "context.hpp"

#include "support/options.hpp"

#include <array>

namespace slrf {

const char *const strategyNames[] = {
    "auto", "filter", "factor", "dense", "products", "EPSSLRFStrategy", "EPS_SLRF_STRATEGY_", nullptr};
const char *const variantNames[] = {"basic", "enhanced", "accelerated", "EPSSLRFVariant", "EPS_SLRF_VARIANT_", nullptr};
const char *const filterNames[] = {"slrf", "midpoint", "gauss_legendre", "gauss_chebyshev",  "zolotarev",
                                   "user", "real",     "EPSSLRFFilter",  "EPS_SLRF_FILTER_", nullptr};
const char *const hierarchyNames[] = {"auto", "gamg", "hypre", "EPSSLRFHierarchy", "EPS_SLRF_HIERARCHY_", nullptr};
const char *const precisionNames[] = {"auto", "single", "double", "EPSSLRFPrecision", "EPS_SLRF_PRECISION_", nullptr};

namespace {

// Shows an option with the getter's value, and passes what the user has given to the setter.
class Reader {
public:
  Reader(EPS eps, OptionItems items) : eps_(eps), PetscOptionsObject(items) {}

  template <class T>
  void read(const char *name, const char *help, const char *manual, PetscErrorCode (*getter)(EPS, T *),
            PetscErrorCode (*setter)(EPS, T), const char *const *choices = nullptr, int refused = -1) {
    T value{};
    check(getter(eps_, &value));
    PetscBool given = PETSC_FALSE;
    if constexpr (std::is_same_v<T, PetscBool>) {
      check(PetscOptionsBool(name, help, manual, value, &value, &given));
    } else if constexpr (std::is_same_v<T, PetscInt>) {
      check(PetscOptionsInt(name, help, manual, value, &value, &given));
    } else if constexpr (std::is_same_v<T, PetscReal>) {
      check(PetscOptionsReal(name, help, manual, value, &value, &given));
    } else {
      std::vector<const char *> offered;
      int count = 0;
      for (; choices[count + 2]; ++count)
        if (count != refused) offered.push_back(choices[count]);
      if (const auto choice = givenChoice(name, choices, count, offered)) check(setter(eps_, static_cast<T>(*choice)));
      PetscInt shown = 0;
      check(PetscOptionsEList(name, help, manual, offered.data(), static_cast<PetscInt>(offered.size()), choices[value],
                              &shown, nullptr));
    }
    if (given) check(setter(eps_, value));
  }

private:
  // PETSc 3.18 overruns a buffer while it words this error itself.
  std::optional<PetscInt> givenChoice(const char *name, const char *const *choices, int count,
                                      std::span<const char *> offered) const {
    const char *prefix = object(eps_)->prefix;
    std::array<char, PETSC_MAX_PATH_LEN> word = {};
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsGetString(object(eps_)->options, prefix, name, word.data(), word.size(), &given));
    PetscInt choice = 0;
    PetscBool known = PETSC_FALSE;
    if (!given) return std::nullopt;
    check(PetscEListFind(count, choices, word.data(), &choice, &known));
    std::string all;
    for (const char *one : offered) all += text(all.empty() ? "" : ", ", one);
    require(known, PetscObjectComm(object(eps_)), PETSC_ERR_ARG_WRONG, "Unknown choice '", word.data(), "' for -",
            prefix ? prefix : "", name + 1, ". Use one of ", all);
    return choice;
  }

  EPS eps_;
  OptionItems PetscOptionsObject; // PETSc's macros expect this name
};

// Whether any option is meant for the filter's linear solvers or its multigrid.
bool hasInnerOptions(EPS eps) {
  const std::string start = text(object(eps)->prefix ? object(eps)->prefix : "", "eps_slrf_");
  const auto has = [&](const char *family) {
    return !optionsStartingWith(object(eps)->options, start + family).empty();
  };
  return has("ksp_") || has("pc_") || has("amg_");
}

PetscErrorCode heading(OptionItems PetscOptionsObject) {
  PetscOptionsHeadBegin(PetscOptionsObject, "EPS SLRF Options");
  return static_cast<PetscErrorCode>(0);
}

} // namespace

#define SLRF_ACCESSORS(Name) "EPSSLRFSet" #Name, EPSSLRFGet##Name, EPSSLRFSet##Name

PetscErrorCode setFromOptions(EPS eps, OptionItems PetscOptionsObject) {
  return guarded([&] {
    check(heading(PetscOptionsObject));
    Reader options(eps, PetscOptionsObject);
    options.read("-eps_slrf_strategy", "How the eigenpairs are found", SLRF_ACCESSORS(Strategy), strategyNames,
                 EPS_SLRF_STRATEGY_DENSE);
    options.read("-eps_slrf_variant", "Outer iteration", SLRF_ACCESSORS(Variant), variantNames);
    options.read("-eps_slrf_filter", "Rational filter", SLRF_ACCESSORS(Filter), filterNames,
                 contextOf(eps).settings.userFilter.poles.empty() ? EPS_SLRF_FILTER_USER : -1);
    options.read("-eps_slrf_npoles", "Poles in the upper half plane", SLRF_ACCESSORS(NumPoles));
    options.read("-eps_slrf_alpha", "Slope Im/Re of the shifted Laplace poles", SLRF_ACCESSORS(Alpha));
    options.read("-eps_slrf_beta", "Weight of the pass band in the fit of the filter", SLRF_ACCESSORS(Beta));
    options.read("-eps_slrf_locking", "Stop filtering converged pairs", SLRF_ACCESSORS(Locking));
    options.read("-eps_slrf_ritz_guess", "Start inner solves from the Ritz pair", SLRF_ACCESSORS(RitzGuess));
    options.read("-eps_slrf_npart", "Groups of ranks that share the poles or the slices; chosen if unset",
                 SLRF_ACCESSORS(Partitions));
    options.read("-eps_slrf_threads", "Threads of each rank; its share of the cores if unset", SLRF_ACCESSORS(Threads));
    options.read("-eps_slrf_hierarchy", "Source of the multigrid hierarchy", SLRF_ACCESSORS(Hierarchy), hierarchyNames);
    options.read("-eps_slrf_precision", "Arithmetic of the inner solver", SLRF_ACCESSORS(Precision), precisionNames);
    options.read("-eps_slrf_coarse_size", "Largest pencil that is solved directly", SLRF_ACCESSORS(CoarseSize));
    options.read("-eps_slrf_allow_factorization", "Allow a sparse factorization of the whole pencil",
                 SLRF_ACCESSORS(AllowFactorization));
    options.read("-eps_slrf_max_memory", "MiB per rank for the basis or a factorization", SLRF_ACCESSORS(MaxMemory));
    options.read("-eps_slrf_reuse", "Keep the set-up and the modes for the next solve", SLRF_ACCESSORS(Reuse));
    options.read("-eps_slrf_verify", "Prove the count by inertia", SLRF_ACCESSORS(Verify));
    options.read("-eps_slrf_statistics", "Print iterations and times after the solve", SLRF_ACCESSORS(PrintStatistics));
    PetscInt cap = 0; // Its line of -help is the KSP's.
    PetscBool capped = PETSC_FALSE;
    check(PetscOptionsGetInt(object(eps)->options, object(eps)->prefix, "-eps_slrf_ksp_max_it", &cap, &capped));
    if (capped) check(EPSSLRFSetInnerCap(eps, cap));
    for (PoleSolver &solver : groupsOf(eps).solvers()) solver.setFromOptions();
    if (hasInnerOptions(eps)) contextOf(eps).settings.filterWasSet = true;
  });
}

} // namespace slrf
