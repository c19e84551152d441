// Distributed sparse products against sums over all entries, which every rank can form from the matrices' formula.
#include "catch2_compat.hpp"
#include "pencil/row_products.hpp"
#include "support/random.hpp"

using namespace slrf;

namespace {

constexpr PetscInt size = 42;
constexpr PetscInt coarseSize = 18;

// Every seventh row is empty.
double entry(int seed, PetscInt i, PetscInt j) {
  const double value = randomAt(seed, i * size + j);
  return i % 7 != 0 && randomAt(seed + 100, i * size + j) > 0.3 ? value : 0;
}

Rows randomRows(int seed, const Layout &layout, const Layout &domain, int columnBlock) {
  Rows rows;
  rows.layout = layout;
  rows.domain = domain;
  rows.columnBlock = columnBlock;
  for (PetscInt i = layout.first(); i < layout.end(); ++i) {
    for (PetscInt j = domain.global(); j-- > 0;)
      if (entry(seed, i, j) != 0) rows.add(j, entry(seed, i, j));
    rows.endRow();
  }
  return rows;
}

template <class Expected>
void expectEntries(const Rows &rows, const Layout &layout, const Layout &domain, Expected &&expected) {
  REQUIRE(rows.layout.sameSplit(layout));
  REQUIRE(rows.domain.sameSplit(domain));
  REQUIRE(rows.count() == layout.local());
  for (int i = 0; i < rows.count(); ++i) {
    std::vector<double> row(domain.global());
    for (auto k = rows.start[i]; k < rows.start[i + 1]; ++k) row.at(rows.column[k]) += rows.value[k];
    for (PetscInt j = 0; j < domain.global(); ++j) CHECK(std::abs(row[j] - expected(layout.first() + i, j)) < 1e-13);
  }
}

} // namespace

TEST_CASE("Sparse matrices are multiplied and transposed", "[parallel]") {
  const int block = GENERATE(1, 2, 3, 6);
  const bool coarseOnOneRank = GENERATE(false, true);
  CAPTURE(block, coarseOnOneRank);
  const Comm world(PETSC_COMM_WORLD);
  const Layout fine = Layout::even(world, size, 1);
  const Layout coarse =
      coarseOnOneRank ? Layout(world, world.rank() == 0 ? coarseSize : 0) : Layout::even(world, coarseSize, block);
  const Rows right = randomRows(2, fine, coarse, block);

  expectEntries(times(randomRows(1, fine, fine, 1), right), fine, coarse, [](PetscInt i, PetscInt j) {
    double sum = 0;
    for (PetscInt k = 0; k < size; ++k) sum += entry(1, i, k) * entry(2, k, j);
    return sum;
  });
  expectEntries(transposed(right), coarse, fine, [](PetscInt i, PetscInt j) { return entry(2, j, i); });
}
