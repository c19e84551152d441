#include "pages.hpp"

#include "kernels.hpp"

#include <sys/mman.h>

#include <cstring>
#include <new>

namespace slrf {
namespace {

constexpr std::size_t hugePageBytes = std::size_t{2} << 20;
constexpr std::align_val_t rowAlignment{panelRowBytes};

} // namespace

void *allocatePages(std::size_t bytes) {
  if (bytes < hugePageBytes) return std::memset(::operator new(bytes, rowAlignment), 0, bytes);
  void *block = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc(); // NOLINT(performance-no-int-to-ptr): the system's macro
#if defined(MADV_HUGEPAGE)
  madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

void freePages(void *block, std::size_t bytes) noexcept {
  if (bytes < hugePageBytes)
    ::operator delete(block, rowAlignment);
  else
    munmap(block, bytes);
}

} // namespace slrf
