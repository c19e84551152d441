#include "gmsh/element_types.hpp"

#include <algorithm>
#include <array>

namespace slrf::gmsh {
namespace {

using enum Figure;

constexpr auto types = std::to_array<ElementType>({
    {1, line, 2},          {2, triangle, 3},     {3, quadrangle, 4},    {4, tetrahedron, 4},   {5, hexahedron, 8},
    {6, prism, 6},         {7, pyramid, 5},      {8, line, 3},          {9, triangle, 6},      {10, quadrangle, 9},
    {11, tetrahedron, 10}, {12, hexahedron, 27}, {13, prism, 18},       {14, pyramid, 14},     {15, point, 1},
    {16, quadrangle, 8},   {17, hexahedron, 20}, {18, prism, 15},       {19, pyramid, 13},     {20, triangle, 9},
    {21, triangle, 10},    {22, triangle, 12},   {23, triangle, 15},    {24, triangle, 15},    {25, triangle, 21},
    {26, line, 4},         {27, line, 5},        {28, line, 6},         {29, tetrahedron, 20}, {30, tetrahedron, 35},
    {31, tetrahedron, 56}, {92, hexahedron, 64}, {93, hexahedron, 125},
});

} // namespace

int ElementType::dimension() const { return figure == point ? 0 : figure == line ? 1 : figure < tetrahedron ? 2 : 3; }

const char *ElementType::name() const {
  constexpr std::array names{"point",       "line",       "triangle", "quadrangle",
                             "tetrahedron", "hexahedron", "prism",    "pyramid"};
  return names[static_cast<std::size_t>(figure)];
}

const ElementType *findElementType(PetscInt64 number) {
  const auto *type = std::find_if(types.begin(), types.end(), [&](const ElementType &t) { return t.number == number; });
  return type == types.end() ? nullptr : type;
}

} // namespace slrf::gmsh
