#include "gmsh/clamping.hpp"

#include "files/line_reader.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

namespace slrf::gmsh {
namespace {

using namespace elasticity;

constexpr PetscInt64 surface = 2;
// A mesh from a CAD program may have a group for each of hundreds of faces.
constexpr int mostGroupsListed = 40;

std::optional<PetscInt64> tagIn(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  PetscInt64 tag = 0;
  const auto [end, status] = std::from_chars(word.data(), word.data() + word.size(), tag);
  return status == std::errc{} && end == word.data() + word.size() ? std::optional(tag) : std::nullopt;
}

std::string listSurfaces(const Contents &contents) {
  if (contents.groups.empty())
    return "the mesh has no physical groups. Define a Physical Surface and a Physical Volume, and save the mesh "
           "without "
           "Mesh.SaveAll if its format is 2";
  std::string list;
  int count = 0;
  for (const auto &[key, group] : contents.groups)
    if (!group.triangles.empty() && ++count <= mostGroupsListed)
      list += text(list.empty() ? "" : ", ", key.tag, group.name.empty() ? "" : " (" + group.name + ")");
  if (list.empty())
    return "the mesh has no physical groups of faces. Define a Physical Surface, and save the mesh without "
           "Mesh.SaveAll "
           "if its format is 2";
  return "the tags are " + list + (count > mostGroupsListed ? ", ..." : "");
}

// A number is a tag if some surface has it, and may otherwise be a name.
std::vector<const Group *> findSurfaces(const Contents &contents, std::string_view word) {
  if (const auto tag = tagIn(word))
    if (const auto found = contents.groups.find({surface, *tag});
        found != contents.groups.end() && !found->second.triangles.empty())
      return {&found->second};
  std::vector<const Group *> named;
  for (const auto &[key, group] : contents.groups)
    if (!word.empty() && group.name == word && !group.triangles.empty()) named.push_back(&group);
  return named;
}

[[noreturn]] void refuseGroup(const Contents &contents, std::string_view word, const io::Place &place) {
  constexpr std::array kinds{"points", "curves", "", "volumes"};
  const std::optional<PetscInt64> tag = tagIn(word);
  std::string other;
  for (const auto &[key, group] : contents.groups)
    if ((key.tag == tag || group.name == word) && key.dimension != surface && 0 <= key.dimension &&
        key.dimension <= dimension)
      other = text(", which is a group of ", kinds[key.dimension]);
  place.fail("no face has the physical ", tag ? text("tag ", word) : text("name '", word, "'"), other, ": ",
             listSurfaces(contents));
}

// A name may itself have commas.
std::vector<std::string_view> splitList(const Contents &contents, std::string_view list) {
  if (!findSurfaces(contents, list).empty()) return {list};
  std::vector<std::string_view> words;
  for (std::size_t start = 0, end = 0; end != std::string_view::npos; start = end + 1) {
    end = list.find(',', start);
    words.push_back(io::trimmed(list.substr(start, end == std::string_view::npos ? end : end - start)));
    require(!words.back().empty(), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "The list of faces to clamp, '", list,
            "', has an empty item: write it as in -clamp 7,8");
  }
  return words;
}

} // namespace

std::vector<Face> facesOfGroups(const Contents &contents, std::span<const Side> sides, std::string_view list,
                                std::string_view path, Warnings &warnings) {
  std::vector<char> inSolid(contents.mesh.points.size());
  for (const Cell &cell : contents.mesh.cells)
    for (const PetscInt vertex : cell) inSolid[vertex] = 1;

  std::vector<Face> faces;
  for (const std::string_view word : splitList(contents, list)) {
    const std::vector<const Group *> groups = findSurfaces(contents, word);
    if (groups.empty()) refuseGroup(contents, word, {path});
    const std::size_t before = faces.size();
    std::size_t loose = 0;
    for (const Group *group : groups)
      for (const auto &[face, source] : group->triangles) {
        if (hasFace(sides, face))
          faces.push_back(face);
        else if (std::ranges::all_of(face, [&](PetscInt vertex) { return inSolid[vertex] != 0; }))
          io::Place{path, source.line}.fail("element ", source.tag, " of group ", word, " is no face of a tetrahedron");
        else
          ++loose;
      }
    if (faces.size() == before)
      io::Place{path}.fail("no triangle of group ", word, " is a face of a tetrahedron, so it would hold nothing");
    if (loose > 0)
      warnings.push_back(io::Place{path}.say(loose, " of the ", loose + faces.size() - before, " triangles of group ",
                                             word, " are not on the solid, and hold nothing"));
  }
  return faces;
}

} // namespace slrf::gmsh
