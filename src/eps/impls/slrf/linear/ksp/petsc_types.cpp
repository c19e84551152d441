// KSPSLRF and PCSLRF: a PanelSolver as a KSP and as a PC. They find it attached to their operator.
#include "pole_solver.hpp"

#include "slepcepsslrf.h"
#include "support/entries.hpp"
#include "support/handle.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace slrf {
namespace {

constexpr const char *bindingName = "slrf_panel_solver";

struct Binding {
  ComplexForm form;
  std::shared_ptr<PanelSolver> solver;
};

Binding *findBinding(PC pc) { return pc->pmat ? attached<Binding>(object(pc->pmat), bindingName) : nullptr; }

Binding &bindingOf(PC pc) {
  Binding *binding = findBinding(pc);
  if (!binding)
    throw Error(PetscObjectComm(object(pc)), PETSC_ERR_SUP,
                "The types " KSPSLRF " and " PCSLRF " work only on the shifted systems of -eps_type slrf");
  return *binding;
}

// Copies complex columns into panels, calls run(task) to overwrite each with its result, and copies that out.
void onColumns(const ComplexForm &form, const PetscScalar *in, PetscInt inStride, PetscScalar *out, PetscInt outStride,
               PetscInt columns, auto &&run) {
  const int rows = form.layout().local();
  Panel<double> re(rows), im(rows);
  const std::vector<Complex> ones(panelWidth, 1);
  for (std::ptrdiff_t first = 0; first < columns; first += panelWidth) {
    const int count = static_cast<int>(std::min<std::ptrdiff_t>(panelWidth, columns - first));
    for (int j = 0; j < count; ++j) form.get(in + (first + j) * inStride, re.row() + j, im.row() + j, panelWidth);
    run(PanelTask{count, &re, &im, ones.data(), &re, &im, false});
    for (int j = 0; j < count; ++j) form.set(out + (first + j) * outStride, re.row() + j, im.row() + j, panelWidth);
  }
}

void onColumns(const ComplexForm &form, Vec in, Vec out, auto &&run) {
  onColumns(form, ConstEntries(in).data(), 0, Entries(out).data(), 0, 1, run);
}

void onColumns(const ComplexForm &form, Mat in, Mat out, auto &&run) {
  PetscInt columns = 0, inStride = 0, outStride = 0;
  check(MatGetSize(in, nullptr, &columns));
  check(MatDenseGetLDA(in, &inStride));
  check(MatDenseGetLDA(out, &outStride));
  const PetscScalar *from = nullptr;
  PetscScalar *to = nullptr;
  check(MatDenseGetArrayRead(in, &from));
  check(MatDenseGetArray(out, &to));
  onColumns(form, from, inStride, to, outStride, columns, run);
  check(MatDenseRestoreArray(out, &to));
  check(MatDenseRestoreArrayRead(in, &from));
}

template <class Columns>
PetscErrorCode applyCycle(PC pc, Columns in, Columns out) {
  return guarded([&] {
    const Binding &binding = bindingOf(pc);
    onColumns(binding.form, in, out, [&](const PanelTask &task) { binding.solver->precondition(task); });
  });
}

PetscErrorCode viewCycle(PC pc, PetscViewer viewer) {
  return guarded([&] {
    const Binding *binding = findBinding(pc);
    if (hasType(viewer, PETSCVIEWERASCII) && binding)
      check(PetscViewerASCIIPrintf(viewer, "  %s\n", binding->solver->description().c_str()));
  });
}

PetscErrorCode createPc(PC pc) {
  pc->ops->apply = applyCycle<Vec>;
  pc->ops->matapply = applyCycle<Mat>;
  pc->ops->view = viewCycle;
  return static_cast<PetscErrorCode>(0);
}

InnerOutcome iterate(KSP ksp, std::span<const PanelTask> tasks, double energyError = 0) {
  require(hasType(ksp->pc, PCSLRF), PetscObjectComm(object(ksp)), PETSC_ERR_SUP,
          "The KSP " KSPSLRF " works only with the PC " PCSLRF ". With another PC, use -eps_slrf_ksp_type gcr");
  PanelSolver::Monitor monitor;
  if (ksp->numbermonitors > 0)
    monitor = [&](int iteration, double residual) { check(KSPMonitor(ksp, iteration, residual)); };
  const InnerOutcome outcome =
      bindingOf(ksp->pc).solver->solve(tasks, {static_cast<int>(ksp->max_it), ksp->rtol, energyError}, monitor);
  ksp->its = outcome.iterations;
  ksp->reason = outcome.converged ? KSP_CONVERGED_RTOL : KSP_DIVERGED_ITS;
  return outcome;
}

template <class Columns>
PetscErrorCode solveColumns(KSP ksp, Columns rhs, Columns solution) {
  return guarded([&] {
    require(ksp->guess_zero == PETSC_TRUE, PetscObjectComm(object(ksp)), PETSC_ERR_SUP,
            "The KSP " KSPSLRF " always starts from zero");
    onColumns(bindingOf(ksp->pc).form, rhs, solution, [&](const PanelTask &task) { iterate(ksp, {&task, 1}); });
  });
}

PetscErrorCode createKsp(KSP ksp) {
  ksp->ops->setup = [](KSP) { return static_cast<PetscErrorCode>(0); };
  ksp->ops->solve = [](KSP self) { return solveColumns(self, self->vec_rhs, self->vec_sol); };
  ksp->ops->matsolve = solveColumns<Mat>;
  return KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 1);
}

} // namespace

void registerInnerTypes() {
  check(KSPRegister(KSPSLRF, createKsp));
  check(PCRegister(PCSLRF, createPc));
}

Handle<Mat> operatorForOwnTypes(const ComplexForm &form, const std::shared_ptr<const Pencil> &pencil, Complex sigma,
                                std::shared_ptr<PanelSolver> solver) {
  const auto bySolver = [form, solver](Vec in, Vec out) {
    onColumns(form, in, out, [&](const PanelTask &task) { solver->multiply(task); });
  };
  Handle<Mat> shifted = pencil ? form.shell(pencil, 1, -sigma) : form.shell(bySolver);
  attach(object(shifted.get()), bindingName, std::make_shared<Binding>(Binding{form, std::move(solver)}));
  return shifted;
}

InnerOutcome solvePanels(KSP ksp, std::span<const PanelTask> tasks, double energyError) {
  check(KSPSetUp(ksp));
  const Binding *binding = findBinding(ksp->pc);
  const std::size_t atOnce = binding ? binding->solver->tasksAtOnce() : 1;
  InnerOutcome all;
  for (std::size_t first = 0; first < tasks.size(); first += atOnce) {
    const InnerOutcome outcome =
        iterate(ksp, tasks.subspan(first, std::min(atOnce, tasks.size() - first)), energyError);
    ksp->totalits += outcome.iterations;
    check(KSPConvergedReasonViewFromOptions(ksp));
    all.include(outcome);
  }
  return all;
}

} // namespace slrf
