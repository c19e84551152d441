#include "files/input_file.hpp"

#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <limits>

namespace slrf::io {
namespace {

// Large enough to hide the cost of a call, small enough to stay in cache.
constexpr unsigned chunkSize = 1 << 16;
// Deflate spends at least two bits on a run of 258 bytes.
constexpr double largestCompression = 1032;

} // namespace

InputFile::InputFile(std::string path)
    : path_(std::move(path)), stream_(gzopen(path_.c_str(), "rb"), gzclose),
      capacity_(std::numeric_limits<double>::infinity()) {
  if (!stream_) place().fail(std::strerror(errno));
  std::error_code irregular;
  const auto size = std::filesystem::file_size(path_, irregular);
  if (!irregular) capacity_ = static_cast<double>(size) * (gzdirect(stream_.get()) ? 1 : largestCompression);
  keeping_ = static_cast<bool>(irregular);
}

void InputFile::rewind() {
  position_ = 0;
  if (keeping_) return;
  buffer_.clear();
  if (gzrewind(stream_.get()) != 0) place().fail("the file cannot be read a second time");
}

void InputFile::startLastPass() {
  rewind();
  keeping_ = false;
}

std::string_view InputFile::peek(std::size_t count) {
  while (buffer_.size() - position_ < count)
    if (!refill()) break;
  return std::string_view(buffer_).substr(position_);
}

bool InputFile::refill() {
  if (!keeping_) buffer_.erase(0, std::exchange(position_, 0));
  const std::size_t kept = buffer_.size();
  buffer_.resize(kept + chunkSize);
  const int count = gzread(stream_.get(), buffer_.data() + kept, chunkSize);
  // A read that meets a truncation still returns its data, and from zlib 1.3.2 on the next read forgets the error.
  int status = Z_OK;
  gzerror(stream_.get(), &status);
  if (status == Z_ERRNO) place().fail(std::strerror(errno));
  if (status == Z_BUF_ERROR) place().fail("the gzip data is truncated");
  if (status != Z_OK) place().fail("the gzip data is damaged");
  buffer_.resize(kept + count);
  return count > 0;
}

} // namespace slrf::io
