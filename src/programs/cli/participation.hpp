// How much of the mass of a solid each mode moves when its supports are shaken along x, y or z.
#pragma once

#include "cli/modes.hpp"
#include "elasticity/assembly.hpp"

namespace slrf::cli {

class Participation {
public:
  // Collective.
  Participation(const elasticity::Mesh &mesh, const elasticity::Material &material, Mat mass, const Modes &modes);

  void print() const;
  void writeCsv(const std::string &path) const;

private:
  struct Row {
    double hertz = 0;
    elasticity::Point factor{}; // of the mode with a modal mass of 1; its square is the effective mass
    elasticity::Point share{};  // of the total mass, for the effective masses up to this mode
  };

  std::vector<Row> rows_;
  double totalMass_ = 0;
};

} // namespace slrf::cli
