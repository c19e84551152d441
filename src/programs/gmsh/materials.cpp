#include "gmsh/materials.hpp"

#include "gmsh/groups.hpp"

#include <algorithm>

namespace slrf::gmsh {
namespace {

using elasticity::Constants;

bool hasPartialVolume(const Contents &contents) {
  return std::ranges::any_of(contents.groups, [&](const auto &entry) {
    return !entry.second.cells.empty() && entry.second.cells.size() < contents.mesh.cells.size();
  });
}

[[noreturn]] void refuseBareCell(const Contents &contents, std::size_t cell, const Property &property,
                                 std::string_view path) {
  const ElementSource &source = contents.cellSources[cell];
  const auto group = contents.groups.find({volume, source.group});
  const std::string what = group == contents.groups.end()
                               ? text("element ", source.tag, ", which is in no physical volume")
                           : group->second.name.empty() ? text("the volume ", source.group)
                                                        : text("the volume '", group->second.name, "'");
  io::Place{path}.fail(property.option, " gives no value to ", what,
                       ": add it to the list, or start the list with a value for all others");
}

void assign(Contents &contents, const Property &property, double Constants::*constant, std::string_view path) {
  using Item = std::pair<std::string, double>;
  std::vector<const Item *> items(contents.mesh.cells.size());
  for (const Item &item : property.byVolume) {
    const std::vector<const Group *> groups = findGroups(contents, volume, item.first);
    if (groups.empty()) refuseGroup(contents, volume, item.first, {path});
    for (const Group *group : groups)
      for (const PetscInt cell : group->cells)
        if (const Item *earlier = std::exchange(items[cell], &item); earlier && earlier->second != item.second)
          io::Place{path}.fail(property.option, " gives two values to element ", contents.cellSources[cell].tag,
                               ", which is in the volumes ", earlier->first, " and ", item.first);
  }
  for (std::size_t cell = 0; cell < items.size(); ++cell) {
    if (!items[cell] && !property.elsewhere) refuseBareCell(contents, cell, property, path);
    contents.mesh.materials[cell].*constant = items[cell] ? items[cell]->second : property.elsewhere.value_or(0);
  }
}

} // namespace

void addMaterials(Contents &contents, const Properties &properties, std::string_view path, Warnings &warnings) {
  if (!properties.vary()) {
    if (hasPartialVolume(contents))
      warnings.push_back(io::Place{path}.say("the physical volumes ", listGroups(contents, volume),
                                             " all get one material: give each its own, or confirm this one, as in "
                                             "-young steel:210e9,alu:70e9"));
    return;
  }
  contents.mesh.materials.resize(contents.mesh.cells.size());
  assign(contents, properties.young, &Constants::young, path);
  assign(contents, properties.poisson, &Constants::poisson, path);
  assign(contents, properties.density, &Constants::density, path);
}

} // namespace slrf::gmsh
