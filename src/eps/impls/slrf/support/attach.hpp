// Ties a C++ object to the life of a PETSc object, under a name.
#pragma once

#include "handle.hpp"
#include "version.hpp"

#include <memory>

namespace slrf {

inline void releaseAttachment(void *holder) { delete static_cast<std::shared_ptr<void> *>(holder); }

inline void attach(PetscObject owner, const char *name, std::shared_ptr<void> attachment) {
  Handle<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(setContainerDestructor<releaseAttachment>(container));
  check(PetscContainerSetPointer(container, new std::shared_ptr<void>(std::move(attachment))));
  check(PetscObjectCompose(owner, name, object(container.get())));
}

// Null if there is none.
template <class T>
T *attached(PetscObject owner, const char *name) {
  PetscObject container = nullptr;
  check(PetscObjectQuery(owner, name, &container));
  if (!container) return nullptr;
  void *holder = nullptr;
  check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &holder));
  return static_cast<T *>(static_cast<std::shared_ptr<void> *>(holder)->get());
}

} // namespace slrf
