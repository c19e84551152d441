#include "elasticity/assembly.hpp"
#include "elasticity/models.hpp"
#include "elasticity/refinement.hpp"
#include "elasticity/topology.hpp"
#include "helpers.hpp"

#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

namespace slrf::test {
namespace {

using namespace elasticity;
using Field = std::function<Point(const Point &)>;

// u' M u for the displacement u that the field has at the nodes.
double quadraticForm(Mat matrix, const Mesh &mesh, const Field &field) {
  Handle<Vec> u;
  Handle<Vec> product;
  check(MatCreateVecs(matrix, u.out(), product.out()));
  const std::vector<PetscInt> nodes = numberNodes(mesh);
  for (std::size_t vertex = 0; vertex < nodes.size(); ++vertex)
    for (int i = 0; i < dimension && nodes[vertex] != noNode; ++i)
      check(VecSetValue(u, dimension * nodes[vertex] + i, field(mesh.points[vertex])[i], INSERT_VALUES));
  check(VecAssemblyBegin(u));
  check(VecAssemblyEnd(u));
  check(MatMult(matrix, u, product));
  PetscScalar value = 0;
  check(VecDot(product, u, &value));
  return PetscRealPart(value);
}

double volumeOf(const Mesh &mesh) {
  double volume = 0;
  for (const Cell &cell : mesh.cells) volume += std::abs(shapeOf(mesh, cell).volume);
  return volume;
}

// V - E + F of the faces that belong to one cell only: 2 for a ball and 0 for a ring, if the cells fit together.
int eulerCharacteristicOfSurface(const Mesh &mesh) {
  std::map<std::vector<PetscInt>, int> cellsAtFace;
  for (Cell cell : mesh.cells) {
    std::sort(cell.begin(), cell.end());
    for (int omitted = 0; omitted < corners; ++omitted) {
      std::vector<PetscInt> face(cell.begin(), cell.end());
      face.erase(face.begin() + omitted);
      ++cellsAtFace[face];
    }
  }
  std::vector<char> onSurface(mesh.points.size());
  int faces = 0;
  for (const auto &[face, cells] : cellsAtFace) {
    if (cells != 1) continue;
    ++faces;
    for (const PetscInt vertex : face) onSurface[vertex] = 1;
  }
  return static_cast<int>(std::count(onSurface.begin(), onSurface.end(), 1)) - 3 * faces / 2 + faces;
}

MatInfo infoOf(Mat matrix) {
  MatInfo info{};
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return info;
}

// Bends the edges of a quadratic mesh: its cells then fill the image of the solid exactly, for the map is quadratic.
Mesh sheared(Mesh mesh) {
  for (Point &p : mesh.points) p[0] += 0.2 * p[2] * p[2];
  return mesh;
}

Mesh quadratic(const std::string &name, PetscInt resolution, Support support) {
  return refine(PETSC_COMM_WORLD, builtInMesh(PETSC_COMM_WORLD, name, resolution, support), {.order = 2});
}

double massOf(const Mesh &mesh) {
  const std::vector<double> masses = vertexMasses(mesh, {});
  return std::accumulate(masses.begin(), masses.end(), 0.0);
}

} // namespace

TEST_CASE("Built-in models have their documented sizes", "[elasticity]") {
  const std::map<std::string, PetscInt> unknowns{
      {"pyramid", 34914}, {"platform", 37632}, {"fish", 55488}, {"plate", 28224}, {"bar", 35280}};
  for (const auto &[name, count] : unknowns)
    CHECK(dimension * countNodes(builtInMesh(PETSC_COMM_WORLD, name)) == count);
}

TEST_CASE("Built-in models fill their solids with cells that fit together", "[elasticity]") {
  using std::numbers::pi;
  const double body = 0.75 * (0.08 * 0.08 + 4 * 0.08 * 0.22 / pi + 0.22 * 0.22 / 2);
  const double tail = 0.25 * (0.08 * 0.08 + 0.08 * 0.22 + 0.22 * 0.22) / 3;
  const auto [name, volume, tolerance, characteristic] = GENERATE_COPY(table<std::string, double, double, int>({
      {"pyramid", 0.8 * 0.9 * (1 + 0.4 + 0.16) / 3, 1e-12, 2},
      {"platform", 0.5 * (2.4 * 2 - pi * 0.16), 1e-3, 0},
      {"fish", 1.6 * pi * (body + tail), 1e-2, 2},
      {"plate", 0.75 * 0.02, 1e-12, 2},
      {"bar", 0.025 * 0.02, 1e-12, 2},
  }));
  CAPTURE(name);
  CHECK(volumeOf(builtInMesh(PETSC_COMM_WORLD, name, 6)) == Approx(volume).epsilon(tolerance));
  for (const PetscInt resolution : {1, 2, 3})
    CHECK(eulerCharacteristicOfSurface(builtInMesh(PETSC_COMM_WORLD, name, resolution)) == characteristic);
}

TEST_CASE("Linear displacements have their exact energy and mass", "[elasticity]") {
  const std::string name = GENERATE("pyramid", "platform", "fish", "plate", "bar");
  CAPTURE(name);
  const Mesh mesh = builtInMesh(PETSC_COMM_WORLD, name, 2, Support::free);
  // Lame's constants are lambda = 6 and mu = 2.
  const Matrices matrices = assemble(PETSC_COMM_WORLD, mesh, {.young = 5.5, .poisson = 0.375, .density = 3});
  const double volume = volumeOf(mesh);
  const auto energy = [&](const Field &field) { return quadraticForm(matrices.stiffness, mesh, field) / volume; };
  CHECK(energy([](const Point &p) { return Point{p[0], 0, 0}; }) == Approx(6 + 2 * 2));
  CHECK(energy([](const Point &p) { return p; }) == Approx(9 * 6 + 6 * 2));
  CHECK(energy([](const Point &p) { return Point{0, p[2], 0}; }) == Approx(2));
  CHECK(quadraticForm(matrices.mass, mesh, [](const Point &) { return Point{1, 2, 2}; }) == Approx(3 * 9 * volume));

  MatNullSpace rigid = nullptr;
  PetscInt count = 0;
  PetscBool null = PETSC_FALSE;
  check(MatGetNearNullSpace(matrices.stiffness, &rigid));
  check(MatNullSpaceGetVecs(rigid, nullptr, &count, nullptr));
  check(MatNullSpaceTest(rigid, matrices.stiffness, &null));
  CHECK(count == 6);
  CHECK(null);
}

TEST_CASE("The mass is consistent and the stiffness factor acts cell by cell", "[elasticity]") {
  const Mesh bar = builtInMesh(PETSC_COMM_WORLD, "bar", 1);
  const Matrices matrices =
      assemble(PETSC_COMM_WORLD, bar,
               {.young = 1, .poisson = 0, .stiffnessFactor = [](const Point &p) { return p[0] < 0.25 ? 101.0 : 1.0; }});
  const Field stretch = [](const Point &p) { return Point{p[0], 0, 0}; };
  CHECK(quadraticForm(matrices.stiffness, bar, stretch) == Approx(26 * volumeOf(bar)).epsilon(1e-10));
  CHECK(quadraticForm(matrices.mass, bar, stretch) == Approx(volumeOf(bar) / 3).epsilon(1e-10));
}

TEST_CASE("Matrices are symmetric, blocked and preallocated exactly", "[elasticity]") {
  const Matrices matrices = assemble(PETSC_COMM_WORLD, builtInMesh(PETSC_COMM_WORLD, "platform", 3));
  for (Mat matrix : {matrices.stiffness.get(), matrices.mass.get()}) {
    PetscInt blockSize = 0;
    PetscBool known = PETSC_FALSE;
    PetscBool hermitian = PETSC_FALSE;
    check(MatGetBlockSize(matrix, &blockSize));
    check(MatIsHermitianKnown(matrix, &known, &hermitian));
    CHECK(blockSize == 3);
    CHECK((known && hermitian));
    CHECK(infoOf(matrix).mallocs == 0);
    CHECK(infoOf(matrix).nz_unneeded == 0);

    Handle<Mat> difference;
    PetscReal asymmetry = 0;
    check(MatTranspose(matrix, MAT_INITIAL_MATRIX, difference.out()));
    check(MatAXPY(difference, -1, matrix, DIFFERENT_NONZERO_PATTERN));
    check(MatNorm(difference, NORM_INFINITY, &asymmetry));
    CHECK(asymmetry < 1e-13);
  }
  CHECK(infoOf(matrices.stiffness).nz_used == 3 * infoOf(matrices.mass).nz_used);
}

TEST_CASE("Quadratic displacements have their exact energy and mass", "[elasticity]") {
  const Mesh plate = quadratic("plate", 1, Support::free);
  const Matrices matrices = assemble(PETSC_COMM_WORLD, plate, {.young = 5.5, .poisson = 0.375, .density = 3});
  const double volume = volumeOf(plate);
  // On 0 < x < 1 the means of (2 x)^2 and x^4 are 4/3 and 1/5.
  const Field stretch = [](const Point &p) { return Point{p[0] * p[0], 0, 0}; };
  const Field shear = [](const Point &p) { return Point{0, p[0] * p[0], 0}; };
  CHECK(quadraticForm(matrices.stiffness, plate, stretch) == Approx((6 + 2 * 2) * volume * 4 / 3).epsilon(1e-9));
  CHECK(quadraticForm(matrices.stiffness, plate, shear) == Approx(2 * volume * 4 / 3).epsilon(1e-9));
  CHECK(quadraticForm(matrices.mass, plate, stretch) == Approx(3 * volume / 5).epsilon(1e-12));
}

TEST_CASE("Curved cells pass the patch test, before and after refinement", "[elasticity]") {
  const PetscInt refinements = GENERATE(0, 1);
  const Mesh mesh = refine(PETSC_COMM_WORLD, sheared(quadratic("pyramid", 2, Support::free)), {refinements});
  const Matrices matrices = assemble(PETSC_COMM_WORLD, mesh, {.young = 5.5, .poisson = 0.375});
  const double volume = 0.8 * 0.9 * (1 + 0.4 + 0.16) / 3;
  CHECK(mesh.order() == 2);
  CHECK(massOf(mesh) == Approx(volume).epsilon(1e-12));
  CHECK(quadraticForm(matrices.stiffness, mesh, [](const Point &p) { return p; }) ==
        Approx((9 * 6 + 6 * 2) * volume).epsilon(1e-10));
  CHECK(quadraticForm(matrices.stiffness, mesh, [](const Point &p) {
          return Point{p[2], 0, -p[0]};
        }) == Approx(0).margin(1e-12));
  // The refined vertices lie on the curved solid: undoing the map puts those of its side x > 0 on a plane again.
  const auto onSide = std::ranges::count_if(mesh.points, [](const Point &p) {
    return std::abs(p[0] - 0.2 * p[2] * p[2] - 0.5 * (1 - 0.6 * p[2] / 0.8)) < 1e-12;
  });
  CHECK(onSide == (refinements == 0 ? 5 * 5 : 9 * 9));
}

TEST_CASE("New vertices are clamped on the clamped faces only", "[elasticity]") {
  const auto fineness = GENERATE(Fineness{0, 2}, Fineness{1, 1}, Fineness{1, 2}, Fineness{2, 1});
  Mesh coarse = builtInMesh(PETSC_COMM_WORLD, "pyramid", 1);
  // With the top clamped as well, every edge has two clamped ends.
  for (const Side &side : sidesOf(coarse))
    if (std::ranges::all_of(side.face, [&](PetscInt v) { return coarse.points[v][2] > 0; }))
      coarse.clampedFaces.push_back(side.face);
  const Mesh mesh = refine(PETSC_COMM_WORLD, coarse, fineness);
  CHECK(mesh.cells.size() == 6UL << (3 * fineness.refinements));
  CHECK(volumeOf(mesh) == Approx(volumeOf(coarse)));
  CHECK(eulerCharacteristicOfSurface(mesh) == 2);
  for (std::size_t vertex = 0; vertex < mesh.points.size(); ++vertex)
    CHECK((mesh.clamped[vertex] != 0) == (std::abs(std::abs(mesh.points[vertex][2] - 0.4) - 0.4) < 1e-12));
}

TEST_CASE("Bad solids are refused with their cause", "[elasticity]") {
  MPI_Comm world = PETSC_COMM_WORLD;
  expectFailure("pyramid, platform, fish, plate, bar", [&] { builtInMesh(world, "cube"); });
  expectFailure("resolution must be", [&] { builtInMesh(world, "bar", 0); });
  expectFailure("choose a coarser mesh", [&] { builtInMesh(world, "bar", 100000); });
  const Mesh mesh = builtInMesh(world, "pyramid", 1);
  expectFailure("Young", [&] { assemble(world, mesh, {.young = 0}); });
  expectFailure("Poisson", [&] { assemble(world, mesh, {.poisson = 0.5}); });
  expectFailure("density", [&] { assemble(world, mesh, {.density = -1}); });
  expectFailure("choose a coarser mesh", [&] { refine(world, mesh, {20}); });
  expectFailure("cannot be negative", [&] { refine(world, mesh, {-1}); });
  expectFailure("must be 1 or 2", [&] { refine(world, mesh, {0, 3}); });
}

} // namespace slrf::test
