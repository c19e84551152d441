#include "gmsh/supports.hpp"

#include "files/line_reader.hpp"
#include "gmsh/groups.hpp"

#include <algorithm>

namespace slrf::gmsh {
namespace {

using namespace elasticity;

// A name may itself have commas.
std::vector<std::string_view> splitList(const Contents &contents, std::string_view list) {
  if (list.empty()) return {};
  if (!findGroups(contents, surface, list).empty()) return {list};
  std::vector<std::string_view> words = io::splitAtCommas(list);
  require(std::ranges::none_of(words, &std::string_view::empty), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
          "The list of faces to clamp, '", list, "', has an empty item: write it as in -clamp 7,8");
  return words;
}

class Finder {
public:
  Finder(const Contents &contents, std::span<const Side> sides, std::string_view path, Warnings &warnings)
      : contents_(contents), sides_(sides), path_(path), warnings_(warnings), inSolid_(contents.mesh.points.size()) {
    for (const Cell &cell : contents.mesh.cells)
      for (const PetscInt vertex : cell) inSolid_[vertex] = 1;
  }

  // Each dimension has its own tags. Surfaces come first, as they do for clamping.
  int dimensionOf(std::string_view word) {
    std::vector<int> found;
    for (const int d : {surface, 1, 0, volume})
      if (!findGroups(contents_, d, word).empty()) found.push_back(d);
    if (found.empty()) refuseUnknown(word);
    if (found.size() > 1 && found[1] != volume)
      warnings_.push_back(io::Place{path_}.say("there is a group ", word, " of ", kindOfGroup(found[0]),
                                               ", which is held, and one of ", kindOfGroup(found[1]),
                                               ", which is not: names tell them apart"));
    return found[0];
  }

  std::vector<Face> simplicesOf(int groupDimension, std::string_view word) {
    const std::vector<const Group *> groups = findGroups(contents_, groupDimension, word);
    if (groups.empty()) refuseGroup(contents_, groupDimension, word, {path_});
    const char *element = std::array{"point", "line", "triangle"}[groupDimension];
    const char *role = std::array{"corner", "edge", "face"}[groupDimension];
    std::vector<Face> simplices;
    std::size_t loose = 0;
    for (const Group *group : groups) {
      for (const auto &[simplex, source] : group->simplices) {
        if (!std::ranges::all_of(simplex, [&](PetscInt vertex) { return inSolid_[vertex] != 0; }))
          ++loose;
        else if (belongsToCell(groupDimension, simplex))
          simplices.push_back(simplex);
        else
          io::Place{path_, source.line}.fail("element ", source.tag, " of group ", word, " is no ", role,
                                             " of a tetrahedron");
      }
    }
    if (simplices.empty())
      io::Place{path_}.fail("no ", element, " of group ", word, groupDimension == 1 ? " is an " : " is a ", role,
                            " of a tetrahedron, so it would hold nothing");
    if (loose > 0)
      warnings_.push_back(io::Place{path_}.say(loose, " of the ", loose + simplices.size(), " ", element, "s of group ",
                                               word, " are not on the solid, and hold nothing"));
    return simplices;
  }

private:
  [[noreturn]] void refuseUnknown(std::string_view word) const {
    std::string lists;
    for (int d = 0; d <= volume; ++d)
      if (const std::string list = listGroups(contents_, d); !list.empty())
        lists += text(lists.empty() ? "" : "; ", kindOfGroup(d), " ", list);
    if (lists.empty()) refuseGroup(contents_, surface, word, {path_});
    io::Place{path_}.fail("there is no physical group '", word, "' to hold: the mesh has the ", lists);
  }

  bool belongsToCell(int groupDimension, const Face &simplex) {
    if (groupDimension != 1) return groupDimension == 0 || hasFace(sides_, simplex);
    if (!edges_) edges_.emplace(contents_.mesh);
    return edges_->has(simplex.front(), simplex.back());
  }

  const Contents &contents_;
  std::span<const Side> sides_;
  std::string_view path_;
  Warnings &warnings_;
  std::vector<char> inSolid_;
  std::optional<Edges> edges_;
};

void holdVolume(Contents &contents, std::string_view word, Axes axes) {
  contents.mesh.heldCells.resize(contents.mesh.cells.size());
  for (const Group *group : findGroups(contents, volume, word))
    for (const PetscInt cell : group->cells) contents.mesh.heldCells[cell] |= axes;
}

} // namespace

void addSupports(Contents &contents, std::span<const Side> sides, const Setup &setup, std::string_view path,
                 Warnings &warnings) {
  Finder finder(contents, sides, path, warnings);
  for (const std::string_view word : splitList(contents, setup.clamped))
    for (const Face &face : finder.simplicesOf(surface, word)) contents.mesh.clampedFaces.push_back(face);
  for (const auto &[word, axes] : setup.held) {
    const int groupDimension = finder.dimensionOf(word);
    if (groupDimension == volume)
      holdVolume(contents, word, axes);
    else
      for (const Face &simplex : finder.simplicesOf(groupDimension, word))
        contents.mesh.holds.push_back({simplex, axes});
  }
}

} // namespace slrf::gmsh
