// The substitution kernel of each instruction set against plain loops, and the sparse factor against its matrix.
#include "linear/factor/cholesky.hpp"

#include "catch2_compat.hpp"
#include "kernels/panel.hpp"
#include "skip.hpp"
#include "support/random.hpp"

#include <atomic>
#include <cmath>
#include <csignal>
#include <set>
#include <thread>

using namespace slrf;

namespace {

// Nodes on a line, each with three unknowns and coupled to the nodes 1 and 7 places away. It is definite for a diagonal
// above 15.
Rows banded(int nodes, double diagonal) {
  Rows rows;
  rows.layout = rows.domain = Layout(PETSC_COMM_SELF, PetscInt{3} * nodes);
  rows.rowBlock = rows.columnBlock = 3;
  for (int i = 0; i < 3 * nodes; ++i) {
    for (int j = 0; j < 3 * nodes; ++j) {
      const int apart = std::abs(i / 3 - j / 3);
      if (apart <= 1 || apart == 7) rows.add(j, i == j ? diagonal : randomAt(std::min(i, j), std::max(i, j)));
    }
    rows.endRow();
  }
  return rows;
}

template <class T>
Panel<T> randomLoads(int rows) {
  Panel<T> x(rows);
  for (int k = 0; k < rows * lanes<T>; ++k) x.row()[k] = static_cast<T>(randomAt(9, k));
  return x;
}

template <class T>
double worstResidual(const Rows &matrix, const SparseCholesky &factor) {
  const Panel<T> b = randomLoads<T>(matrix.count());
  Panel<T> x = randomLoads<T>(matrix.count());
  factor.solve(x);
  double worst = 0;
  for (int i = 0; i < matrix.count(); ++i) {
    for (int lane = 0; lane < lanes<T>; ++lane) {
      double residual = b.row(i)[lane];
      for (auto k = matrix.start[i]; k < matrix.start[i + 1]; ++k)
        residual -= matrix.value[k] * x.row(matrix.column[k])[lane];
      worst = std::max(worst, std::abs(residual));
    }
  }
  return worst;
}

} // namespace

TEST_CASE("Substitution inverts L L^T, for blocks of every width") {
  const int width = GENERATE(1, 2, 3, 7, 8, 13, widestFactorBlock);
  constexpr int size = 75;
  const auto entry = [](int i, int j) { return i == j ? 2 + randomAt(0, i) : randomAt(i, j) / size; };
  std::vector<std::int32_t> rows(size);
  for (int i = 0; i < size; ++i) rows[i] = size - 1 - i;
  std::vector<FactorBlock> blocks;
  std::vector<double> values;
  for (int first = 0; first < size; first += width) {
    blocks.push_back({std::min(width, size - first), size - first, first, std::ssize(values)});
    for (int i = first; i < size; ++i)
      for (int j = first; j < first + blocks.back().columns; ++j)
        values.push_back(i == j ? 1 / entry(i, j) : entry(i, j));
  }
  const Panel<double> solution = randomLoads<double>(size);
  for (const KernelSet *set : supportedKernelSets()) {
    CAPTURE(set->name, width);
    Panel<double> x(size);
    for (int lane = 0; lane < panelWidth; ++lane) {
      for (int j = 0; j < size; ++j) {
        double sum = 0;
        for (int i = j; i < size; ++i) sum += entry(i, j) * solution.row(rows[i])[lane];
        for (int i = j; i < size; ++i) x.row(rows[i])[lane] += entry(i, j) * sum;
      }
    }
    std::vector<float> half(x.row(), x.row(size));
    set->inDouble.solve({static_cast<int>(blocks.size()), blocks.data(), rows.data(), values.data()}, x.row());
    double worst = 0;
    for (int k = 0; k < size * panelWidth; ++k) worst = std::max(worst, std::abs(x.row()[k] - solution.row()[k]));
    CHECK(worst < 1e-13);

    const std::vector<float> rounded(values.begin(), values.end());
    set->inHalves.solve({static_cast<int>(blocks.size()), blocks.data(), rows.data(), rounded.data()}, half.data());
    for (int k = 0; k < size * panelWidth; ++k) worst = std::max(worst, std::abs(half[k] - solution.row()[k]));
    CHECK(worst < 1e-5);
  }
}

TEST_CASE("The sparse factor solves in both precisions, and notices an indefinite matrix") {
  if (!SparseCholesky::available()) return test::skip("this PETSc has no CHOLMOD");
  const Rows matrix = banded(90, 16);
  SparseCholesky factor(findElimination(nodeGraph(matrix), 3, 1).order);
  CHECK_FALSE(factor.factor(banded(90, 1)));
  REQUIRE(factor.factor(matrix));
  CHECK(worstResidual<double>(matrix, factor) < 1e-13);
  REQUIRE(factor.factor(matrix, true));
  CHECK(worstResidual<float>(matrix, factor) < 1e-5);
}

TEST_CASE("The sparse factor takes a pattern that outgrows its analysis") {
  if (!SparseCholesky::available()) return test::skip("this PETSc has no CHOLMOD");
  const Rows matrix = banded(90, 16);
  SparseCholesky factor(findElimination(nodeGraph(matrix), 3, 1).order);
  REQUIRE(factor.factor(diagonalRows(matrix.layout, matrix.diagonal())));
  REQUIRE(factor.factor(matrix));
  CHECK(worstResidual<double>(matrix, factor) < 1e-13);
  factor.release();
  REQUIRE(factor.factor(matrix));
  CHECK(worstResidual<double>(matrix, factor) < 1e-13);
}

TEST_CASE("The predicted factor of a full matrix is a full triangle") {
  const Elimination elimination = findElimination(nodeGraph(banded(2, 16)), 3, 1);
  CHECK(elimination.entries == 1 + 2 + 3 + 4 + 5 + 6);
  CHECK(elimination.flops == 1 + 4 + 9 + 16 + 25 + 36);
}

TEST_CASE("A lattice too light for METIS is dissected by levels") {
  if (!SparseCholesky::available()) return skip("it needs CHOLMOD");
  constexpr int side = 200;
  Rows graph; // a honeycomb on a torus
  for (int i = 0; i < side * side; ++i) {
    const int x = i % side, y = i / side;
    const int across = (y + ((x + y) % 2 == 0 ? 1 : side - 1)) % side;
    for (const int j : {y * side + (x + 1) % side, y * side + (x + side - 1) % side, across * side + x})
      graph.column.push_back(j);
    graph.endRow();
  }
  Elimination byDegree, byLevels;
  REQUIRE(byDegree.analyse(graph, Ordering::MinimumDegree, 200, {}));
  REQUIRE(byLevels.analyse(graph, Ordering::Levels, 200, {}));
  CHECK(byLevels.flops < 0.7 * byDegree.flops);
  CHECK(findElimination(graph, 1, 200).flops == byLevels.flops);
  CHECK(std::set(byLevels.order.begin(), byLevels.order.end()).size() == std::size_t{side} * side);
}

TEST_CASE("A SIGTERM during nested dissection reaches the program") {
  constexpr int side = 40;
  Rows graph;
  for (int i = 0; i < side * side * side; ++i) {
    for (const int j : {i - side * side, i - side, i - 1, i, i + 1, i + side, i + side * side})
      if (j >= 0 && j < side * side * side) graph.column.push_back(j);
    graph.endRow();
  }
  static std::atomic<int> received;
  received = 0;
  struct sigaction own = {};
  struct sigaction former = {};
  own.sa_handler = [](int) { ++received; };
  sigaction(SIGTERM, &own, &former);

  // It is sent halfway through the time that an ordering takes.
  const auto start = std::chrono::steady_clock::now();
  const Elimination undisturbed = findElimination(graph, 3, 1000);
  std::thread sender([delay = (std::chrono::steady_clock::now() - start) / 2, target = pthread_self()] {
    std::this_thread::sleep_for(delay);
    pthread_kill(target, SIGTERM); // NOLINT(bugprone-bad-signal-to-kill-thread): it has a handler
  });
  const Elimination elimination = findElimination(graph, 3, 1000);
  sender.join();
  sigaction(SIGTERM, &former, nullptr);
  CHECK(received == 1);
  CHECK(elimination.order == undisturbed.order);
}
