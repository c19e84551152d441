#include "pages.hpp"

#include "kernels.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <new>

namespace slrf {
namespace {

constexpr std::size_t hugePageBytes = std::size_t{2} << 20;
constexpr std::align_val_t rowAlignment{panelRowBytes};

std::size_t inWholeHugePages(std::size_t bytes) { return (bytes + hugePageBytes - 1) / hugePageBytes * hugePageBytes; }

// Only whole, aligned huge pages can be used, and not every system aligns a mapping by itself.
void *mapAligned(std::size_t bytes) {
  void *mapping = mmap(nullptr, bytes + hugePageBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc(); // NOLINT(performance-no-int-to-ptr): the system's macro
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  const std::size_t before = inWholeHugePages(address) - address;
  char *block = static_cast<char *>(mapping) + before;
  if (before > 0) munmap(mapping, before);
  munmap(block + bytes, hugePageBytes - before);
  return block;
}

void adviseWholePages(void *block, std::size_t bytes, int advice) {
  const auto address = reinterpret_cast<std::uintptr_t>(block);
  const std::size_t before = inWholeHugePages(address) - address;
  if (bytes > before)
    madvise(static_cast<char *>(block) + before, (bytes - before) / hugePageBytes * hugePageBytes, advice);
}

} // namespace

void *allocatePages(std::size_t bytes) {
  if (bytes < hugePageBytes) return std::memset(::operator new(bytes, rowAlignment), 0, bytes);
  void *block = mapAligned(inWholeHugePages(bytes));
  preferHugePages(block, bytes);
  return block;
}

// The ends stay on small pages: huge ones there would add up to 15% to the solver's memory.
void preferHugePages([[maybe_unused]] void *block, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  adviseWholePages(block, bytes, MADV_HUGEPAGE);
#endif
}

void discardPages(void *block, std::size_t bytes) { adviseWholePages(block, bytes, MADV_DONTNEED); }

void freePages(void *block, std::size_t bytes) noexcept {
  if (bytes < hugePageBytes)
    ::operator delete(block, rowAlignment);
  else
    munmap(block, inWholeHugePages(bytes));
}

} // namespace slrf
