// METIS installs a handler for SIGTERM that takes the signal for an error of its own, and jumps out of whatever it
// interrupts. The signal is lost, and a jump out of malloc() hangs the process. Blocking the signal would only hand it
// to one of MPI's threads, where the jump has nowhere to go.
#pragma once

#include <csignal>
#include <future>

namespace slrf {

// While it lives, a thread that otherwise sleeps puts the program's handler back within a millisecond.
class KeepTerminationHandler {
public:
  KeepTerminationHandler();
  ~KeepTerminationHandler();
  KeepTerminationHandler(const KeepTerminationHandler &) = delete;
  KeepTerminationHandler &operator=(const KeepTerminationHandler &) = delete;

private:
  struct sigaction action_ = {};
  std::promise<void> finished_;
  std::future<void> watcher_;
};

} // namespace slrf
