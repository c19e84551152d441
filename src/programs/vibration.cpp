// slrf-vibration: the vibration modes of an elastic solid.
#include "cli/options.hpp"
#include "cli/participation.hpp"
#include "cli/report.hpp"
#include "cli/solver.hpp"
#include "cli/vtu.hpp"
#include "elasticity/assembly.hpp"
#include "elasticity/models.hpp"
#include "elasticity/refinement.hpp"
#include "gmsh/read.hpp"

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
  -refine N            split each tetrahedron of the mesh into 8, N times
  -order 1|2           linear or quadratic tetrahedra (as the mesh has them)
  -free                clamp nothing
  -young E  -poisson NU  -density RHO    the material (21.5, 0.29 and 1)

Results of this program:
  -participation  -participation_csv FILE    participation factors and effective masses
  -vtu FILE            mode shapes, for ParaView
  -save_stiffness FILE  -save_mass FILE  the matrices, as PETSc binary
  -assemble_only       stop before the solve

)";

using enum Option::Takes;
const std::vector<Option> ownOptions{{"-model", value},           {"-resolution", value},
                                     {"-mesh", inputFile},        {"-clamp", value},
                                     {"-refine", value},          {"-order", value},
                                     {"-free", nothing},          {"-young", value},
                                     {"-poisson", value},         {"-density", value},
                                     {"-participation", nothing}, {"-participation_csv", outputFile},
                                     {"-vtu", outputFile},        {"-save_stiffness", outputFile},
                                     {"-save_mass", outputFile},  {"-assemble_only", nothing}};

void refuse(std::initializer_list<const char *> names, const char *reason) {
  for (const char *name : names) require(!hasOption(name), PETSC_COMM_WORLD, PETSC_ERR_ARG_INCOMP, name, " ", reason);
}

Mesh coarseMesh() {
  const bool free = flagOption("-free");
  if (const auto model = stringOption("-model")) {
    refuse({"-mesh", "-clamp", "-refine"}, "does not go with -model, which takes -resolution and -free");
    return builtInMesh(PETSC_COMM_WORLD, *model, integerOption("-resolution"), free ? Support::free : Support::clamped);
  }
  const auto path = stringOption("-mesh");
  if (!path)
    throw Error(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
                "Name a solid with -model NAME or -mesh FILE, as in -model pyramid; -help shows more");
  refuse({"-resolution"}, "does not go with -mesh, which takes -refine");
  if (free) refuse({"-clamp"}, "does not go with -free");
  const std::string groups = stringOption("-clamp").value_or("");
  Warnings warnings;
  progress("Reading " + *path);
  Mesh mesh = gmsh::readMesh(PETSC_COMM_WORLD, *path, groups, warnings);
  if (groups.empty() && !free) warn("no -clamp is given, so the solid is free");
  warn(warnings);
  return mesh;
}

Mesh meshFromOptions() {
  const Fineness fineness{integerOption("-refine").value_or(0), integerOption("-order")};
  Mesh mesh = refine(PETSC_COMM_WORLD, coarseMesh(), fineness);
  if (mesh.order() == 1 && !fineness.order)
    warn("linear tetrahedra are too stiff, most of all in bending, so the frequencies come out too high: -order 2 "
         "makes them quadratic, and -order 1 keeps them without this warning");
  return mesh;
}

Material materialFromOptions() {
  Material material;
  material.young = realOption("-young").value_or(material.young);
  material.poisson = realOption("-poisson").value_or(material.poisson);
  material.density = realOption("-density").value_or(material.density);
  requirePhysical(PETSC_COMM_WORLD, material);
  return material;
}

Outcome findModes() {
  const bool assembleOnly = flagOption("-assemble_only");
  if (assembleOnly)
    refuse({"-csv", "-vectors", "-vtu", "-participation", "-participation_csv"}, "does not go with -assemble_only");
  const Report report;
  const auto vtu = outputOption("-vtu");
  const bool printParticipation = flagOption("-participation");
  const auto participationFile = outputOption("-participation_csv");
  const auto stiffnessFile = outputOption("-save_stiffness");
  const auto massFile = outputOption("-save_mass");

  const Material material = materialFromOptions();
  const Mesh mesh = meshFromOptions();
  progress(text("Assembling ", mesh.cells.size(), mesh.order() == 1 ? " linear" : " quadratic", " tetrahedra, ",
                dimension * countNodes(mesh), " unknowns"));
  const Matrices matrices = assemble(PETSC_COMM_WORLD, mesh, material);
  if (stiffnessFile) io::writeMatrix(matrices.stiffness, *stiffnessFile);
  if (massFile) io::writeMatrix(matrices.mass, *massFile);
  if (assembleOnly) return Outcome::complete;

  const Modes modes(solve(matrices.stiffness, matrices.mass));
  const Outcome outcome = report.deliver(modes);
  if (printParticipation || participationFile) {
    const Participation participation(mesh, material, matrices.mass, modes);
    if (printParticipation) participation.print();
    if (participationFile) participation.writeCsv(*participationFile);
  }
  if (vtu) writeVtu(mesh, modes, *vtu);
  return outcome;
}

} // namespace
} // namespace slrf::cli

int main(int argc, char **argv) {
  using namespace slrf::cli;
  return run({"slrf-vibration", ownHelp + commonHelp(), withCommonOptions(ownOptions), findModes}, argc, argv);
}
