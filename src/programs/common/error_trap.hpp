// Keeps PETSc's message instead of letting it print a traceback.
#pragma once

#include "support/error.hpp"

#include <string>

namespace slrf {

// PETSc's error handler for as long as it lives.
class ErrorTrap {
public:
  ErrorTrap() { check(PetscPushErrorHandler(record, &message_)); }
  ErrorTrap(const ErrorTrap &) = delete;
  ErrorTrap &operator=(const ErrorTrap &) = delete;
  ~ErrorTrap() { static_cast<void>(PetscPopErrorHandler()); }

  // The cause of an error, whether PETSc raised it or we did.
  [[nodiscard]] std::string explain(const Error &error) const {
    return error.reported() && !message_.empty() ? message_ : error.what();
  }

private:
  static PetscErrorCode record(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                               const char *message, void *destination) {
    if (type == PETSC_ERROR_INITIAL && message) *static_cast<std::string *>(destination) = message;
    return code;
  }

  std::string message_;
};

} // namespace slrf
