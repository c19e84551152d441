#include "elasticity/supports.hpp"

#include "support/error.hpp"

#include <algorithm>

namespace slrf::elasticity {
namespace {

// Points count as lying on a line up to this angle, which coordinates with seven digits can have by rounding.
constexpr double straightAngle = 1e-5;
// More would bury the message.
constexpr std::size_t mostPartsNamed = 5;

constexpr const char *joiningAdvice = "Volumes that only touch are not joined: make them share their faces, in Gmsh "
                                      "with Coherence or BooleanFragments";

enum class Hold { none, hinge, firm };

Hold holdOf(const Mesh &mesh, const std::vector<PetscInt> &part, const std::vector<char> &fixed) {
  std::vector<Point> points;
  for (const PetscInt cell : part)
    for (const PetscInt vertex : CellVertices(mesh, cell))
      if (fixed[vertex]) points.push_back(mesh.points[vertex]);
  if (points.empty()) return Hold::none;
  Point axis{};
  for (const Point &point : points)
    if (const Point arm = difference(point, points[0]); dot(arm, arm) > dot(axis, axis)) axis = arm;
  const double smallestArea = straightAngle * dot(axis, axis);
  const bool spread = std::ranges::any_of(points, [&](const Point &point) {
    const Point area = cross(axis, difference(point, points[0]));
    return dot(area, area) > smallestArea * smallestArea;
  });
  return spread ? Hold::firm : Hold::hinge;
}

std::vector<Hold> holdsOf(const Mesh &mesh, const std::vector<std::vector<PetscInt>> &parts) {
  std::vector<Hold> holds(parts.size(), Hold::none);
  std::vector<char> fixed = mesh.clamped;
  for (bool spreading = true; spreading;) {
    spreading = false;
    for (std::size_t p = 0; p < parts.size(); ++p) {
      if (holds[p] == Hold::firm) continue;
      holds[p] = holdOf(mesh, parts[p], fixed);
      if (holds[p] != Hold::firm) continue;
      spreading = true;
      for (const PetscInt cell : parts[p])
        for (const PetscInt vertex : CellVertices(mesh, cell)) fixed[vertex] = 1;
    }
  }
  return holds;
}

} // namespace

void warnOfLooseParts(const Mesh &mesh, const std::vector<std::vector<PetscInt>> &parts, Warnings &warnings) {
  if (parts.size() == 1) return;
  if (mesh.clampedFaces.empty()) {
    warnings.push_back(text("the solid is in ", parts.size(), " parts that share no face, so it has up to ",
                            6 * parts.size(), " modes of frequency 0. ", joiningAdvice));
    return;
  }
  const std::vector<Hold> holds = holdsOf(mesh, parts);
  std::size_t loose = 0;
  std::string list;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    if (holds[p] == Hold::firm || ++loose > mostPartsNamed) continue;
    list += text(list.empty() ? "" : "; ", parts[p].size(), parts[p].size() == 1 ? " tetrahedron" : " tetrahedra",
                 " at ", describe(centroidOf(mesh, mesh.cells[parts[p][0]])),
                 holds[p] == Hold::hinge ? ", hinged at a point or an edge" : "");
  }
  if (loose == 0) return;
  warnings.push_back(text(loose, " of the ", parts.size(), " parts of the solid ", loose == 1 ? "is" : "are",
                          " not held, which gives modes of frequency 0: ", list, loose > mostPartsNamed ? "; ..." : "",
                          ". ", joiningAdvice));
}

} // namespace slrf::elasticity
