// What an EPS of type slrf holds in its `data`.
#pragma once

#include "strategy/solver.hpp"
#include "support/version.hpp"

#include <slepc/private/epsimpl.h>

namespace slrf {

// A field of the EPS that the solver fills in when the user has not. The user's value comes back on a change of type.
template <class T>
class Borrowed {
public:
  // The user's value, given what the field holds now.
  T original(T field) {
    if (!own_ || field != *own_) original_ = field;
    return original_;
  }
  void set(T &field, T value) {
    original(field);
    own_ = field = value;
  }
  void restore(T &field) {
    field = original(field);
    own_.reset();
  }

private:
  T original_ = {};
  std::optional<T> own_;
};

struct Statistics {
  EPSSLRFStatistics summary = {}; // points into the rest
  std::vector<PetscInt64> poleIterations, groupIterations;
  std::vector<PetscReal> seconds, cpuSeconds;
};

struct Context {
  Settings settings;
  std::unique_ptr<Groups> groups;
  std::unique_ptr<Solver> solver; // from set-up on; it refers to the groups

  // The user's spaces, taken from the EPS for the next solve.
  std::vector<Handle<Vec>> initialSpace, deflationSpace;
  Borrowed<PetscInt> ncv, mpd, maxIterations;
  Borrowed<EPSWhich> which;
  std::optional<std::pair<double, double>> lastInterval;
  bool holdsSt = false;

  // Of the last solve: what it changed by itself, and what it has to add to the converged reason.
  std::vector<std::string> notes;
  std::string finding;
  int basisSize = 0;
  std::optional<Statistics> statistics;
  // The arrays that getters hand out.
  std::vector<KSP> ksps;
  std::vector<PetscReal> filterParts[4];
};

inline Context &contextOf(EPS eps) { return *static_cast<Context *>(eps->data); }
inline MPI_Comm commOf(EPS eps) { return PetscObjectComm(object(eps)); }

// With a solver for each pole. Collective.
Groups &groupsOf(EPS eps);

// Stands in the EPS for the solver's own convergence test, so that any choice of the user's shows.
PetscErrorCode ownConvergenceTest(EPS eps, PetscScalar re, PetscScalar im, PetscReal residual, PetscReal *error,
                                  void *);

// The entries of the table of operations.
PetscErrorCode create(EPS eps);
PetscErrorCode setFromOptions(EPS eps, OptionItems PetscOptionsObject);
PetscErrorCode setUp(EPS eps);
PetscErrorCode solve(EPS eps);
PetscErrorCode view(EPS eps, PetscViewer viewer);

// Set-up keeps SLEPc from factoring for an ST that this solver never applies. This undoes it.
void releaseSt(EPS eps);
void viewStatistics(const EPSSLRFStatistics &statistics, PetscViewer viewer);

// The names of the options' values, as PetscOptionsEnum() takes them.
extern const char *const variantNames[];
extern const char *const filterNames[];
extern const char *const hierarchyNames[];
extern const char *const precisionNames[];

} // namespace slrf
