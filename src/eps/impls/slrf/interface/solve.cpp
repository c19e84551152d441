// EPSSolve(): runs the Solver with the user's tests and monitors, and hands its result to the EPS.
#include "context.hpp"
#include "support/log.hpp"
#include "vectors.hpp"

namespace slrf {
namespace {

// Choosing one complex vector from each two real ones can enlarge a residual by about this factor.
constexpr double twinAllowance = 4;

double innerTolerance(EPS eps, int copies) { return copies == 2 ? eps->tol / twinAllowance : eps->tol; }

// The relative tests get the residual of a vector of length 1, as in EPSComputeError(); the others that of the
// B-normalised vector that the user receives.
UserTest userTest(EPS eps) {
  if (eps->converged == ownConvergenceTest) return nullptr;
  return [eps](const Residual &residual, const RitzPair &) {
    const bool relative = eps->conv == EPS_CONV_REL || eps->conv == EPS_CONV_NORM;
    PetscReal error = 0;
    check(eps->converged(eps, residual.theta, 0, residual.absolute / (relative ? residual.length : 1), &error,
                         eps->convergedctx));
    return error;
  };
}

// Monitors see the converged pairs of the interval, then its other pairs, then the guards.
void monitor(EPS eps, const Progress &progress, int copies) {
  std::vector<RitzPair> order = progress.wanted;
  const auto converged = std::stable_partition(order.begin(), order.end(), [](auto &pair) { return pair.converged; });
  eps->nconv = static_cast<PetscInt>(converged - order.begin()) / copies;
  order.insert(order.end(), progress.guards.begin(), progress.guards.end());
  std::vector<PetscScalar> values;
  std::vector<PetscReal> errors;
  for (std::size_t k = copies - 1; k < order.size(); k += copies) {
    values.emplace_back(order[k].value);
    errors.push_back(order[k].error);
  }
  const auto count = static_cast<PetscInt>(values.size());
  values.emplace_back(); // some monitors read one past the converged pairs
  errors.emplace_back();
  std::vector<PetscScalar> imaginary(values.size());
  check(EPSMonitor(eps, eps->its, eps->nconv, values.data(), imaginary.data(), errors.data(), count));
}

// A user's test often starts with EPSStoppingBasic(), so it is told of more wanted pairs than have converged until the
// answer is complete.
EPSConvergedReason userStop(EPS eps, const Progress &progress, int copies) {
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  if (eps->stop != EPS_STOP_USER) return reason;
  const PetscInt known = static_cast<PetscInt>(progress.wanted.size()) / copies;
  const PetscInt wanted = progress.complete ? eps->nconv : std::max(known, eps->nconv + 1);
  check(eps->stopping(eps, eps->its, eps->max_it, eps->nconv, wanted, &reason, eps->stoppingctx));
  return reason;
}

void recordStatistics(EPS eps, double total) {
  Context &context = contextOf(eps);
  const Comm comm(commOf(eps));
  const Work groups = context.solver->strategy->work();
  const Clocks &clocks = context.solver->clocks;
  Statistics &kept = context.statistics.emplace();
  kept.poleIterations.assign(groups.poleIterations.begin(), groups.poleIterations.end());
  kept.groupIterations.assign(groups.groupIterations.begin(), groups.groupIterations.end());
  kept.seconds = groups.seconds;
  kept.cpuSeconds = groups.cpuSeconds;
  const auto [least, most] = std::minmax_element(groups.seconds.begin(), groups.seconds.end());

  EPSSLRFStatistics &summary = kept.summary;
  summary.outer_iterations = eps->its;
  summary.npoles = static_cast<PetscInt>(kept.poleIterations.size());
  summary.inner_iterations = kept.poleIterations.data();
  summary.npart = static_cast<PetscInt>(kept.seconds.size());
  summary.group_iterations = kept.groupIterations.data();
  summary.group_time = kept.seconds.data();
  summary.group_cpu_time = kept.cpuSeconds.data();
  summary.ratio = *least > 0 ? *most / *least : 1;
  summary.total_time = comm.max(total);
  summary.waiting_time = groups.longestWait;
  summary.waiting_proportion = summary.waiting_time / summary.total_time;
  const auto mean = [&](double seconds) { return comm.sum(seconds) / comm.size(); };
  summary.setup_time = mean(clocks.setUp);
  summary.inner_time = mean(clocks.inner);
  summary.dense_time = mean(clocks.dense);
  if (context.settings.printStatistics) viewStatistics(summary, PETSC_VIEWER_STDOUT_(comm));
}

EPSConvergedReason reasonFor(EPS eps, const Solution &solution, EPSConvergedReason stopped) {
  Context &context = contextOf(eps);
  const auto conclude = [&](const std::string &finding) {
    context.finding = finding;
    check(PetscInfo(eps, "%s\n", finding.c_str()));
  };
  const Request &request = context.solver->request;
  switch (solution.ending) {
  case Ending::Complete:
    if (static_cast<int>(solution.pairs.size()) >= request.count) return EPS_CONVERGED_TOL;
    conclude("the pencil has fewer finite eigenvalues than were asked for");
    return EPS_DIVERGED_BREAKDOWN;
  case Ending::Stopped:
    return stopped == EPS_CONVERGED_TOL ? EPS_CONVERGED_USER : stopped;
  case Ending::OutOfIterations:
    return EPS_DIVERGED_ITS;
  case Ending::Stalled:
  case Ending::TooSlow:
    break;
  }
  conclude(solution.finding);
  return EPS_DIVERGED_BREAKDOWN;
}

} // namespace

PetscErrorCode solve(EPS eps) {
  return guarded([&] {
    Context &context = contextOf(eps);
    Solver &solver = *context.solver;
    const double start = wallSeconds() - solver.clocks.setUp;
    const int copies = solver.problem.embedding.copies();
    releaseSt(eps);
    eps->state = EPS_STATE_INITIAL; // a Solver runs once, so a solve that fails needs a new set-up
    solver.request.tolerance = innerTolerance(eps, copies);
    context.finding.clear();
    check(DSSetCompact(eps->ds, PETSC_FALSE));
    check(DSSetExtraRow(eps->ds, PETSC_FALSE));

    EPSConvergedReason stopped = EPS_CONVERGED_ITERATING;
    const auto report = [&](const Progress &progress) -> std::optional<Ending> {
      ++eps->its;
      monitor(eps, progress, copies);
      stopped = userStop(eps, progress, copies);
      if (stopped != EPS_CONVERGED_ITERATING) return Ending::Stopped;
      if (eps->its >= eps->max_it) return Ending::OutOfIterations;
      return std::nullopt;
    };
    const Solution solution = solver.strategy->solve({userTest(eps), report});
    deliver(eps, solution);
    eps->reason = reasonFor(eps, solution, stopped);
    context.initialSpace.clear();
    context.deflationSpace.clear();
    solver.request.initialSpace.clear();
    solver.request.deflationSpace.clear();
    recordStatistics(eps, wallSeconds() - start);
  });
}

} // namespace slrf
