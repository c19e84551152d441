// Gmsh's numbers for the kinds of element.
#pragma once

#include <petscsys.h>

namespace slrf::gmsh {

enum class Figure { point, line, triangle, quadrangle, tetrahedron, hexahedron, prism, pyramid };

struct ElementType {
  PetscInt64 number = 0;
  Figure figure = Figure::point;
  int nodes = 0;

  [[nodiscard]] int dimension() const;
  [[nodiscard]] const char *name() const;
};

// Null if it is none of the types in Gmsh's manual.
const ElementType *findElementType(PetscInt64 number);

} // namespace slrf::gmsh
