#include "plan.hpp"

#include "pencil/estimates.hpp"
#include "support/memory.hpp"

#include <cmath>

namespace slrf {
namespace {

// The band starts within these multiples of the typical eigenvalue; Ritz values correct it later.
constexpr double narrowestBand = 1e-7;
constexpr double widestBand = 1e6;
constexpr double bandOfLowestModes = 1e-4;
// An interval is deep if more eigenvalues lie below it than this, and more than twice as many as in it. Shifted systems
// inside the spectrum take a hundred times the iterations, so that shallower ones are cheaper from the bottom.
constexpr double deepBelow = 250;
constexpr double leastTopBand = 4e-3; // of the depth: what the estimate of the upper end resolves
constexpr double finiteUpTo = 1e12;   // times the typical eigenvalue
// Beyond this share of the spectrum, a dense solve costs less than the Rayleigh-Ritz steps.
constexpr double denseShare = 0.25;
constexpr double denseMatrices = 8; // that it holds at a time
// A user's filter passes the spectrum below the interval if it keeps this share of its least value in the interval.
constexpr double passes = 0.5;
// Dense work grows with the square of the window, while the convergence of its lower columns hardly gains beyond this.
constexpr int defaultWindow = 128;
// The paper's ratio of columns to eigenvalues, and the least number of guards.
constexpr double columnsPerEigenvalue = 1.2;
constexpr int fewestGuards = 6;

// The basis and the user's copy of it; the directions and the previous step; the inner solver's panels.
double bytesFor(int rows, double columns, double window) {
  constexpr double innerColumns = 8 * panelWidth;
  return rows * (2.0 * sizeof(PetscScalar) * columns + sizeof(double) * (2 * std::min(window, columns) + innerColumns));
}

void checkUserFilter(const Problem &problem, const Request &request, const Filter &filter, Plan &plan) {
  require(request.count == 0 && std::isfinite(request.upper), problem.comm(), PETSC_ERR_ARG_INCOMP,
          "EPSSLRFSetPoles() needs an interval with a finite upper end (-eps_interval a,b)");
  const double lower = std::clamp(request.lower, plan.band.origin, plan.band.upper);
  const double edge = filter.smallestOn(lower, plan.band.upper);
  require(edge > 0, problem.comm(), PETSC_ERR_ARG_WRONG,
          "The filter from EPSSLRFSetPoles() has a zero in the interval, where it would miss eigenvalues. Choose other "
          "poles or weights");
  plan.bandPass = !plan.direct && filter.smallestOn(plan.band.origin, plan.band.upper) < passes * edge;
}

} // namespace

int withGuards(int count) {
  return std::max(count + fewestGuards, static_cast<int>(std::ceil(columnsPerEigenvalue * count)));
}

int hintedSize(const Request &request) {
  return request.sizeHint > 0 || request.countHint == 0 ? request.sizeHint : withGuards(request.countHint);
}

int windowLimit(const Request &request, const Settings &settings, const Plan &plan) {
  if (!settings.accelerated() || !settings.locks() || plan.bandPass || plan.direct)
    return std::numeric_limits<int>::max() / 2;
  return request.window > 0 ? panelWidth * std::max(2, panelsFor(request.window)) : defaultWindow;
}

void requireMemory(const Problem &problem, const Plan &plan, double columns, double window) {
  const int rows = problem.comm().max(problem.pencil->rows());
  columns = std::min(columns, static_cast<double>(problem.size()));
  const double needed = bytesFor(rows, columns, window);
  require(needed <= plan.budget, problem.comm(), PETSC_ERR_MEM, "The interval needs a basis of about ",
          std::llround(columns), " vectors or more, which takes ", std::llround(std::ceil(needed / mebibyte)),
          " MiB of memory per rank; only ", std::llround(plan.budget / mebibyte),
          " MiB are available. Split the interval, use more ranks, or raise -eps_slrf_max_memory");
}

Plan makePlan(const Problem &problem, const Request &request, const Settings &settings) {
  const double typical = problem.typicalEigenvalue;
  const auto size = static_cast<double>(problem.size());
  Plan plan;
  plan.budget = settings.maxMebibytes ? *settings.maxMebibytes * mebibyte : freeBytesPerRank(problem.comm());
  plan.leastSpan = narrowestBand * typical;
  Band &band = plan.band;
  band.lower = band.origin = estimateLowerEnd(problem, request.count > 0 ? 0 : std::abs(request.upper));
  const double wanted = request.upper - band.origin;
  band.upper = band.origin + (request.count > 0 ? std::max(bandOfLowestModes * typical, -band.origin)
                              : wanted > 0      ? std::min(wanted, widestBand * typical)
                                                : plan.leastSpan);
  plan.direct = size <= settings.denseSize() * problem.embedding.copies() && !problem.matrixFree();

  if (!plan.direct) {
    const double deep = deepBelow * problem.embedding.copies();
    CountBounds below;
    if (request.lower > band.origin) below = estimateCountBelow(problem, request.lower, deep);
    const double fitting = plan.budget / bytesFor(std::max(1, problem.comm().max(problem.pencil->rows())), 1, 0) * 64;
    const double threshold = std::min({denseShare * size, fitting, below.lower > deep ? deep : infinity});
    const auto lowest = static_cast<double>(request.count);
    const CountBounds upTo =
        lowest > 0 ? CountBounds{lowest, lowest} : estimateCountBelow(problem, request.upper, threshold);
    const double inside = std::max(0.0, upTo.lower - below.upper);
    plan.direct = inside > denseShare * size && !settings.coarseSize && !problem.matrixFree() &&
                  size <= Settings::largestDense && denseMatrices * sizeof(double) * size * size < plan.budget;
    plan.bandPass = !plan.direct && below.lower > std::max(deep, 2 * inside);
    // The sampling error of the count is a few times its root.
    const double count = plan.bandPass ? inside : upTo.lower;
    requireMemory(problem, plan, count - 3 * std::sqrt(count), windowLimit(request, settings, plan));
  }
  if (settings.filter == EPS_SLRF_FILTER_USER) checkUserFilter(problem, request, settings.userFilter, plan);
  if (!plan.bandPass) return plan;
  band.lower = std::max(request.lower, band.origin);
  // In a band much wider than the spectrum reaches, the filter could not tell the wanted eigenvalues from the others.
  const double step = leastTopBand * (band.lower - band.origin);
  band.upper = std::min(request.upper, std::max(band.lower + step, finiteUpTo * typical));
  if (band.upper > band.lower + step) band.upper = estimateUpperEnd(problem, band.lower, band.upper, step);
  return plan;
}

} // namespace slrf
