#include "setup.hpp"

namespace slrf {

void Setup::clear() {
  factors_ = {}; // They go before the problem, which keeps their communicator alive.
  factorsOfGroup_ = {};
  *this = {};
}

Problem Setup::problemFor(UserPencil user, const Form &form, double eigenvalueScale) {
  if (user.fingerprints.pattern != user_.pattern || (problem_ && problem_->form.swapped != form.swapped)) clear();
  const bool same = problem_ && user.exact && user.fingerprints == user_ && problem_->form == form &&
                    eigenvalueScale == eigenvalueScale_;
  if (same) {
    problem_->held = std::move(user.held);
    readHints(*problem_, user.matrices);
    return *problem_;
  }
  problem_.reset();
  user_ = user.fingerprints;
  eigenvalueScale_ = eigenvalueScale;
  try {
    problem_ = makeProblem(std::move(user), form, eigenvalueScale, numbering_);
  } catch (...) {
    clear();
    throw;
  }
  factors_.follow(*problem_);
  return *problem_;
}

void Setup::releaseFactors() {
  factors_.release();
  factorsOfGroup_.release();
}

void Setup::keepModes(const Problem &problem, const Solution &solution) {
  const double rows = problem.comm().max(problem.pencil->rows());
  modes_ = {solution, problem.embedding.scale(), problem.form,
            sizeof(double) * rows * static_cast<double>(solution.pairs.size())};
}

Block Setup::takeGuesses(const Problem &problem, const Request &request, PanelPool &pool) {
  const Modes modes = std::exchange(modes_, {});
  Block guesses = toBlock(request.initialSpace, pool);
  if (modes.form != problem.form) return guesses;
  const std::vector<int> wanted = request.among(modes.solution.pairs);
  for (std::size_t first = 0; first < wanted.size(); first += panelWidth) {
    Vectors vectors;
    for (std::size_t k = first; k < std::min(first + panelWidth, wanted.size()); ++k) {
      std::vector<double> &x = vectors.emplace_back(modes.solution.vector(wanted[k]));
      for (std::size_t i = 0; i < x.size(); ++i) x[i] *= modes.scale[i] / problem.embedding.scale()[i];
    }
    Block panel = toBlock(vectors, pool);
    pool.append(guesses, panel);
  }
  return guesses;
}

} // namespace slrf
