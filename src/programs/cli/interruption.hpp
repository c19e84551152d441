// SIGINT, SIGTERM and SIGUSR1. Before a solve they end the program at once. From its start on they ask it to stop.
#pragma once

namespace slrf::cli {

// Takes the signals over from PETSc, unless they are ignored. They end the process with the status of an incomplete
// answer.
void catchInterruptions();

// From now on a signal is only noted, unless it repeats an earlier one after more than a second.
void deferInterruptions();

// Whether any rank has noted a signal. Collective.
bool isInterrupted();

} // namespace slrf::cli
