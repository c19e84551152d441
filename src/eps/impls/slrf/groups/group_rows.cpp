#include "group_rows.hpp"

namespace slrf {
namespace {

std::vector<PetscInt> ownRows(const Layout &layout) {
  std::vector<PetscInt> rows(layout.local());
  std::iota(rows.begin(), rows.end(), layout.first());
  return rows;
}

} // namespace

GroupRows::GroupRows(const Problem &problem, const Groups &groups)
    : layout_(Layout::even(groups.own(), problem.size(), problem.entries->blockSize())) {
  for (int group = 0; group < groups.count(); ++group)
    exchanges_.emplace_back(problem.pencil->layout(),
                            group == groups.index() ? ownRows(layout_) : std::vector<PetscInt>());
}

std::vector<double> GroupRows::copy(const std::vector<double> &vector) const {
  std::vector<double> own(layout_.local());
  for (const Exchange &exchange : exchanges_) exchange.fetch(vector.data(), own.data());
  return own;
}

std::shared_ptr<const SparsePencil> GroupRows::copy(const SparsePencil &pencil) const {
  const Rows a = fetchRows(pencil.combination(1, 0), layout_, layout_);
  const Rows b = fetchRows(pencil.combination(0, 1), layout_, layout_);
  return std::make_shared<SparsePencil>(a, b);
}

Problem GroupRows::copy(const Problem &problem) const {
  Problem own;
  own.pencil = own.entries = copy(*problem.entries);
  own.embedding = Embedding(layout_, problem.embedding.copies(), ownRows(layout_), copy(problem.embedding.scale()));
  own.a = {copy(problem.a.diagonal), copy(problem.a.absoluteSum), copy(problem.a.unscaledSum)};
  own.b = {copy(problem.b.diagonal), copy(problem.b.absoluteSum), copy(problem.b.unscaledSum)};
  own.form = problem.form;
  own.typicalEigenvalue = problem.typicalEigenvalue;
  own.softestEigenvalue = problem.softestEigenvalue;
  own.lowestFinite = problem.lowestFinite;
  own.highestFinite = problem.highestFinite;
  own.kind = problem.kind;
  own.masslessSign = problem.masslessSign;
  own.coupledConstraints = problem.coupledConstraints;
  own.constraints = problem.constraints;
  return own;
}

} // namespace slrf
