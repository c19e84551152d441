// The table of kernels. This file is compiled once per instruction set, with SLRF_KERNEL_SET naming the table and
// SLRF_VECTOR_BYTES giving the register width. It uses no library code, since the linker could hand a copy compiled for
// a wider instruction set to everybody else.
#include "simd_dense.hpp"
#include "simd_factor.hpp"
#include "simd_relaxation.hpp"
#include "simd_sparse.hpp"

namespace slrf {
namespace {

template <class T>
constexpr Kernels<T> table = {product<T>,
                              sweep<T, 1>,
                              sweep<T, -1>,
                              Dense<T>::axpby,
                              Dense<T>::scaleRows,
                              Dense<T>::dots,
                              Dense<T>::template gram<>,
                              Dense<T>::combine,
                              Substitution<T>::solve,
                              splitPass<T, Pass::Down>,
                              splitPass<T, Pass::Up>,
                              splitPass<T, Pass::Product>,
                              twoProducts<T>,
                              Gradients<T>::lowerResidual,
                              Gradients<T>::turnDirection,
                              Gradients<T>::narrow,
                              Gradients<T>::widen};

} // namespace

extern const KernelSet SLRF_KERNEL_SET;
const KernelSet SLRF_KERNEL_SET = {SLRF_KERNEL_NAME,      table<float>,
                                   table<double>,         Transposer::toPanel,
                                   Transposer::fromPanel, Substitution<float, panelRowBytes / 2>::solve};

} // namespace slrf
