// A program that knows only the released header. It calls every function of that, and reads every member of its struct.
#include "slepcepsslrf.h"

#include "catch2_compat.hpp"

#include <array>
#include <cmath>
#include <string>

#define CALL(call) REQUIRE((call) == 0)

namespace {

// Finite differences on a line, above the size that is solved densely. Ten eigenvalues are wanted.
class Line {
public:
  static constexpr PetscInt size = 1200;
  static constexpr PetscInt wanted = 10;
  static PetscReal eigenvalue(PetscReal k) { return 2 - 2 * std::cos(k * PETSC_PI / (size + 1)); }
  static PetscReal upper() { return eigenvalue(wanted + 0.5); }

  explicit Line(const std::string &options = {}) {
    CALL(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, 3, nullptr, &a_));
    for (PetscInt i = 0; i < size; ++i)
      for (PetscInt j = std::max<PetscInt>(0, i - 1); j < std::min(size, i + 2); ++j)
        CALL(MatSetValue(a_, i, j, i == j ? 2 : -1, INSERT_VALUES));
    CALL(MatAssemblyBegin(a_, MAT_FINAL_ASSEMBLY));
    CALL(MatAssemblyEnd(a_, MAT_FINAL_ASSEMBLY));
    CALL(EPSSLRFRegister());
    CALL(EPSCreate(PETSC_COMM_SELF, &eps_));
    CALL(EPSSetOperators(eps_, a_, nullptr));
    CALL(EPSSetProblemType(eps_, EPS_HEP));
    CALL(EPSSetType(eps_, EPSSLRF));
    CALL(EPSSetInterval(eps_, 0, upper()));
    CALL(PetscOptionsInsertString(nullptr, options.c_str()));
    CALL(EPSSetFromOptions(eps_));
    CALL(PetscOptionsClear(nullptr));
  }
  Line(const Line &) = delete;
  Line &operator=(const Line &) = delete;
  ~Line() {
    static_cast<void>(EPSDestroy(&eps_));
    static_cast<void>(MatDestroy(&a_));
  }

  operator EPS() const { return eps_; }

  template <class Value>
  Value get(PetscErrorCode (*getter)(EPS, Value *)) const {
    Value value{};
    CALL(getter(eps_, &value));
    return value;
  }

  void solve() const {
    CALL(EPSSolve(eps_));
    REQUIRE(get(EPSGetConvergedReason) == EPS_CONVERGED_TOL);
    REQUIRE(get(EPSGetConverged) == wanted);
    for (PetscInt k = 0; k < wanted; ++k) {
      PetscScalar value = 0;
      CALL(EPSGetEigenvalue(eps_, k, &value, nullptr));
      CHECK(PetscRealPart(value) == Approx(eigenvalue(k + 1)).epsilon(1e-8));
    }
  }

private:
  Mat a_ = nullptr;
  EPS eps_ = nullptr;
};

// The option ties the number of an enumerator to its meaning.
template <class Value>
void expectSetting(const std::string &option, PetscErrorCode (*setter)(EPS, Value),
                   PetscErrorCode (*getter)(EPS, Value *), std::type_identity_t<Value> value) {
  CAPTURE(option);
  CHECK(Line("-eps_slrf_" + option).get(getter) == value);
  const Line line;
  CALL(setter(line, value));
  CHECK(line.get(getter) == value);
}

// The library must not write beyond the released struct.
EPSSLRFStatistics statisticsOf(const Line &line) {
  std::array<unsigned char, 256> pattern{};
  pattern.fill(0xA5);
  struct {
    EPSSLRFStatistics figures;
    decltype(pattern) after;
  } fenced{{}, pattern};
  CALL(EPSSLRFGetStatistics(line, &fenced.figures));
  CHECK(fenced.after == pattern);
  return fenced.figures;
}

} // namespace

TEST_CASE("The released enumerators keep their meanings") {
  for (const auto &[name, value] : {std::pair("basic", EPS_SLRF_VARIANT_BASIC),
                                    {"enhanced", EPS_SLRF_VARIANT_ENHANCED},
                                    {"accelerated", EPS_SLRF_VARIANT_ACCELERATED}})
    expectSetting(std::string("variant ") + name, EPSSLRFSetVariant, EPSSLRFGetVariant, value);
  for (const auto &[name, value] : {std::pair("slrf", EPS_SLRF_FILTER_SLRF),
                                    {"midpoint", EPS_SLRF_FILTER_MIDPOINT},
                                    {"gauss_legendre", EPS_SLRF_FILTER_GAUSS_LEGENDRE},
                                    {"gauss_chebyshev", EPS_SLRF_FILTER_GAUSS_CHEBYSHEV},
                                    {"zolotarev", EPS_SLRF_FILTER_ZOLOTAREV}})
    expectSetting(std::string("filter ") + name, EPSSLRFSetFilter, EPSSLRFGetFilter, value);
  for (const auto &[name, value] : {std::pair("auto", EPS_SLRF_PRECISION_AUTO),
                                    {"single", EPS_SLRF_PRECISION_SINGLE},
                                    {"double", EPS_SLRF_PRECISION_DOUBLE}})
    expectSetting(std::string("precision ") + name, EPSSLRFSetPrecision, EPSSLRFGetPrecision, value);
  expectSetting("hierarchy auto", EPSSLRFSetHierarchy, EPSSLRFGetHierarchy, EPS_SLRF_HIERARCHY_AUTO);
  expectSetting("hierarchy gamg", EPSSLRFSetHierarchy, EPSSLRFGetHierarchy, EPS_SLRF_HIERARCHY_GAMG);
  if (PetscDefined(HAVE_HYPRE))
    expectSetting("hierarchy hypre", EPSSLRFSetHierarchy, EPSSLRFGetHierarchy, EPS_SLRF_HIERARCHY_HYPRE);
}

TEST_CASE("The released setters, getters and options agree") {
  expectSetting("npoles 3", EPSSLRFSetNumPoles, EPSSLRFGetNumPoles, 3);
  expectSetting("alpha 0.5", EPSSLRFSetAlpha, EPSSLRFGetAlpha, 0.5);
  expectSetting("beta 0.25", EPSSLRFSetBeta, EPSSLRFGetBeta, 0.25);
  expectSetting("locking 0", EPSSLRFSetLocking, EPSSLRFGetLocking, PETSC_FALSE);
  expectSetting("ritz_guess 0", EPSSLRFSetRitzGuess, EPSSLRFGetRitzGuess, PETSC_FALSE);
  expectSetting("ksp_max_it 7", EPSSLRFSetInnerCap, EPSSLRFGetInnerCap, 7);
  expectSetting("npart 1", EPSSLRFSetPartitions, EPSSLRFGetPartitions, 1);
  expectSetting("coarse_size 80", EPSSLRFSetCoarseSize, EPSSLRFGetCoarseSize, 80);
  expectSetting("allow_factorization 0", EPSSLRFSetAllowFactorization, EPSSLRFGetAllowFactorization, PETSC_FALSE);
  expectSetting("max_memory 512", EPSSLRFSetMaxMemory, EPSSLRFGetMaxMemory, 512);
  expectSetting("verify", EPSSLRFSetVerify, EPSSLRFGetVerify, PETSC_TRUE);
  expectSetting("statistics", EPSSLRFSetPrintStatistics, EPSSLRFGetPrintStatistics, PETSC_TRUE);
}

TEST_CASE("A released program's poles and linear solvers are used, and its statistics have their layout") {
  const Line line;
  // This is the midpoint rule with two points on the upper half of the circle around the interval.
  const PetscReal radius = Line::upper() / 2;
  const PetscReal side = radius / std::sqrt(2.0);
  const std::array poleRe{radius + side, radius - side};
  const std::array poleIm{side, side};
  const std::array weightRe{-side / 4, side / 4};
  const std::array weightIm{-side / 4, -side / 4};
  CALL(EPSSLRFSetPoles(line, 2, poleRe.data(), poleIm.data(), weightRe.data(), weightIm.data()));
  CHECK(line.get(EPSSLRFGetFilter) == EPS_SLRF_FILTER_USER);
  PetscInt count = 0;
  KSP *solvers = nullptr;
  CALL(EPSSLRFGetKSPs(line, &count, &solvers));
  REQUIRE(count == 2);
  line.solve();

  KSPType method = nullptr;
  PC pc = nullptr;
  PCType preconditioner = nullptr;
  CALL(KSPGetType(solvers[1], &method));
  CALL(KSPGetPC(solvers[1], &pc));
  CALL(PCGetType(pc, &preconditioner));
  CHECK(std::string(method) == KSPSLRF);
  CHECK(std::string(preconditioner) == PCSLRF);
  std::array<const PetscReal *, 4> used{};
  CALL(EPSSLRFGetPoles(line, &count, &used[0], &used[1], &used[2], &used[3]));
  REQUIRE(count == 2);
  CHECK(std::array{used[0][1], used[1][1], used[2][1], used[3][1]} ==
        std::array{poleRe[1], poleIm[1], weightRe[1], weightIm[1]});

  const EPSSLRFStatistics figures = statisticsOf(line);
  CHECK(figures.outer_iterations == line.get(EPSGetIterationNumber));
  REQUIRE(figures.npoles == 2);
  REQUIRE(figures.npart == 1);
  CHECK(figures.inner_iterations[1] >= Line::wanted);
  CHECK(figures.group_iterations[0] == figures.inner_iterations[0] + figures.inner_iterations[1]);
  CHECK(figures.group_time[0] > 0);
  CHECK(figures.group_time[0] <= figures.total_time);
  CHECK(figures.group_cpu_time[0] >= 0);
  CHECK(figures.ratio == 1);
  CHECK(figures.waiting_time == 0);
  CHECK(figures.waiting_proportion == 0);
  CHECK(std::min({figures.setup_time, figures.inner_time, figures.dense_time}) > 0);
  CHECK(figures.setup_time + figures.inner_time + figures.dense_time <= figures.total_time);
}

TEST_CASE("The released getters answer after a solve with the defaults, whatever strategy that takes") {
  const Line line;
  line.solve();
  const EPSSLRFStatistics figures = statisticsOf(line);
  CHECK(figures.outer_iterations == line.get(EPSGetIterationNumber));
  REQUIRE(figures.npart == 1);
  REQUIRE(figures.npoles >= 1);
  CHECK(figures.inner_iterations[0] > 0);
  CHECK(figures.total_time > 0);
  PetscInt count = 0;
  const PetscReal *poleIm = nullptr;
  CALL(EPSSLRFGetPoles(line, &count, nullptr, &poleIm, nullptr, nullptr));
  REQUIRE(count == line.get(EPSSLRFGetNumPoles));
  CHECK(poleIm[0] > 0);
  KSP *solvers = nullptr;
  CALL(EPSSLRFGetKSPs(line, &count, &solvers));
  CHECK(count >= 1);
}
