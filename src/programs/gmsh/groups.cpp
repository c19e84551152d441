#include "gmsh/groups.hpp"

#include <charconv>
#include <optional>

namespace slrf::gmsh {
namespace {

// A mesh from a CAD program may have a group for each of hundreds of faces.
constexpr int mostGroupsListed = 40;

std::optional<PetscInt64> tagIn(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  PetscInt64 tag = 0;
  const auto [end, status] = std::from_chars(word.data(), word.data() + word.size(), tag);
  return status == std::errc{} && end == word.data() + word.size() ? std::optional(tag) : std::nullopt;
}

std::string adviceOn(const Contents &contents, int dimension) {
  constexpr const char *saving = ", and save the mesh without Mesh.SaveAll if its format is 2";
  if (contents.groups.empty())
    return text("the mesh has no physical groups. Define a Physical Surface and a Physical Volume", saving);
  if (const std::string list = listGroups(contents, dimension); !list.empty()) return "the tags are " + list;
  return text("the mesh has no physical groups of ", kindOfGroup(dimension), ". Define a Physical ",
              dimension == volume ? "Volume" : "Surface", saving);
}

} // namespace

const char *kindOfGroup(int dimension) { return std::array{"points", "curves", "faces", "volumes"}[dimension]; }

std::string listGroups(const Contents &contents, int dimension) {
  std::string list;
  int count = 0;
  for (const auto &[key, group] : contents.groups)
    if (key.dimension == dimension && !group.empty() && ++count <= mostGroupsListed)
      list += text(list.empty() ? "" : ", ", key.tag, group.name.empty() ? "" : " (" + group.name + ")");
  return list + (count > mostGroupsListed ? ", ..." : "");
}

std::vector<const Group *> findGroups(const Contents &contents, int dimension, std::string_view word) {
  if (const auto tag = tagIn(word))
    if (const auto found = contents.groups.find({dimension, *tag});
        found != contents.groups.end() && !found->second.empty())
      return {&found->second};
  std::vector<const Group *> named;
  for (const auto &[key, group] : contents.groups)
    if (key.dimension == dimension && !word.empty() && group.name == word && !group.empty()) named.push_back(&group);
  return named;
}

void refuseGroup(const Contents &contents, int dimension, std::string_view word, const io::Place &place) {
  std::string other;
  for (int d = 0; d <= volume; ++d)
    if (!findGroups(contents, d, word).empty()) other = text(", which is a group of ", kindOfGroup(d));
  place.fail("no ", dimension == volume ? "volume" : "face", " has the physical ",
             tagIn(word) ? text("tag ", word) : text("name '", word, "'"), other, ": ", adviceOn(contents, dimension));
}

} // namespace slrf::gmsh
