// SLEPc sets up the ST after the solver, which would factor B, or A - sigma B in a program written for
// shift-and-invert. This solver never applies it. So the EPS holds a stand-in for that moment, and the user's ST stays
// as it was.
#pragma once

#include "support/handle.hpp"

#include <slepceps.h>

namespace slrf {

class StGuard {
public:
  // From now until SLEPc sets the ST up, or has it tidy up after a solve.
  void standIn(EPS eps);
  // Gives the EPS back its ST, and the settings that SLEPc changes on the way. It does nothing if the EPS has them.
  void release();

private:
  EPS eps_ = nullptr; // while the stand-in is in place
  ST users_ = nullptr;
  Handle<ST> standIn_;
  PetscBool purify_ = PETSC_FALSE;
  EPSBalance balance_ = EPS_BALANCE_NONE;
};

} // namespace slrf
