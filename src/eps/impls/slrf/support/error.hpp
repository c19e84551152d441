// The one way of passing errors: exceptions inside, a PetscErrorCode at the C boundary.
#pragma once

#include <petscsys.h>

#include <exception>
#include <new>
#include <sstream>
#include <string>
#include <utility>

namespace slrf {

// The base of classes that undo something when they go, even on an error, or that others point into.
struct Immovable {
  Immovable() = default;
  Immovable(Immovable &&) = delete;
};

// What an error says about the pencil. The driver may mend it: an indefinite B, for one, by exchanging the matrices.
enum class Defect { None, IndefiniteB, NoDefiniteShift, Singular };

class Error : public std::exception {
public:
  // An error that PETSc has already reported.
  explicit Error(PetscErrorCode code) : code_(code) {}
  // A new error, thrown by all ranks of comm.
  Error(MPI_Comm comm, PetscErrorCode code, std::string message, Defect defect = Defect::None)
      : comm_(comm), code_(code), message_(std::move(message)), defect_(defect) {}

  [[nodiscard]] const char *what() const noexcept override { return reported() ? "PETSc error" : message_.c_str(); }
  [[nodiscard]] PetscErrorCode code() const { return code_; }
  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] bool reported() const { return message_.empty(); }
  [[nodiscard]] Defect defect() const { return code_ == PETSC_ERR_MAT_CH_ZRPVT ? Defect::Singular : defect_; }

private:
  MPI_Comm comm_ = PETSC_COMM_SELF;
  PetscErrorCode code_;
  std::string message_;
  Defect defect_ = Defect::None;
};

// Whether all ranks have seen this error, and it may be peculiar to the method that met it.
inline bool anotherMaySucceed(const Error &error) {
  return !error.reported() && (error.code() == PETSC_ERR_MEM || error.code() == PETSC_ERR_LIB ||
                               error.code() == PETSC_ERR_MAT_CH_ZRPVT || error.code() == PETSC_ERR_SUP);
}

std::string text(const auto &...parts) {
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

// Wraps every call of PETSc and SLEPc.
inline void check(PetscErrorCode code) {
  if (code != 0) throw Error(code);
}

inline void checkMpi(int code) {
  if (code != MPI_SUCCESS) throw Error(PETSC_COMM_SELF, PETSC_ERR_MPI, text("MPI error ", code));
}

// The condition must have the same value on all ranks of comm.
void require(bool condition, MPI_Comm comm, PetscErrorCode code, const auto &...message) {
  if (!condition) throw Error(comm, code, text(message...));
}

// Runs body on behalf of a C caller, and hands whatever it throws to PETSc's error handler.
PetscErrorCode guarded(auto &&body, const char *function = __builtin_FUNCTION(), const char *file = __builtin_FILE(),
                       int line = __builtin_LINE()) noexcept {
  const auto raise = [&](MPI_Comm comm, PetscErrorCode code, PetscErrorType type, const char *message) {
    static_cast<void>(PetscError(comm, line, function, file, code, type, "%s", message));
    return code;
  };
  try {
    body();
    return static_cast<PetscErrorCode>(0);
  } catch (const Error &error) {
    if (error.reported()) return raise(error.comm(), error.code(), PETSC_ERROR_REPEAT, " ");
    return raise(error.comm(), error.code(), PETSC_ERROR_INITIAL, error.what());
  } catch (const std::bad_alloc &) {
    return raise(PETSC_COMM_SELF, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "Out of memory");
  } catch (const std::exception &error) {
    return raise(PETSC_COMM_SELF, PETSC_ERR_LIB, PETSC_ERROR_INITIAL, error.what());
  }
}

} // namespace slrf
