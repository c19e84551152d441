// The bytes of a file that may be gzipped.
#pragma once

#include "support/error.hpp"

#include <memory>
#include <string>
#include <string_view>

struct gzFile_s;

namespace slrf::io {

// Where in a file something is, for messages.
struct Place {
  std::string_view path;
  PetscInt64 line = 0; // 0 for the file as a whole

  template <class... Parts>
  [[nodiscard]] std::string say(const Parts &...message) const {
    return text(path, line > 0 ? text(":", line) : "", ": ", message...);
  }
  template <class... Parts>
  [[noreturn]] void fail(const Parts &...message) const {
    throw Error(PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, say(message...));
  }
};

// The file may be a pipe, whose content is then kept in memory until the last pass over it starts.
class InputFile {
public:
  explicit InputFile(std::string path);

  // The bytes that come next: at least `count` of them, unless the file ends before. They last until the next call.
  std::string_view peek(std::size_t count);
  // Passes over bytes that peek() has shown.
  void skip(std::size_t count) { position_ += count; }

  // Both go back to the first byte. Neither may be called after startLastPass().
  void rewind();
  void startLastPass();

  // A bound on the length of the content, infinite for a pipe.
  [[nodiscard]] double capacity() const { return capacity_; }
  [[nodiscard]] Place place(PetscInt64 line = 0) const { return {path_, line}; }

private:
  bool refill();

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s *)> stream_;
  double capacity_;
  bool keeping_ = false; // buffer_ starts at the first byte
  std::string buffer_;
  std::size_t position_ = 0;
};

} // namespace slrf::io
