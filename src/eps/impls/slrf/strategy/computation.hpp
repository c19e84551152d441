// One wish on the user's matrices, from set-up to the eigenvalues: a Solver for each part, and the held unknowns.
#pragma once

#include "request/wish.hpp"
#include "solver.hpp"

namespace slrf {

// What a solve is given. Counts are those of the user's pencil.
struct Job {
  UserMatrices matrices;
  Wish wish;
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

struct Answer {
  Ending ending = Ending::Complete;
  std::vector<Found> found; // in the order of the wish
  bool proved = true;
  int basisSize = 0;
  std::string finding;
  Work work;
};

// The hooks of a computation see the eigenvalues of the user's pencil.
struct ComputationHooks {
  std::function<double(const Form &, const Residual &, const RitzPair &own)> convergenceTest; // optional
  std::function<std::optional<Ending>(const Progress &)> report;
};

// The constructor and solve() are collective.
class Computation {
public:
  Computation(Job job, Groups &groups, DS ds, Note note);

  // Once only.
  Answer solve(const ComputationHooks &hooks, double tolerance);
  // In its place, for a wish that is an interval: the number of eigenvalues, by inertia.
  PetscInt count(double tolerance);
  // This rank's rows of the vector of a pair, in the numbering of its part. It lasts until releaseVectors().
  [[nodiscard]] std::vector<double> vector(const Found &found) const;
  void releaseVectors() { solutions_ = {}; }

  [[nodiscard]] const Job &job() const { return job_; }
  [[nodiscard]] int copies() const { return copies_; }
  [[nodiscard]] const Solver &solver(int part) const { return *solvers_[part]; }
  [[nodiscard]] const Solver &firstSolver() const { return solvers_[0] ? *solvers_[0] : *solvers_[1]; }
  [[nodiscard]] const std::vector<HeldRow> &heldRows() const { return heldRows_; }
  [[nodiscard]] std::vector<std::string> description() const;
  Clocks clocks;

private:
  [[nodiscard]] UserPencil read() const;
  void start();
  void setUpPart(int part, UserPencil user, const Wish &wish);
  template <class Body>
  auto inEitherOrder(Body &&body);
  Answer solveParts(const ComputationHooks &hooks, double tolerance);
  [[nodiscard]] Wish inRealForm() const;
  [[nodiscard]] auto partsFor(const Wish &wish) const { return partsOf(wish, signs_, quotients_, swapped_); }

  Job job_;
  Groups &groups_;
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
