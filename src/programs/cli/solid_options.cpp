#include "cli/solid_options.hpp"

#include "cli/options.hpp"
#include "cli/program.hpp"
#include "elasticity/models.hpp"
#include "elasticity/refinement.hpp"
#include "files/line_reader.hpp"
#include "gmsh/read.hpp"

namespace slrf::cli {
namespace {

using namespace elasticity;

// The two sides of the last colon, since the name of a group may have others. Without one, the group is empty.
std::pair<std::string, std::string_view> splitAtColon(std::string_view item) {
  const std::size_t colon = item.rfind(':');
  if (colon == std::string_view::npos) return {"", item};
  return {std::string(io::trimmed(item.substr(0, colon))), io::trimmed(item.substr(colon + 1))};
}

std::vector<gmsh::HeldGroup> heldGroups() {
  const std::optional<std::string> list = stringOption("-hold");
  if (!list) return {};
  std::vector<gmsh::HeldGroup> groups;
  for (const std::string_view item : io::splitAtCommas(*list)) {
    const auto [group, letters] = splitAtColon(item);
    require(!group.empty() && !letters.empty() && letters.find_first_not_of("xyzXYZ") == std::string_view::npos,
            PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
            "-hold needs a group, a colon and some of x, y and z for each item, as in -hold left:x,base:yz, not '",
            item, "'");
    Axes axes = 0;
    for (const char letter : io::lowerCase(letters)) axes |= 1 << (letter - 'x');
    groups.push_back({group, axes});
  }
  return groups;
}

// A value without a volume must come first, so that a decimal comma cannot pass for one.
gmsh::Property propertyOption(const char *name, double Material::*constant) {
  const auto physical = [&](double value) {
    Material material;
    material.*constant = value;
    requirePhysical(PETSC_COMM_WORLD, material);
    return value;
  };
  gmsh::Property property{name};
  const std::string list = stringOption(name).value_or("");
  if (list.find(':') == std::string::npos) {
    property.elsewhere = physical(realOption(name).value_or(Material().*constant));
    return property;
  }
  for (const std::string_view item : io::splitAtCommas(list)) {
    const auto [volume, word] = splitAtColon(item);
    const std::optional<double> value = asReal(word);
    require(value && (!volume.empty() || (!property.elsewhere && property.byVolume.empty())), PETSC_COMM_WORLD,
            PETSC_ERR_ARG_WRONG, name,
            " needs items VOLUME:NUMBER, with decimal points, and only the first may lack its "
            "volume; '",
            item, "' is none");
    if (volume.empty())
      property.elsewhere = physical(value.value_or(0));
    else
      property.byVolume.emplace_back(volume, physical(value.value_or(0)));
  }
  return property;
}

Mesh coarseMesh(const gmsh::Properties &properties) {
  const bool free = flagOption("-free");
  if (const auto model = stringOption("-model")) {
    refuseOptions({"-mesh", "-clamp", "-hold", "-refine"},
                  "does not go with -model, which takes -resolution and -free");
    require(!properties.vary(), PETSC_COMM_WORLD, PETSC_ERR_ARG_INCOMP,
            "A -model has no physical volumes: give -young, -poisson and -density one number each");
    return builtInMesh(PETSC_COMM_WORLD, *model, integerOption("-resolution"), free ? Support::free : Support::clamped);
  }
  const auto path = stringOption("-mesh");
  if (!path)
    throw Error(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
                "Name a solid with -model NAME or -mesh FILE, as in -model pyramid; -help shows more");
  refuseOptions({"-resolution"}, "does not go with -mesh, which takes -refine");
  if (free) refuseOptions({"-clamp", "-hold"}, "does not go with -free");
  const gmsh::Setup setup{stringOption("-clamp").value_or(""), heldGroups(), properties};
  Warnings warnings;
  progress("Reading " + *path);
  Mesh mesh = gmsh::readMesh(PETSC_COMM_WORLD, *path, setup, warnings);
  if (setup.clamped.empty() && setup.held.empty() && !free) warn("no -clamp or -hold is given, so the solid is free");
  if (!hasOption("-young"))
    warn(text("no -young is given, so Young's modulus is that of the built-in models, ", Material().young,
              hasOption("-density") ? "" : text(", with the density ", Material().density)));
  warn(warnings);
  return mesh;
}

} // namespace

Solid solidFromOptions() {
  const gmsh::Properties properties{propertyOption("-young", &Material::young),
                                    propertyOption("-poisson", &Material::poisson),
                                    propertyOption("-density", &Material::density)};
  const Fineness fineness{integerOption("-refine").value_or(0), integerOption("-order")};
  Solid solid{refine(PETSC_COMM_WORLD, coarseMesh(properties), fineness), {}};
  solid.material.young = properties.young.elsewhere.value_or(solid.material.young);
  solid.material.poisson = properties.poisson.elsewhere.value_or(solid.material.poisson);
  solid.material.density = properties.density.elsewhere.value_or(solid.material.density);
  if (solid.mesh.order() == 1 && !fineness.order)
    warn("linear tetrahedra are too stiff, most of all in bending, so the frequencies come out too high: -order 2 "
         "makes them quadratic, and -order 1 keeps them without this warning");
  return solid;
}

} // namespace slrf::cli
