// One request on the user's matrices, from set-up to the eigenvalues: a Solver for each part, and the held unknowns.
#pragma once

#include "request/user_selection.hpp"
#include "solver.hpp"

namespace slrf {

// What a solve is given. Counts are those of the user's pencil.
struct UserRequest {
  UserMatrices matrices;
  UserSelection selection;
  Settings settings;
  std::vector<Handle<Vec>> initialSpace;
  std::vector<Handle<Vec>> deflationSpace;
  int countHint = 0; // see Request
  int sizeHint = 0;
  int window = 0;
  std::string prefix;
};

// An eigenpair of the user's pencil. In the real form of a complex pencil, the solvers find each twice.
struct Found {
  RitzPair pair;
  int part = 0; // or -1 for a held row
  int place = 0;
};

struct UserSolution {
  Ending ending = Ending::Complete;
  std::vector<Found> found; // in the order of the selection
  bool proved = true;
  int basisSize = 0;
  std::string finding;
  Work work;
};

// These hooks see the eigenvalues of the user's pencil.
struct UserHooks {
  std::function<double(const Form &, const Residual &, const RitzPair &own)> convergenceTest; // optional
  std::function<std::optional<Ending>(const Progress &)> report;
};

// The constructor and solve() are collective.
class UserSolver {
public:
  UserSolver(UserRequest request, Groups &groups, Setup &setup, DS ds, Note note);

  // Once only.
  UserSolution solve(const UserHooks &hooks, double tolerance);
  // In its place, for a selection that is an interval: the number of eigenvalues, by inertia.
  PetscInt count(double tolerance);
  // This rank's rows of the vector of a pair, in the numbering of its part. It lasts until releaseVectors().
  [[nodiscard]] std::vector<double> vector(const Found &found) const;
  void releaseVectors() { solutions_ = {}; }

  [[nodiscard]] const UserRequest &request() const { return request_; }
  [[nodiscard]] int copies() const { return copies_; }
  [[nodiscard]] const Solver &solver(int part) const { return *solvers_[part]; }
  [[nodiscard]] const Solver &firstSolver() const { return solvers_[0] ? *solvers_[0] : *solvers_[1]; }
  [[nodiscard]] const std::vector<HeldRow> &heldRows() const { return heldRows_; }
  [[nodiscard]] std::vector<std::string> description() const;
  Clocks clocks;

private:
  [[nodiscard]] UserPencil read() const;
  void start();
  void setUpPart(int part, UserPencil user, const UserSelection &wanted);
  template <class Body>
  auto inEitherOrder(Body &&body);
  UserSolution solveParts(const UserHooks &hooks, double tolerance);
  [[nodiscard]] UserSelection inRealForm() const;
  [[nodiscard]] auto partsFor(const UserSelection &wanted) const {
    return partsOf(wanted, signs_, quotients_, swapped_);
  }

  UserRequest request_;
  Groups &groups_;
  Setup &setup_;
  DS ds_;
  Note note_;
  int copies_ = 1;
  Signs signs_;
  Interval quotients_; // of the diagonals
  bool swapped_ = false;
  std::vector<HeldRow> heldRows_; // those that may be wanted
  std::array<std::unique_ptr<Solver>, 2> solvers_;
  std::array<Solution, 2> solutions_;
};

} // namespace slrf
