// Memory for large arrays. It comes straight from the system and returns to it, on huge pages where there are any:
// touching small pages for the first time costs more than most passes over them.
#pragma once

#include <cstddef>
#include <vector>

namespace slrf {

// Zeroed, and aligned to a panel row.
void *allocatePages(std::size_t bytes);
void freePages(void *block, std::size_t bytes) noexcept;
// For untouched memory that another library has allocated.
void preferHugePages(void *block, std::size_t bytes);
// Returns the pages of such memory to the system, which voids its contents.
void discardPages(void *block, std::size_t bytes);

template <class T>
struct PageAllocator {
  using value_type = T;

  PageAllocator() = default;
  template <class U>
  PageAllocator(const PageAllocator<U> &) {}
  T *allocate(std::size_t count) { return static_cast<T *>(allocatePages(count * sizeof(T))); }
  void deallocate(T *block, std::size_t count) noexcept { freePages(block, count * sizeof(T)); }
  // New elements are zero, unless the vector has shrunk before. So they are not written twice.
  void construct(T *) noexcept {}
  bool operator==(const PageAllocator &) const = default;
};

template <class T>
using LargeVector = std::vector<T, PageAllocator<T>>;

} // namespace slrf
