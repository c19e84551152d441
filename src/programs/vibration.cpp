// slrf-vibration: the vibration modes of an elastic solid.
#include "cli/analysis.hpp"
#include "cli/options.hpp"
#include "cli/solid_options.hpp"
#include "cli/solid_shaking.hpp"
#include "cli/vtu.hpp"

namespace slrf::cli {
namespace {

using namespace elasticity;

constexpr const char *ownHelp =
    R"(slrf-vibration: the vibration modes of an elastic solid, with linear or quadratic tetrahedra.

Examples:
  slrf-vibration -model pyramid -eps_interval 0,2600
  slrf-vibration -model bar -resolution 2 -order 2 -eps_nev 20 -vtu bar.vtu -participation
  mpiexec -n 4 slrf-vibration -mesh part.msh -clamp 7 -young 210e9 -density 7850 -hz 0,2000

The solid:
  -model NAME  -resolution K    pyramid, platform, fish, plate or bar; the unknowns grow as K^3
  -mesh FILE           a tetrahedral Gmsh mesh
  -clamp GROUP,...     its clamped physical surfaces, by tag or name
  -hold GROUP:xz,...   its physical groups that are held along some axes only
  -refine N            split each tetrahedron of the mesh into 8, N times
  -order 1|2           linear or quadratic tetrahedra (as the mesh has them)
  -free                clamp nothing
  -young E  -poisson NU  -density RHO    the material (21.5, 0.29 and 1), or lists as in steel:210e9,alu:70e9

Results of this program:
  -vtu FILE            mode shapes, for ParaView
  -save_stiffness FILE  -save_mass FILE  the matrices, as PETSc binary
  -assemble_only       stop before the solve

)";

using enum Option::Takes;
const std::vector<Option> ownOptions{{"-model", value},
                                     {"-resolution", value},
                                     {"-mesh", inputFile},
                                     {"-clamp", value},
                                     {"-refine", value},
                                     {"-order", value},
                                     {"-free", nothing},
                                     {"-young", value},
                                     {"-poisson", value},
                                     {"-density", value},
                                     {"-hold", value},
                                     {"-vtu", outputFile},
                                     {"-save_stiffness", outputFile},
                                     {"-save_mass", outputFile},
                                     {"-assemble_only", nothing}};

Outcome findModes() {
  const bool assembleOnly = flagOption("-assemble_only");
  if (assembleOnly)
    refuseOptions({"-csv", "-vectors", "-vtu", "-participation", "-participation_csv", "-until_mass", "-count",
                   "-initial_vectors"},
                  "does not go with -assemble_only");
  const Analysis analysis;
  const auto vtu = outputOption("-vtu");
  const auto stiffnessFile = outputOption("-save_stiffness");
  const auto massFile = outputOption("-save_mass");

  const Solid solid = solidFromOptions();
  const Mesh &mesh = solid.mesh;
  progress(text("Assembling ", mesh.cells.size(), mesh.order() == 1 ? " linear" : " quadratic", " tetrahedra, ",
                dimension * countNodes(mesh), " unknowns"));
  const Matrices matrices = assemble(PETSC_COMM_WORLD, mesh, solid.material);
  if (stiffnessFile) io::writeMatrix(matrices.stiffness, *stiffnessFile);
  if (massFile) io::writeMatrix(matrices.mass, *massFile);
  if (assembleOnly) return Outcome::complete;

  // A physical material and positive weights of quadrature make the stiffness semidefinite.
  Structure structure{.stiffness = matrices.stiffness, .mass = matrices.mass, .mayBeUnstable = false};
  if (analysis.needsShaking()) {
    Shaking &shaking = structure.shaking.emplace(shakingOf(mesh, solid.material, matrices.mass));
    if (analysis.solvesUntilMass()) shaking.movableMass = movableMassOf(shaking, matrices.mass);
  }
  return analysis.run(structure, [&](const Modes &modes) {
    if (vtu) writeVtu(mesh, modes, *vtu);
  });
}

} // namespace
} // namespace slrf::cli

int main(int argc, char **argv) {
  using namespace slrf::cli;
  return run({"slrf-vibration", ownHelp + commonHelp(), withCommonOptions(ownOptions), findModes}, argc, argv);
}
