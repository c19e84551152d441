#include "elasticity/gmsh.hpp"

#include "common/error_trap.hpp"
#include "common/range.hpp"
#include "support/handle.hpp"

#include <petscdmplex.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>

namespace slrf::elasticity {
namespace {

// Where DMPlex keeps the physical tags of faces.
constexpr const char *faceLabel = "Face Sets";
constexpr double childrenPerCell = 8;

std::vector<PetscInt> indicesOf(IS set) {
  if (!set) return {};
  PetscInt size = 0;
  const PetscInt *indices = nullptr;
  check(ISGetLocalSize(set, &size));
  check(ISGetIndices(set, &indices));
  std::vector<PetscInt> copy(indices, indices + size);
  check(ISRestoreIndices(set, &indices));
  return copy;
}

IndexRange pointsOfDepth(DM plex, PetscInt depth) {
  IndexRange points;
  check(DMPlexGetDepthStratum(plex, depth, &points.begin, &points.end));
  return points;
}

// The vertices of a cell, face or edge, counted from 0.
std::vector<PetscInt> verticesOf(DM plex, PetscInt point) {
  const IndexRange all = pointsOfDepth(plex, 0);
  PetscInt size = 0;
  PetscInt *closure = nullptr; // pairs of point and orientation
  check(DMPlexGetTransitiveClosure(plex, point, PETSC_TRUE, &size, &closure));
  std::vector<PetscInt> vertices;
  for (PetscInt i = 0; i < 2 * size; i += 2)
    if (all.contains(closure[i])) vertices.push_back(closure[i] - all.begin);
  check(DMPlexRestoreTransitiveClosure(plex, point, PETSC_TRUE, &size, &closure));
  return vertices;
}

Handle<DM> load(const std::string &path) {
  const bool readable = access(path.c_str(), R_OK) == 0;
  require(readable, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, std::strerror(errno));
  Handle<DM> plex;
  check(DMPlexCreateGmshFromFile(PETSC_COMM_SELF, path.c_str(), PETSC_TRUE, plex.out()));

  PetscInt meshDimension = 0;
  check(DMGetDimension(plex, &meshDimension));
  require(meshDimension == dimension, PETSC_COMM_SELF, PETSC_ERR_SUP,
          "the mesh has no volume elements: mesh it in 3D, and give the volume a physical tag");
  const IndexRange cells = pointsOfDepth(plex, dimension);
  for (PetscInt cell = cells.begin; cell < cells.end; ++cell)
    require(verticesOf(plex, cell).size() == corners, PETSC_COMM_SELF, PETSC_ERR_SUP,
            "the mesh has volume elements other than tetrahedra");

  Vec coordinates = nullptr;
  PetscInt size = 0;
  check(DMGetCoordinatesLocal(plex, &coordinates));
  check(VecGetLocalSize(coordinates, &size));
  require(size == dimension * pointsOfDepth(plex, 0).size(), PETSC_COMM_SELF, PETSC_ERR_SUP,
          "the mesh has elements of higher order: save it with order 1");
  return plex;
}

void requireKnownTags(DM plex, const std::vector<PetscInt> &tags) {
  Handle<IS> values;
  check(DMGetLabelIdIS(plex, faceLabel, values.out()));
  std::vector<PetscInt> known = indicesOf(values);
  std::sort(known.begin(), known.end());
  std::string list;
  for (const PetscInt tag : known) list += text(list.empty() ? "" : ", ", tag);
  for (const PetscInt tag : tags)
    require(std::binary_search(known.begin(), known.end(), tag), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
            "no face has the physical tag ", tag, known.empty() ? ": the mesh has no tagged faces" : ": the tags are ",
            list);
}

Handle<DM> refine(DM plex) {
  Handle<DM> finer;
  check(DMPlexSetRefinementUniform(plex, PETSC_TRUE));
  check(DMRefine(plex, PETSC_COMM_SELF, finer.out()));
  return finer;
}

std::vector<Point> coordinatesOf(DM plex) {
  const IndexRange vertices = pointsOfDepth(plex, 0);
  Vec coordinates = nullptr;
  check(DMGetCoordinatesLocal(plex, &coordinates));
  std::vector<Point> points(vertices.size());
  const PetscScalar *values = nullptr;
  check(VecGetArrayRead(coordinates, &values));
  for (PetscInt i = 0; i < dimension * vertices.size(); ++i)
    points[i / dimension][i % dimension] = PetscRealPart(values[i]);
  check(VecRestoreArrayRead(coordinates, &values));
  return points;
}

std::vector<char> clampedVertices(DM plex, const std::vector<PetscInt> &tags) {
  std::vector<char> clamped(pointsOfDepth(plex, 0).size());
  for (const PetscInt tag : tags) {
    Handle<IS> faces;
    check(DMGetStratumIS(plex, faceLabel, tag, faces.out()));
    for (const PetscInt face : indicesOf(faces))
      for (const PetscInt vertex : verticesOf(plex, face)) clamped[vertex] = 1;
  }
  return clamped;
}

// In reverse Cuthill-McKee order, which keeps the border between two ranks short.
std::vector<PetscInt> orderedCells(DM plex) {
  Handle<IS> permutation;
  check(DMPlexGetOrdering(plex, MATORDERINGRCM, nullptr, permutation.out()));
  const std::vector<PetscInt> position = indicesOf(permutation);
  const IndexRange cells = pointsOfDepth(plex, dimension);
  std::vector<PetscInt> ordered(cells.size());
  for (PetscInt cell = cells.begin; cell < cells.end; ++cell) ordered[position[cell] - cells.begin] = cell;
  return ordered;
}

// Vertices are numbered as the cells reach them, which also drops those that belong to no cell.
Mesh extract(DM plex, const std::vector<PetscInt> &clampedTags) {
  const std::vector<Point> points = coordinatesOf(plex);
  const std::vector<char> clamped = clampedVertices(plex, clampedTags);
  constexpr PetscInt unseen = -1;
  std::vector<PetscInt> renumbered(points.size(), unseen);
  Mesh mesh;
  for (const PetscInt cell : orderedCells(plex)) {
    auto *corner = mesh.cells.emplace_back().begin();
    for (const PetscInt vertex : verticesOf(plex, cell)) {
      if (renumbered[vertex] == unseen) {
        renumbered[vertex] = static_cast<PetscInt>(mesh.points.size());
        mesh.points.push_back(points[vertex]);
        mesh.clamped.push_back(clamped[vertex]);
      }
      *corner++ = renumbered[vertex];
    }
    const Point &near = mesh.points[mesh.cells.back()[0]];
    require(std::isnormal(shapeOf(mesh, mesh.cells.back()).volume), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
            "a tetrahedron at (", near[0], ", ", near[1], ", ", near[2], ") has no volume");
  }
  return mesh;
}

template <class Item>
void broadcast(MPI_Comm comm, std::vector<Item> &items) {
  int count = static_cast<int>(items.size());
  checkMpi(MPI_Bcast(&count, 1, MPI_INT, 0, comm));
  items.resize(count);
  MPI_Datatype type = MPI_DATATYPE_NULL;
  checkMpi(MPI_Type_contiguous(sizeof(Item), MPI_BYTE, &type));
  checkMpi(MPI_Type_commit(&type));
  checkMpi(MPI_Bcast(items.data(), count, type, 0, comm));
  checkMpi(MPI_Type_free(&type));
}

// Runs one step on rank 0. If it fails, all ranks throw its message behind the name of the file.
template <class Step>
void onFirstRank(MPI_Comm comm, const std::string &path, Step step) {
  collectively(comm, [&] {
    if (Comm(comm).rank() != 0) return;
    const ErrorTrap trap;
    try {
      step();
    } catch (const Error &error) {
      throw Error(PETSC_COMM_SELF, error.code(),
                  text(path, error.reported() ? ": cannot be read as a Gmsh mesh: " : ": ", trap.explain(error)));
    }
  });
}

} // namespace

Mesh readGmsh(MPI_Comm comm, const std::string &path, const std::vector<PetscInt> &clampedTags, PetscInt refinements) {
  require(refinements >= 0, comm, PETSC_ERR_ARG_OUTOFRANGE, "The number of refinements cannot be negative");
  Handle<DM> plex;
  double cells = 0;
  onFirstRank(comm, path, [&] {
    plex = load(path);
    requireKnownTags(plex, clampedTags);
    cells = static_cast<double>(pointsOfDepth(plex, dimension).size()) * std::pow(childrenPerCell, refinements);
  });
  checkMpi(MPI_Bcast(&cells, 1, MPI_DOUBLE, 0, comm));
  requireRoomFor(comm, cells);

  Mesh mesh;
  onFirstRank(comm, path, [&] {
    for (PetscInt level = 0; level < refinements; ++level) plex = refine(plex);
    mesh = extract(plex, clampedTags);
  });
  broadcast(comm, mesh.points);
  broadcast(comm, mesh.cells);
  broadcast(comm, mesh.clamped);
  return mesh;
}

} // namespace slrf::elasticity
