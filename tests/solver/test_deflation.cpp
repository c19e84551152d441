// A deflated mode is no part of the spectrum, even though A - sigma B is still singular at its eigenvalue.
#include "harness.hpp"

#include "catch2_compat.hpp"

#include <algorithm>

using namespace slrf;
using namespace slrf::test;

namespace {

// The modes of a grid or a membrane are products of sines, with so many half waves along each axis.
struct Waves {
  PetscInt x, y;
};

// Deflates these modes, and puts the target on the eigenvalue of the first.
void expectTargetOnDeflated(const std::string &route, PetscInt nx, PetscInt ny, bool withMass,
                            const std::vector<Waves> &deflated, std::size_t count) {
  const Pencil pencil = withMass ? membrane(nx, ny) : laplacian({nx, ny});
  Spectrum spectrum = withMass ? membraneSpectrum(nx, ny) : laplacianSpectrum({nx, ny});
  const auto line = [&](PetscInt n) { return withMass ? membraneSpectrum(n, 1) : laplacianSpectrum({n, 1}); };
  const PetscReal ofOnePoint = line(1)[0] / 2;
  const auto sine = [](PetscInt waves, PetscInt place, PetscInt n) {
    return std::sin(PETSC_PI * static_cast<PetscReal>(waves * (place + 1)) / static_cast<PetscReal>(n + 1));
  };
  Spectrum removed;
  std::vector<Handle<Vec>> space;
  for (const Waves &waves : deflated) {
    removed.push_back(nearest(spectrum, line(nx)[waves.x - 1] + line(ny)[waves.y - 1] - 2 * ofOnePoint, 1)[0]);
    spectrum.erase(std::find(spectrum.begin(), spectrum.end(), removed.back()));
    space.push_back(
        vectorLike(pencil.a, [&](PetscInt i) { return sine(waves.x, i % nx, nx) * sine(waves.y, i / nx, ny); }));
  }
  CAPTURE(route, nx, ny, withMass, removed, count);
  Solver solver(pencil, route + targetOption(removed[0], count));
  setSpace(EPSSetDeflationSpace, solver, space);
  expectFirstValues(solver, nearest(spectrum, removed[0], count));
  if (!route.empty()) CHECK(solver.strategy() == solver.intendedStrategy());
}

} // namespace

TEST_CASE("A target may lie on the eigenvalue of a deflated mode", "[deflation]") {
  const std::string route = GENERATE(as<std::string>{}, "", directly, byMultigrid, byFactor, byProducts);
  const bool withMass = GENERATE(false, true);
  if (withMass && route == byProducts) return;
  SECTION("the lowest") { expectTargetOnDeflated(route, 19, 14, withMass, {{1, 1}}, 3); }
  SECTION("a later one") { expectTargetOnDeflated(route, 19, 14, withMass, {{2, 2}}, 1); }
  SECTION("one of several") { expectTargetOnDeflated(route, 19, 14, withMass, {{1, 2}, {1, 1}, {3, 1}}, 4); }
  SECTION("one of two copies") { expectTargetOnDeflated(route, 16, 16, withMass, {{1, 2}}, 1); } // The next two tie.
}

TEST_CASE("So it may deep inside the spectrum, and above the dense limit", "[deflation]") {
  const bool withMass = GENERATE(false, true);
  SECTION("a chain") { expectTargetOnDeflated("", 1200, 1, withMass, {{GENERATE(1, 500), 1}}, 3); }
  SECTION("a grid") { expectTargetOnDeflated("", 37, 31, withMass, {{GENERATE(1, 17), 1}}, 4); }
}

TEST_CASE("So it may if that mode comes from an earlier solve", "[deflation]") {
  const std::string route = GENERATE(as<std::string>{}, "", directly, byMultigrid, byFactor, byProducts);
  const std::size_t found = GENERATE(1, 4);
  CAPTURE(route, found);
  const Pencil pencil = laplacian({19, 14});
  const Spectrum spectrum = laplacianSpectrum({19, 14});
  const Solver first = solved(lowestModes(pencil, spectrum, found), route);
  const PetscReal target = first.eigenvalues().back();
  Solver solver(pencil, route + targetOption(target, 3));
  setSpace(EPSSetDeflationSpace, solver, first.eigenvectors());
  expectFirstValues(solver, nearest({spectrum.begin() + std::ssize(first.eigenvalues()), spectrum.end()}, target, 3));
}

// The entries are integers, so A - sigma B is singular to the last bit.
TEST_CASE("So it may if that is the rigid mode of a free chain, or one whose eigenvalue is an integer", "[deflation]") {
  const std::string route = GENERATE(as<std::string>{}, "", directly, byMultigrid, byFactor, byProducts);
  const PetscInt n = route.empty() ? 1200 : 120;
  const PetscInt waves = n / 6 * GENERATE(0, 2, 3); // for the eigenvalues 0, 1 and 2
  if (waves > 0 && (route == byMultigrid || route == byProducts)) return;
  CAPTURE(route, n, waves);
  Entries springs = {{0, 0, -1}, {n - 1, n - 1, -1}};
  addChain(springs, 0, n, 1, 0);
  const Pencil pencil{assemble(n, springs), {}};
  Spectrum spectrum = laplacianSpectrum({n - 1});
  spectrum.insert(spectrum.begin(), 0);
  const PetscReal target = std::round(spectrum[waves]);
  spectrum.erase(spectrum.begin() + waves);
  const PetscReal step = PETSC_PI * static_cast<PetscReal>(waves) / static_cast<PetscReal>(n);
  Solver solver(pencil, route + targetOption(target, 3));
  setSpace(EPSSetDeflationSpace, solver,
           {vectorLike(pencil.a, [&](PetscInt i) { return std::cos(step * (static_cast<PetscReal>(i) + 0.5)); })});
  solver.solve();
  // Two neighbours may be equally far from the target, so the order is left open.
  const Spectrum values = solver.eigenvalues();
  REQUIRE(values.size() >= 3);
  expectValues(solver, mapped(nearest(spectrum, target, values.size()), std::identity()));
}

TEST_CASE("So it may if those are the six rigid modes of a free solid", "[deflation]") {
  const std::string route = GENERATE(directly, byMultigrid, byFactor);
  CAPTURE(route);
  const Pencil pencil = solid("pyramid", 4, elasticity::Support::free);
  const Spectrum spectrum = denseSpectrum(pencil, -1);
  Solver solver(pencil, route + targetOption(0, 4));
  setSpace(EPSSetDeflationSpace, solver, solved({pencil, {0, spectrum[6] / 2}, Spectrum(6, 0)}, route).eigenvectors());
  expectFirstValues(solver, {spectrum.begin() + 6, spectrum.begin() + 10});
}

// Of a multiple eigenvalue, a random start holds only as many copies as it has columns.
TEST_CASE("Solves that deflate the copies found so far go on to find all", "[deflation]") {
  const std::string route = GENERATE(byProducts, byFactor, byMultigrid);
  CAPTURE(route);
  const PetscInt copies = 24;
  const Pencil pencil = repeated(laplacian({20}), copies);
  const Spectrum distinct = laplacianSpectrum({20});
  std::vector<Handle<Vec>> found;
  while (std::ssize(found) <= copies) {
    Solver solver(pencil, route + "-eps_smallest_real -eps_nev 4 -eps_ncv 4");
    if (!found.empty()) setSpace(EPSSetDeflationSpace, solver, found);
    expectFirstValues(solver, Spectrum(4, distinct[found.size() / copies]));
    std::vector<Handle<Vec>> vectors = solver.eigenvectors();
    REQUIRE(vectors.size() == 4);
    found.insert(found.end(), vectors.begin(), vectors.end());
  }
}
