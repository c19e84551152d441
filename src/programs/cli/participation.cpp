#include "cli/participation.hpp"

#include "cli/frequency.hpp"
#include "files/output_file.hpp"

#include <iomanip>
#include <limits>
#include <numeric>

namespace slrf::cli {

using elasticity::dimension;
using elasticity::Point;

namespace {

constexpr std::array axes{'x', 'y', 'z'};

double modalMass(Mat mass, Vec mode, Vec work) {
  PetscScalar product = 0;
  check(MatMult(mass, mode, work));
  check(VecDot(work, mode, &product));
  return PetscRealPart(product);
}

} // namespace

// The factor is the integral of the density times the mode. The mass matrix would miss the share of the clamped
// vertices in that integral, since it lacks their columns.
Participation::Participation(const elasticity::Mesh &mesh, const elasticity::Material &material, Mat mass,
                             const Modes &modes) {
  const std::vector<double> vertexMasses = elasticity::vertexMasses(mesh, material);
  totalMass_ = std::accumulate(vertexMasses.begin(), vertexMasses.end(), 0.0);
  std::vector<double> nodeMasses;
  for (std::size_t vertex = 0; vertex < vertexMasses.size(); ++vertex)
    if (!mesh.clamped[vertex]) nodeMasses.push_back(vertexMasses[vertex]);

  const io::Columns shapes = modes.vectors();
  Handle<Vec> work;
  PetscInt first = 0;
  check(VecDuplicate(shapes.work, work.out()));
  check(VecGetOwnershipRange(shapes.work, &first, nullptr));
  Point share{};
  for (PetscInt column = 0; column < shapes.count; ++column) {
    shapes.fetch(column);
    const double norm = std::sqrt(modalMass(mass, shapes.work, work));
    Point factor{};
    PetscInt unknown = first;
    for (const double value : realValues(shapes.work)) {
      factor[unknown % dimension] += nodeMasses[unknown / dimension] * value / norm;
      ++unknown;
    }
    Comm(PETSC_COMM_WORLD).reduce(factor.data(), factor.size());
    for (int i = 0; i < dimension; ++i) share[i] += factor[i] * factor[i] / totalMass_;
    rows_.push_back({hertzOf(modes.list()[column].eigenvalue), factor, share});
  }
}

void Participation::print() const {
  check(PetscPrintf(PETSC_COMM_WORLD, "\n%6s %33s %30s %24s\n%6s ", "", "participation factor", "effective mass",
                    "running share (%)", "mode"));
  check(PetscPrintf(PETSC_COMM_WORLD, "%11s%11s%11s %10s%10s%10s %8s%8s%8s\n", "x", "y", "z", "x", "y", "z", "x", "y",
                    "z"));
  int number = 0;
  for (const auto &[hertz, f, share] : rows_)
    check(PetscPrintf(PETSC_COMM_WORLD, "%6d %11.3e%11.3e%11.3e %10.3e%10.3e%10.3e %8.2f%8.2f%8.2f\n", ++number, f[0],
                      f[1], f[2], f[0] * f[0], f[1] * f[1], f[2] * f[2], 100 * share[0], 100 * share[1],
                      100 * share[2]));
  check(PetscPrintf(PETSC_COMM_WORLD, "total mass %.6e\n", totalMass_));
}

void Participation::writeCsv(const std::string &path) const {
  std::ostringstream table;
  table << std::setprecision(std::numeric_limits<double>::max_digits10) << "mode,frequency_hz";
  for (const char *quantity : {"factor", "effective_mass", "running_share"})
    for (const char axis : axes) table << ',' << quantity << '_' << axis;
  table << '\n';
  int number = 0;
  for (const Row &row : rows_) {
    table << ++number << ',' << row.hertz;
    for (const double factor : row.factor) table << ',' << factor;
    for (const double factor : row.factor) table << ',' << factor * factor;
    for (const double share : row.share) table << ',' << share;
    table << '\n';
  }
  io::OutputFile file(PETSC_COMM_WORLD, path);
  file.writeOnce(table.str());
  file.commit();
}

} // namespace slrf::cli
