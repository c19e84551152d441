// The one way of passing errors: exceptions inside, a PetscErrorCode at the C boundary.
#pragma once

#include <petscsys.h>

#include <exception>
#include <new>
#include <sstream>
#include <string>
#include <utility>

namespace slrf {

class Error : public std::exception {
public:
  // An error that PETSc has already reported.
  explicit Error(PetscErrorCode code) : code_(code) {}
  // A new error, thrown by all ranks of comm.
  Error(MPI_Comm comm, PetscErrorCode code, std::string message)
      : comm_(comm), code_(code), message_(std::move(message)) {}

  [[nodiscard]] const char *what() const noexcept override { return reported() ? "PETSc error" : message_.c_str(); }
  [[nodiscard]] PetscErrorCode code() const { return code_; }
  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] bool reported() const { return message_.empty(); }

private:
  MPI_Comm comm_ = PETSC_COMM_SELF;
  PetscErrorCode code_;
  std::string message_;
};

// Whether a failure is a strategy's own, and all ranks have seen it.
inline bool anotherMaySucceed(const Error &error) {
  return !error.reported() && (error.code() == PETSC_ERR_MEM || error.code() == PETSC_ERR_LIB ||
                               error.code() == PETSC_ERR_MAT_CH_ZRPVT || error.code() == PETSC_ERR_SUP);
}

template <class... Parts>
std::string text(const Parts &...parts) {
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
template <class... Parts>
void require(bool condition, MPI_Comm comm, PetscErrorCode code, const Parts &...message) {
  if (!condition) throw Error(comm, code, text(message...));
}

// Runs body on behalf of a C caller, and hands whatever it throws to PETSc's error handler.
template <class Body>
PetscErrorCode guarded(Body &&body, const char *function = __builtin_FUNCTION(), const char *file = __builtin_FILE(),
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

// Runs body, which does not communicate on comm and may fail on some ranks only. All ranks then throw the error of the
// lowest failing one, so that none is left waiting.
template <class Body>
void collectively(MPI_Comm comm, Body &&body) {
  int rank = 0;
  int size = 0;
  checkMpi(MPI_Comm_rank(comm, &rank));
  checkMpi(MPI_Comm_size(comm, &size));
  if (size == 1) return body();
  int code = 0;
  std::string message;
  try {
    body();
  } catch (const Error &error) {
    code = error.code();
    message = error.reported() ? "A call of PETSc failed on one rank; its own message comes first" : error.what();
  } catch (const std::bad_alloc &) {
    code = PETSC_ERR_MEM;
    message = "Out of memory";
  }
  int culprit = code != 0 ? rank : size;
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, &culprit, 1, MPI_INT, MPI_MIN, comm));
  if (culprit == size) return;
  int header[2] = {code, static_cast<int>(message.size())};
  checkMpi(MPI_Bcast(header, 2, MPI_INT, culprit, comm));
  message.resize(header[1]);
  checkMpi(MPI_Bcast(message.data(), header[1], MPI_CHAR, culprit, comm));
  throw Error(comm, static_cast<PetscErrorCode>(header[0]), message);
}

} // namespace slrf
