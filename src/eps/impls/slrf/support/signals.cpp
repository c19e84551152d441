#include "signals.hpp"

#include <chrono>
#include <system_error>

namespace slrf {

KeepTerminationHandler::KeepTerminationHandler() {
  sigaction(SIGTERM, nullptr, &action_);
  try {
    watcher_ = std::async(std::launch::async, [this, finished = finished_.get_future()] {
      while (finished.wait_for(std::chrono::milliseconds(1)) == std::future_status::timeout)
        sigaction(SIGTERM, &action_, nullptr);
    });
  } catch (const std::system_error &) { // NOLINT(bugprone-empty-catch): a solve must not fail for want of this thread
  }
}

KeepTerminationHandler::~KeepTerminationHandler() {
  finished_.set_value();
  if (watcher_.valid()) watcher_.wait();
  sigaction(SIGTERM, &action_, nullptr); // METIS puts the handler back without its flags.
}

} // namespace slrf
