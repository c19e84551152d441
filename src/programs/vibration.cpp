// slrf-vibration: the vibration modes of an elastic solid.
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/solver.hpp"
#include "cli/vtu.hpp"
#include "elasticity/assembly.hpp"
#include "elasticity/gmsh.hpp"
#include "elasticity/models.hpp"

namespace slrf::cli {
namespace {

using namespace elasticity;

constexpr const char *ownHelp = R"(slrf-vibration: the vibration modes of an elastic solid, with linear tetrahedra.

Examples:
  slrf-vibration -model pyramid -eps_interval 0,2600
  slrf-vibration -model fish -eps_nev 20 -vtu fish.vtu
  mpiexec -n 4 slrf-vibration -mesh part.msh -clamp 7 -young 210e9 -density 7850 -hz 0,2000

The solid:
  -model NAME          pyramid, platform, fish, plate or bar
  -resolution K        of the model; the unknowns grow as K^3
  -mesh FILE           a tetrahedral Gmsh mesh
  -clamp TAG,...       physical tags of the clamped faces of the mesh
  -refine N            split each tetrahedron of the mesh into 8, N times
  -free                clamp nothing
  -young E  -poisson NU  -density RHO    the material (21.5, 0.29 and 1)

Files of this program:
  -vtu FILE            mode shapes, for ParaView
  -save_stiffness FILE  -save_mass FILE  the matrices, as PETSc binary
  -assemble_only       stop before the solve

)";

void refuse(std::initializer_list<const char *> names, const char *reason) {
  for (const char *name : names) require(!hasOption(name), PETSC_COMM_WORLD, PETSC_ERR_ARG_INCOMP, name, " ", reason);
}

Mesh meshFromOptions() {
  const bool free = flagOption("-free");
  if (const auto model = stringOption("-model")) {
    refuse({"-mesh", "-clamp", "-refine"}, "does not go with -model, which takes -resolution and -free");
    return builtInMesh(PETSC_COMM_WORLD, *model, integerOption("-resolution"), free ? Support::free : Support::clamped);
  }
  const auto path = stringOption("-mesh");
  require(path.has_value(), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
          "Name a solid with -model NAME or -mesh FILE, as in -model pyramid; -help shows more");
  refuse({"-resolution"}, "does not go with -mesh, which takes -refine");
  if (free) refuse({"-clamp"}, "does not go with -free");
  const std::vector<PetscInt> tags = integersOption("-clamp");
  if (tags.empty() && !free) warn("No -clamp is given, so the solid is free");
  return readGmsh(PETSC_COMM_WORLD, *path, tags, integerOption("-refine").value_or(0));
}

Material materialFromOptions() {
  Material material;
  material.young = realOption("-young").value_or(material.young);
  material.poisson = realOption("-poisson").value_or(material.poisson);
  material.density = realOption("-density").value_or(material.density);
  return material;
}

Outcome findModes() {
  const bool assembleOnly = flagOption("-assemble_only");
  if (assembleOnly) refuse({"-csv", "-vectors", "-vtu"}, "does not go with -assemble_only");
  const Report report;
  const auto vtu = outputOption("-vtu");
  const auto stiffnessFile = outputOption("-save_stiffness");
  const auto massFile = outputOption("-save_mass");

  const Material material = materialFromOptions();
  const Mesh mesh = meshFromOptions();
  progress(text("Assembling ", mesh.cells.size(), " tetrahedra, ", dimension * countNodes(mesh), " unknowns"));
  const Matrices matrices = assemble(PETSC_COMM_WORLD, mesh, material);
  if (stiffnessFile) io::writeMatrix(matrices.stiffness, *stiffnessFile);
  if (massFile) io::writeMatrix(matrices.mass, *massFile);
  if (assembleOnly) return Outcome::complete;

  const Modes modes(solve(matrices.stiffness, matrices.mass));
  const Outcome outcome = report.deliver(modes);
  if (vtu) writeVtu(mesh, modes, *vtu);
  return outcome;
}

} // namespace
} // namespace slrf::cli

int main(int argc, char **argv) {
  using namespace slrf::cli;
  return run({"slrf-vibration", ownHelp + commonHelp(), findModes}, argc, argv);
}
