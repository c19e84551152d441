// A file that takes the place of another when it is complete, and otherwise vanishes, even if the process is stopped.
#pragma once

#include <cstdio>
#include <string>

namespace slrf::io {

// Where the file system allows it the file has no name while it is written, so that not even SIGKILL leaves it behind.
// Elsewhere it has one, which the signals that ask a process to stop remove. Only one may exist at a time.
class TemporaryFile {
public:
  enum class Naming { whenComplete, atOnce };

  explicit TemporaryFile(std::string target, Naming naming = Naming::whenComplete);
  TemporaryFile(const TemporaryFile &) = delete;
  TemporaryFile &operator=(const TemporaryFile &) = delete;
  ~TemporaryFile();

  // Creates the file in the folder of the target. The caller closes the stream. Both set errno if they fail.
  [[nodiscard]] std::FILE *open();
  [[nodiscard]] bool replaceTarget();

private:
  std::string target_;
  std::string name_;
  Naming naming_;
  int descriptor_ = -1;
  bool named_ = false;
};

// Names a handler after which the process may go on, so that its signals must not remove the file. If it does end the
// process, it calls removeTemporaryFile() first, which is safe there.
void leaveSignalsTo(void (*handler)(int));
void removeTemporaryFile();

} // namespace slrf::io
