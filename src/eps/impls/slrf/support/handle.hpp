// Owning handles for PETSc and SLEPc objects.
#pragma once

#include "error.hpp"

#include <utility>

namespace slrf {

template <class Pointer>
PetscObject object(Pointer pointer) {
  return reinterpret_cast<PetscObject>(pointer);
}

// Holds one reference to a Mat, Vec, KSP, EPS or any other PetscObject, and converts to it.
template <class Pointer>
class Handle {
public:
  Handle() = default;
  Handle(const Handle &other) : Handle(share(other.pointer_)) {}
  Handle(Handle &&other) noexcept : pointer_(std::exchange(other.pointer_, nullptr)) {}
  Handle &operator=(Handle other) noexcept {
    std::swap(pointer_, other.pointer_);
    return *this;
  }
  ~Handle() { reset(); }

  // A further reference to an object that someone else owns.
  static Handle share(Pointer pointer) {
    Handle handle;
    if (pointer) check(PetscObjectReference(object(pointer)));
    handle.pointer_ = pointer;
    return handle;
  }

  // For the output argument of a function that creates the object.
  Pointer *out() {
    reset();
    return &pointer_;
  }

  void reset() noexcept {
    PetscObject owned = object(std::exchange(pointer_, nullptr));
    if (owned) static_cast<void>(PetscObjectDestroy(&owned));
  }

  [[nodiscard]] Pointer get() const { return pointer_; }
  operator Pointer() const { return pointer_; }

private:
  Pointer pointer_ = nullptr;
};

} // namespace slrf
