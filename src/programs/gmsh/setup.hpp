// The supports and the materials of a mesh, in terms of its physical groups. Each is given by its tag or its name.
#pragma once

#include "elasticity/mesh.hpp"

#include <optional>

namespace slrf::gmsh {

struct HeldGroup {
  std::string group; // of points, curves, faces or volumes
  elasticity::Axes axes = 0;
};

// One constant of the material.
struct Property {
  const char *option = ""; // for messages
  std::vector<std::pair<std::string, double>> byVolume{};
  std::optional<double> elsewhere{};
};

struct Properties {
  Property young;
  Property poisson;
  Property density;

  [[nodiscard]] bool vary() const {
    return !young.byVolume.empty() || !poisson.byVolume.empty() || !density.byVolume.empty();
  }
};

struct Setup {
  std::string clamped; // physical surfaces, with commas between them
  std::vector<HeldGroup> held{};
  std::optional<Properties> properties{}; // without them, the physical volumes play no part
};

} // namespace slrf::gmsh
