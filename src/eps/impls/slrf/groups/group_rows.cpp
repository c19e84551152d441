#include "group_rows.hpp"

namespace slrf {

GroupRows::GroupRows(const Problem &problem, const Groups &groups)
    : layout_(Layout::even(groups.own(), problem.size(), problem.entries->blockSize())) {
  for (int group = 0; group < groups.count(); ++group)
    exchanges_.emplace_back(problem.pencil->layout(),
                            group == groups.index() ? layout_.ownRows() : std::vector<PetscInt>());
}

std::vector<double> GroupRows::copy(const std::vector<double> &vector) const {
  std::vector<double> own(layout_.local());
  for (const Exchange &exchange : exchanges_) exchange.fetch(vector.data(), own.data());
  return own;
}

Problem GroupRows::copy(const Problem &problem) const {
  Problem own;
  static_cast<PencilFacts &>(own) = problem;
  own.pencil = own.entries = problem.entries->splitAs(layout_);
  own.embedding = Embedding(layout_, problem.embedding.copies(), layout_.ownRows(), copy(problem.embedding.scale()));
  own.a = {copy(problem.a.diagonal), copy(problem.a.absoluteSum), copy(problem.a.unscaledSum)};
  own.b = {copy(problem.b.diagonal), copy(problem.b.absoluteSum), copy(problem.b.unscaledSum)};
  return own;
}

} // namespace slrf
