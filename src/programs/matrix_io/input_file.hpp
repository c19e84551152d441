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
  [[noreturn]] void fail(const Parts &...message) const {
    throw Error(PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
                text(path, line > 0 ? text(":", line) : "", ": ", message...));
  }
};

// Reads in one pass, so the file may be a pipe.
class InputFile {
public:
  explicit InputFile(std::string path);

  // The bytes that come next: at least `count` of them, unless the file ends before. They last until the next call.
  std::string_view peek(std::size_t count);
  // Passes over bytes that peek() has shown.
  void skip(std::size_t count) { position_ += count; }

  // A bound on the length of the content, infinite for a pipe.
  [[nodiscard]] double capacity() const { return capacity_; }
  [[nodiscard]] Place place(PetscInt64 line = 0) const { return {path_, line}; }

private:
  bool refill();

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s *)> stream_;
  double capacity_;
  std::string buffer_;
  std::size_t position_ = 0;
};

} // namespace slrf::io
