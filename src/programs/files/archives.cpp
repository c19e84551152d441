#include "files/archives.hpp"

#include <array>

namespace slrf::io {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  const char *message;
};

constexpr std::array signatures{
    Signature{257, "ustar", "this is a tar archive: unpack it with 'tar xf', and name the file that it holds"},
    Signature{0, "PK\x03\x04", "this is a zip archive: unpack it with 'unzip', and name the file that it holds"},
    Signature{0, "7z\xBC\xAF", "this is a 7-Zip archive: unpack it with '7z x', and name the file that it holds"},
    Signature{0, "Rar!\x1A", "this is a RAR archive: unpack it with 'unrar x', and name the file that it holds"},
    Signature{0, "BZh", "this file is compressed with bzip2, and only gzip is read: unpack it with 'bunzip2'"},
    Signature{1, "7zXZ\0"sv, "this file is compressed with xz, and only gzip is read: unpack it with 'unxz'"},
    Signature{0, "\x28\xB5\x2F\xFD",
              "this file is compressed with zstd, and only gzip is read: unpack it with 'unzstd'"},
    Signature{0, "\x1F\x9D", "this file is packed with compress, and only gzip is read: unpack it with 'gunzip'"},
    Signature{0, "\x1F\x8B", "this file is gzipped twice: unpack it once with 'gunzip'"},
    Signature{0, "version https://git-lfs", "this is a pointer of Git LFS: get the file with 'git lfs pull'"},
    Signature{0, "<!DOCTYPE html", "this is a web page: download the file itself"},
    Signature{0, "<!doctype html", "this is a web page: download the file itself"},
};

} // namespace

void refuseArchive(InputFile &file) {
  for (const auto &[offset, bytes, message] : signatures) {
    const std::string_view start = file.peek(offset + bytes.size());
    if (start.size() > offset && start.substr(offset).starts_with(bytes)) file.place().fail(message);
  }
}

} // namespace slrf::io
