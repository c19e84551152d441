#include "shape.hpp"

#include <array>

namespace slrf {
namespace {

// A seventh of the rows or more belong to corners, where the elements are quadratic. A third of that suffices.
constexpr double leastCornerShare = 0.05;

// The rows of a consistent mass matrix have negative sums at the corners of quadratic elements, and nowhere else.
bool looksQuadratic(const Problem &problem) {
  std::vector<double> ones = problem.entries->zeroVector();
  std::vector<double> sums = problem.entries->zeroVector();
  for (std::size_t i = 0; i < ones.size(); ++i) ones[i] = 1 / problem.embedding.scale()[i];
  problem.entries->multiply(ones.data(), nullptr, sums.data());
  const auto negative = std::ranges::count_if(sums, [](double sum) { return sum < 0; });
  return problem.entries->blockSize() <= spaceDimension * problem.embedding.copies() &&
         problem.comm().sum(static_cast<double>(negative)) > leastCornerShare * static_cast<double>(problem.size());
}

// The rows of either half that have entries in the other are a separator.
double separatorOfRanks(const SparsePencil &pencil) {
  const Comm &comm = pencil.comm();
  const PetscInt middle = pencil.layout().start(comm.size() / 2);
  const bool inSecond = comm.rank() >= comm.size() / 2;
  const TileView<double> a = pencil.a().view();
  const auto isAcross = [&](int column) { return (pencil.halo().global(column * a.tile) >= middle) != inSecond; };
  std::array<double, 2> borders = {};
  for (int row = 0; row < a.tileRows && pencil.ghosts() > 0; ++row)
    if (std::any_of(a.column + a.start[row], a.column + a.start[row + 1], isAcross))
      borders[inSecond ? 1 : 0] += a.tile;
  comm.reduce(borders.data(), borders.size());
  return std::min(borders[0], borders[1]);
}

} // namespace

double flopCostOn(const Comm &comm) { return comm.max(flopCostWith(kernelSet().vectorBytes)); }

Shape shapeOf(const Problem &problem) {
  return {static_cast<double>(problem.size()),
          problem.comm().max<double>(problem.pencil->rows()),
          problem.entries->meanRowLength(),
          problem.entries->blockSize(),
          problem.embedding.copies(),
          problem.comm().size(),
          looksQuadratic(problem),
          flopCostOn(problem.comm()),
          separatorOfRanks(*problem.entries),
          team().threads};
}

} // namespace slrf
