#include "pole_solver.hpp"
#include "support/cores.hpp"
#include "support/options.hpp"
#include "support/process.hpp"
#include "support/version.hpp"

#include <cmath>
#include <numbers>
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcgamgimpl.h>

namespace slrf {
namespace {

// Gives a PCLU the package MUMPS, if there is one and the user has named no other. Returns its package, if any.
std::string choosePackage(PC lu) {
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(lu, &package));
#if defined(PETSC_HAVE_MUMPS)
  if (!package) check(PCFactorSetMatSolverType(lu, package = MATSOLVERMUMPS));
#endif
  return package ? package : "";
}

bool hasParallelLu(Mat matrix) {
  for (const MatSolverType package :
       {MATSOLVERMUMPS, MATSOLVERSUPERLU_DIST, MATSOLVERMKL_CPARDISO, MATSOLVERPASTIX, MATSOLVERSTRUMPACK}) {
    PetscBool available = PETSC_FALSE;
    check(MatGetFactorAvailable(matrix, package, MAT_FACTOR_LU, &available));
    if (available) return true;
  }
  return false;
}

// For a factor of MUMPS, before its analysis: more work space.
void allowDelayedPivots([[maybe_unused]] Mat factor) {
#if defined(PETSC_HAVE_MUMPS)
  constexpr PetscInt extraPercent = 100; // its default of 20 is too little for a pole inside the spectrum
  check(MatMumpsSetIcntl(factor, 14, extraPercent));
#endif
}

std::string typeOf(auto instance) { return object(instance)->type_name ? object(instance)->type_name : ""; }

// Sets our defaults for GAMG or BoomerAMG. PETSc's 50 coarse unknowns cost a level that only weakens the cycle. GAMG
// keeps its levels through a reset, and fails if new ones have other sizes, so those go.
void prepareMultigrid(PC pc, DefaultOptions &defaults) {
  const PC_MG *levels = hasType(pc, PCGAMG) ? static_cast<PC_MG *>(pc->data) : nullptr;
  if (!levels) defaults.setForBoomerAmg();
  if (levels && static_cast<PC_GAMG *>(levels->innerctx)->coarse_eq_limit == 50)
    defaults.set("pc_gamg_coarse_eq_limit", 600);
  check(PCSetFromOptions(pc));
  if (levels && levels->nlevels > 1) check(PCMGSetLevels(pc, 1, nullptr));
}

// Gives the finest level of GAMG the products of our kernels, which take half the time of those of its AIJ matrix.
// Unless the user has options for the levels, it is smoothed by SOR, which halves the iterations on solids.
void tuneFinestLevel(PC pc, Mat product, Mat assembled) {
  PetscInt levels = 0;
  check(PCMGGetLevels(pc, &levels));
  if (levels < 2) return;
  KSP smoother = nullptr;
  PC sweep = nullptr;
  check(PCMGGetSmoother(pc, levels - 1, &smoother));
  check(KSPSetOperators(smoother, product, assembled));
  check(PCMGSetResidual(pc, levels - 1, PCMGResidualDefault, product));
  if (!optionsStartingWith(object(pc)->options, text(object(pc)->prefix, "mg_levels")).empty()) return;
  check(KSPSetType(smoother, KSPRICHARDSON));
  check(KSPSetTolerances(smoother, currentValue, currentValue, currentValue, 1));
  check(KSPGetPC(smoother, &sweep));
  check(PCSetType(sweep, PCSOR));
}

// A stock preconditioner may order, partition or coarsen, and a nested one does so only when it is first applied. A
// shell is the caller's own code.
void setUpLibraries(PC pc, Mat matrix) {
  if (hasType(pc, PCSHELL) || hasType(pc, "python")) return;
  const KeepProcessState keep;
  Handle<Vec> zero, result;
  check(MatCreateVecs(matrix, zero.out(), result.out()));
  check(PCSetUp(pc));
  check(PCSetUpOnBlocks(pc));
  check(PCApply(pc, zero, result));
}

} // namespace

double factorizationBytes(const SparsePencil &pencil, [[maybe_unused]] Complex sigma) {
#if defined(PETSC_HAVE_MUMPS)
  const Handle<Mat> matrix = ComplexForm(pencil.layout(), pencil.blockSize()).assemble(pencil, 1, -sigma);
  Handle<Mat> factor;
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  check(MatGetFactor(matrix, MATSOLVERMUMPS, MAT_FACTOR_LU, factor.out()));
  allowDelayedPivots(factor);
  check(MatLUFactorSymbolic(factor, matrix, nullptr, nullptr, &info));
  PetscInt megabytes = 0;
  check(MatMumpsGetInfog(factor, 16, &megabytes)); // its estimate for the rank that needs most
  return 1e6 * static_cast<double>(megabytes);
#else
  // Nested dissection of a solid fills in about n^(1/3) times the entries; plates and bars take less.
  const auto n = static_cast<double>(pencil.layout().global());
  // A real build has four entries for each complex one.
  constexpr double bytesPerEntry = (isComplexBuild ? 1 : 4) * (sizeof(PetscScalar) + sizeof(PetscInt));
  return bytesPerEntry * n * pencil.meanRowLength() * std::cbrt(n);
#endif
}

PoleSolver::PoleSolver(MPI_Comm comm, PetscObject parent, bool listsOptions) {
  check(KSPCreate(comm, ksp_.out()));
  for (PetscObject part : {object(ksp()), object(pc())}) check(PetscObjectSetOptions(part, parent->options));
  check(KSPSetOptionsPrefix(ksp_, parent->prefix));
  check(KSPAppendOptionsPrefix(ksp_, "eps_slrf_"));
  check(KSPSetType(ksp_, KSPSLRF));
  check(PCSetType(pc(), PCSLRF));
  check(KSPSetTolerances(ksp_, 0, currentValue, currentValue, currentValue));
  object(ksp())->optionsprinted = object(pc())->optionsprinted = listsOptions ? PETSC_FALSE : PETSC_TRUE;
  remember();
  setFromOptions();
}

PC PoleSolver::pc() const {
  PC pc = nullptr;
  check(KSPGetPC(ksp_, &pc));
  return pc;
}

void PoleSolver::remember() {
  kspType_ = typeOf(ksp());
  pcType_ = typeOf(pc());
  PetscInt cap = 0;
  check(KSPGetTolerances(ksp_, &limits_.tolerance, nullptr, nullptr, &cap));
  limits_.cap = static_cast<int>(cap);
}

const UserChoices &PoleSolver::userChoices() {
  const std::string kspType = kspType_, pcType = pcType_;
  const InnerLimits limits = limits_;
  remember();
  chosen_.ksp = chosen_.ksp || kspType != kspType_;
  chosen_.pc = chosen_.pc || pcType != pcType_;
  chosen_.cap = chosen_.cap || limits.cap != limits_.cap;
  chosen_.tolerance = chosen_.tolerance || limits.tolerance != limits_.tolerance;
  return chosen_;
}

// The option for the cap is not noted here: the eigensolver reads it too, and owns it.
void PoleSolver::setFromOptions() {
  userChoices();
  check(KSPSetFromOptions(ksp_));
  remember();
  for (const auto &[name, chosen] : {std::pair("-ksp_type", &chosen_.ksp), std::pair("-pc_type", &chosen_.pc),
                                     std::pair("-ksp_rtol", &chosen_.tolerance)}) {
    PetscBool present = PETSC_FALSE;
    check(PetscOptionsHasName(object(ksp())->options, object(ksp())->prefix, name, &present));
    *chosen = *chosen || present == PETSC_TRUE;
  }
}

bool PoleSolver::settlesAbove(double tolerance) {
  if (factors()) return false;
  KSPNormType norm = KSP_NORM_DEFAULT;
  if (!usesOwnKsp()) check(KSPGetNormType(ksp_, &norm));
  return norm == KSP_NORM_NONE || (userChoices().tolerance && limits_.tolerance > tolerance);
}

void PoleSolver::preferPc(const std::string &type) {
  userChoices();
  if (!chosen_.pc && !(chosen_.ksp && usesOwnKsp())) check(PCSetType(pc(), type.c_str()));
  if (!chosen_.ksp) check(KSPSetType(ksp_, usesOwnPc() ? KSPSLRF : factors() ? KSPPREONLY : KSPGCR));
  const bool changed = typeOf(ksp()) != kspType_ || typeOf(pc()) != pcType_;
  remember();
  if (changed && !usesOwnKsp()) setFromOptions();
}

void PoleSolver::reset() {
  check(KSPReset(ksp_));
  form_.reset();
}

void PoleSolver::setSystem(const ShiftedPencil &system, Complex sigma) {
  // A stock multigrid serves capped solves while the distance of the pole from the origin changes by less than half.
  const double realShift = system.origin - std::abs(sigma - system.origin);
  if (form_ && system.capped && usesStockMultigrid() &&
      std::abs(realShift - realShift_) <= std::abs(sigma - system.origin) / 2) {
    Mat kept = nullptr;
    check(KSPGetOperators(ksp_, nullptr, &kept));
    return check(KSPSetOperators(ksp_, form_->shell(system.pencil, phase_, -phase_ * sigma), kept));
  }
  check(KSPReset(ksp_));
  realShift_ = realShift;
  const ComplexForm &form = form_.emplace(system.layout, system.blockSize, sigma.imag() == 0 && usesStockMultigrid());
  if (usesOwnPc()) {
    phase_ = 1;
    const Handle<Mat> shifted = operatorForOwnTypes(form, system.pencil, sigma, system.panelSolvers(sigma));
    check(KSPSetOperators(ksp_, shifted, shifted));
    return;
  }
  const bool byMumps = hasType(pc(), PCLU) && choosePackage(pc()) == MATSOLVERMUMPS;
  // The numbers lambda - sigma fill a sector of the plane. The phase turns it to lie evenly about the positive axis, so
  // that the real form, which adds their conjugates, is as easy as the complex one and needs no pivoting. MUMPS pivots
  // all the same, and far less without the phase. A few steps with multigrid act on the bulk of the spectrum, which
  // lies on the positive axis already.
  const bool turns = !byMumps && sigma.imag() != 0 && !(system.capped && usesStockMultigrid());
  phase_ = turns ? std::polar(1.0, (std::numbers::pi - std::arg(sigma - system.origin)) / 2) : 1;
  const Handle<Mat> shifted = form.shell(system.pencil, phase_, -phase_ * sigma);
  const Handle<Mat> assembled = factors() ? form.assemble(*system.entries, phase_, -phase_ * sigma)
                                          : form.assemble(*system.entries, 1, -realShift, system.nearNullSpace);
  if (hasType(pc(), PCLU) && form.layout().comm().size() > 1 && !hasParallelLu(assembled)) {
    check(PCSetType(pc(), PCREDUNDANT)); // LU on each rank
    remember();
  }
  check(MatSetOptionsPrefix(assembled, object(ksp())->prefix));
  check(KSPSetOperators(ksp_, shifted, assembled));
  check(PCSetUseAmat(pc(), PETSC_FALSE));
  if (byMumps) {
    Mat factor = nullptr;
    check(PCFactorSetUpMatSolverType(pc()));
    check(PCFactorGetMatrix(pc(), &factor));
    allowDelayedPivots(factor);
  }
  DefaultOptions defaults(object(pc()));
  if (usesStockMultigrid()) prepareMultigrid(pc(), defaults);
  setUpLibraries(pc(), assembled);
  check(KSPSetUp(ksp_));
  if (hasType(pc(), PCGAMG)) tuneFinestLevel(pc(), form.shell(system.entries, 1, -realShift), assembled);
}

InnerOutcome PoleSolver::solve(std::span<const PanelTask> tasks, const InnerLimits &limits) {
  userChoices();
  if (!chosen_.cap) limits_.cap = limits.cap;
  if (!chosen_.tolerance) limits_.tolerance = limits.tolerance;
  check(KSPSetTolerances(ksp_, limits_.tolerance, currentValue, currentValue, limits_.cap));
  if (usesOwnKsp()) return solvePanels(ksp_, tasks, limits.energyError);
  const Threads lent(Threads::Caller); // A stock solver may call the caller's code.
  InnerOutcome outcome;
  for (const PanelTask &task : tasks) outcome.include(solveWithStockKsp(task));
  return outcome;
}

InnerOutcome PoleSolver::solveWithStockKsp(const PanelTask &task) {
  const ComplexForm &form = form_.value();
  const int rows = form.layout().local();
  const std::ptrdiff_t stride = form.length();
  // SuperLU_DIST overruns its buffers if the number of columns grows from one solve to the next.
  const int width = factors() ? panelWidth : task.columns;
  std::vector<PetscScalar> loads(stride * width + 1), results(loads.size());
  for (int j = 0; j < task.columns; ++j) form.set(&loads[j * stride], task.rhs->row() + j, nullptr, panelWidth);
  Handle<Mat> rhs, solution;
  for (const auto &[matrix, data] : {std::pair(&rhs, loads.data()), std::pair(&solution, results.data())})
    check(
        MatCreateDense(form.layout().comm(), form.length(), PETSC_DECIDE, PETSC_DETERMINE, width, data, matrix->out()));

  InnerOutcome outcome;
  const auto note = [&](int columns) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    check(KSPGetConvergedReason(ksp_, &reason));
    check(KSPGetIterationNumber(ksp_, &iterations));
    require(reason != KSP_DIVERGED_PC_FAILED && reason != KSP_DIVERGED_NANORINF, form.layout().comm(),
            PETSC_ERR_NOT_CONVERGED, "The inner solver ", kspType_, " with ", pcType_, " failed (",
            KSPConvergedReasons[reason], "). Choose another -eps_slrf_pc_type, or leave it unset");
    outcome.include({static_cast<int>(iterations), std::int64_t{iterations} * columns, reason > 0});
  };
  if (ksp()->ops->matsolve) { // such as preonly, which hands all columns to the PC at once, and hpddm
    check(KSPMatSolve(ksp_, rhs, solution));
    note(task.columns);
  } else {
    for (int j = 0; j < task.columns; ++j) {
      Vec b = nullptr, x = nullptr;
      check(MatDenseGetColumnVecRead(rhs, j, &b));
      check(MatDenseGetColumnVec(solution, j, &x));
      check(KSPSolve(ksp_, b, x));
      check(MatDenseRestoreColumnVec(solution, j, &x));
      check(MatDenseRestoreColumnVecRead(rhs, j, &b));
      note(1);
    }
  }

  std::vector<double> re(rows), im(rows);
  for (int j = 0; j < task.columns; ++j) {
    const Complex factor = task.factors[j] * phase_;
    form.get(&results[j * stride], re.data(), im.data(), 1);
    for (int i = 0; i < rows; ++i) {
      double &target = task.result->row(i)[j];
      target = (task.add ? target : 0) + factor.real() * re[i] - factor.imag() * im[i];
    }
  }
  return outcome;
}

} // namespace slrf
