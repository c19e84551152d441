// Chooses the kernels for the processor at hand.
#pragma once

#include "panel.hpp"

#include <type_traits>
#include <vector>

namespace slrf {

// The sets that this processor can run, slowest first.
std::vector<const KernelSet *> supportedKernelSets();

// The fastest set, unless the environment variable SLRF_KERNELS names another supported one.
const KernelSet &kernelSet();

template <class T>
const Kernels<T> &kernels(const KernelSet &set = kernelSet()) {
  if constexpr (std::is_same_v<T, float>)
    return set.inSingle;
  else
    return set.inDouble;
}

template <class T>
const Kernels<T> &kernelsFor(const Panel<T> &panel) {
  if constexpr (std::is_same_v<T, float>)
    if (panel.halved()) return kernelSet().inHalves;
  return kernels<T>();
}

inline const StripKernels &stripKernels(int width, const KernelSet &set = kernelSet()) {
  return set.strips[width <= 2 ? 0 : width <= 4 ? 1 : width <= 8 ? 2 : 3];
}

// While it lives, subnormal numbers count as zero. Decaying tails of single-precision vectors reach them, and many
// processors then slow down a hundredfold.
class FlushSubnormals {
public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals &) = delete;
  FlushSubnormals &operator=(const FlushSubnormals &) = delete;

private:
  [[maybe_unused]] unsigned saved_ = 0;
};

} // namespace slrf
