#include "elasticity/supports.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace slrf::elasticity {
namespace {

// Points count as lying on a line up to this angle, which coordinates with seven digits can have by rounding.
constexpr double straightAngle = 1e-5;
// More would bury the message.
constexpr std::size_t mostPartsNamed = 5;

constexpr const char *joiningAdvice = "Volumes that only touch are not joined: make them share their faces, in Gmsh "
                                      "with Coherence or BooleanFragments";

enum class Grip { none, hinge, firm };

// How far each of the three translations and the three rotations moves a vertex along an axis.
using Motions = std::array<double, 2 * dimension>;

double product(const Motions &a, const Motions &b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

// Gram-Schmidt with pivoting.
bool haveFullRank(std::vector<Motions> rows) {
  for (std::size_t rank = 0; rank < Motions().size(); ++rank) {
    const Motions pivot = std::ranges::max(rows, {}, [](const Motions &row) { return product(row, row); });
    const double square = product(pivot, pivot);
    if (!(square > straightAngle * straightAngle)) return false;
    for (Motions &row : rows) {
      const double share = product(row, pivot) / square;
      for (std::size_t i = 0; i < row.size(); ++i) row[i] -= share * pivot[i];
    }
  }
  return true;
}

Grip gripOf(const Mesh &mesh, const std::vector<PetscInt> &part, const std::vector<Axes> &fixed) {
  std::set<PetscInt> vertices;
  for (const PetscInt cell : part)
    for (const PetscInt vertex : CellVertices(mesh, cell))
      if (fixed[vertex] != 0) vertices.insert(vertex);
  if (vertices.empty()) return Grip::none;
  const auto armOf = [&](PetscInt vertex) { return difference(mesh.points[vertex], mesh.points[*vertices.begin()]); };
  double reach = 0;
  for (const PetscInt vertex : vertices) reach = std::max(reach, std::sqrt(dot(armOf(vertex), armOf(vertex))));
  if (reach == 0) return Grip::hinge;
  std::vector<Motions> rows;
  for (const PetscInt vertex : vertices)
    for (int axis = 0; axis < dimension; ++axis) {
      if (!hasAxis(fixed[vertex], axis)) continue;
      Point along{};
      along[axis] = 1;
      const Point turn = cross(armOf(vertex), along);
      rows.push_back({along[0], along[1], along[2], turn[0] / reach, turn[1] / reach, turn[2] / reach});
    }
  return haveFullRank(std::move(rows)) ? Grip::firm : Grip::hinge;
}

std::vector<Grip> gripsOf(const Mesh &mesh, const std::vector<std::vector<PetscInt>> &parts) {
  std::vector<Grip> grips(parts.size(), Grip::none);
  std::vector<Axes> fixed = heldAxes(mesh);
  for (bool spreading = true; spreading;) {
    spreading = false;
    for (std::size_t p = 0; p < parts.size(); ++p) {
      if (grips[p] == Grip::firm) continue;
      grips[p] = gripOf(mesh, parts[p], fixed);
      if (grips[p] != Grip::firm) continue;
      spreading = true;
      for (const PetscInt cell : parts[p])
        for (const PetscInt vertex : CellVertices(mesh, cell)) fixed[vertex] = allAxes;
    }
  }
  return grips;
}

} // namespace

void warnOfLooseParts(const Mesh &mesh, const std::vector<std::vector<PetscInt>> &parts, Warnings &warnings) {
  if (parts.size() == 1) return;
  if (mesh.clampedFaces.empty() && !mesh.hasHolds()) {
    warnings.push_back(text("the solid is in ", parts.size(), " parts that share no face, so it has up to ",
                            6 * parts.size(), " modes of frequency 0. ", joiningAdvice));
    return;
  }
  const std::vector<Grip> grips = gripsOf(mesh, parts);
  const char *hinge = mesh.hasHolds() ? ", hinged or free to slide" : ", hinged at a point or an edge";
  std::size_t loose = 0;
  std::string list;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    if (grips[p] == Grip::firm || ++loose > mostPartsNamed) continue;
    list += text(list.empty() ? "" : "; ", parts[p].size(), parts[p].size() == 1 ? " tetrahedron" : " tetrahedra",
                 " at ", describe(centroidOf(mesh, mesh.cells[parts[p][0]])), grips[p] == Grip::hinge ? hinge : "");
  }
  if (loose == 0) return;
  warnings.push_back(text(loose, " of the ", parts.size(), " parts of the solid ", loose == 1 ? "is" : "are",
                          " not held, which gives modes of frequency 0: ", list, loose > mostPartsNamed ? "; ..." : "",
                          ". ", joiningAdvice));
}

} // namespace slrf::elasticity
