// KSPSLRF and PCSLRF: the PanelSolver as a KSP and as a PC.
#pragma once

#include "complex_form.hpp"
#include "panel_solver.hpp"

#include <petscksp.h>

namespace slrf {

void registerInnerTypes();

// Both types work on an operator that was given its solver here.
void attachPanelSolver(Mat shifted, const ComplexForm &form, std::shared_ptr<PanelSolver> solver);
// A matrix whose products will come from the solver that is attached to it.
Handle<Mat> shellOfPanelSolver(const ComplexForm &form);

// KSPMatSolve() for a KSPSLRF, without the detour through dense matrices.
InnerOutcome solvePanel(KSP ksp, const PanelTask &task);

} // namespace slrf
