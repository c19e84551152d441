#include "embedding.hpp"

#include "support/entries.hpp"

namespace slrf {
namespace {

std::vector<PetscInt> withoutMissing(std::vector<PetscInt> order) {
  std::erase(order, missingRow);
  return order;
}

} // namespace

Embedding::Embedding(const Layout &user, int copies, const std::vector<PetscInt> &order, std::vector<double> scale)
    : user_(user), copies_(copies), order_(order), exchange_(user, withoutMissing(order)), scale_(std::move(scale)) {}

void Embedding::toUser(const double *x, Vec user) const {
  std::vector<double> scaled(scale_.size());
  for (std::size_t k = 0, next = 0; k < scaled.size(); ++k)
    if (order_[k] != missingRow) scaled[next++] = scale_[k] * x[k];
  std::vector<double> parts(user_.local());
  exchange_.giveBackPanel(scaled.data(), parts.data());
  const Entries entries(user);
  if (copies_ == 2)
    std::copy(parts.begin(), parts.end(), reinterpret_cast<double *>(entries.data()));
  else
    std::copy(parts.begin(), parts.end(), entries.begin());
}

std::vector<double> Embedding::gather(Vec user, bool timesMinusI) const {
  std::vector<double> parts(user_.local());
  const ConstEntries entries(user);
  for (std::size_t k = 0; k < parts.size() / copies_; ++k) {
    const double re = PetscRealPart(entries[k]), im = PetscImaginaryPart(entries[k]);
    parts[copies_ * k] = timesMinusI ? im : re;
    if (copies_ == 2) parts[2 * k + 1] = timesMinusI ? -re : im;
  }

  std::vector<double> x(scale_.size()), present(scale_.size());
  exchange_.fetch(parts.data(), present.data());
  for (std::size_t k = 0, next = 0; k < x.size(); ++k)
    if (order_[k] != missingRow) x[k] = present[next++];
  return x;
}

Rows Embedding::rowsFromUser(const Rows &rows) const {
  Rows result = rowsInOrder(rows, order_);
  forEachEntry(result, [&](int i, PetscInt, double &entry) { entry /= scale_[i]; });
  return result;
}

void Embedding::productFromUser(Vec user, double *product) const {
  const std::vector<double> x = gather(user, false);
  for (std::size_t k = 0; k < x.size(); ++k) product[k] = scale_[k] * x[k];
}

std::vector<std::vector<double>> Embedding::spanFromUser(const std::vector<Handle<Vec>> &vectors) const {
  std::vector<std::vector<double>> span;
  for (const Handle<Vec> &vector : vectors) {
    for (int part = 0; part < partsOfScalar; ++part) {
      std::vector<double> x = gather(vector, part == 1);
      if (!user_.comm().any(std::ranges::any_of(x, [](double entry) { return entry != 0; }))) continue;
      for (std::size_t k = 0; k < x.size(); ++k) x[k] /= scale_[k];
      span.push_back(std::move(x));
    }
  }
  return span;
}

bool hasImaginaryPart(Vec vector) {
  if (!isComplexBuild) return false;
  const ConstEntries entries(vector);
  return Comm(PetscObjectComm(object(vector))).any(std::ranges::any_of(entries, []([[maybe_unused]] PetscScalar z) {
    return PetscImaginaryPart(z) != 0;
  }));
}

} // namespace slrf
