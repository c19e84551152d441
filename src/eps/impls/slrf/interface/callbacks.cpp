#include "callbacks.hpp"

#include <cmath>
#include <set>

namespace slrf {
namespace {

// An iteration of Krylov-Schur is a whole restart. A small limit that was chosen for it is met by counting this many of
// our steps as one, or one for every so many wanted pairs.
constexpr int fewestStepsPerRestart = 4;
constexpr int pairsPerStep = 8;
constexpr PetscInt smallLimit = 1000;

} // namespace

Callbacks::Callbacks(EPS eps) : eps_(eps), inverts_(isShiftInvert(eps)) {
  const UserSelection &selection = contextOf(eps).solver->request().selection;
  countsRestarts_ = (selection.order != UserSelection::Order::Lowest || inverts_) && eps->max_it < smallLimit;
  count_ = selection.count;
}

UserHooks Callbacks::hooks() {
  UserHooks hooks{nullptr, [this](const Progress &progress) { return report(progress); }};
  hooks.mayStop = eps_->numbermonitors > 0 || eps_->stop == EPS_STOP_USER || eps_->max_it < smallLimit;
  if (eps_->converged != ownConvergenceTest)
    hooks.convergenceTest = [this](const Form &form, const Residual &r, const RitzPair &own) {
      return test(form, r, own);
    };
  return hooks;
}

// The relative tests get the residual of a vector of length 1, as in EPSComputeError(); the others that of the
// B-normalised vector.
double Callbacks::test(const Form &form, const Residual &residual, const RitzPair &own) const {
  const auto errorOf = [&](double value, double norm) {
    PetscReal error = 0;
    const Threads lent(Threads::Caller);
    check(eps_->converged(eps_, value, 0, norm, &error, eps_->convergedctx));
    return error;
  };
  const double value = form.map(residual.theta);
  const double stretch = form.swapped ? std::abs(value) : 1; // of a residual, from the solver's pencil to the user's
  const bool relative = eps_->conv == EPS_CONV_REL || eps_->conv == EPS_CONV_NORM;
  double error = errorOf(value, stretch * residual.absolute * (relative ? 1 / residual.length : std::sqrt(stretch)));
  if (error <= eps_->tol || !own.accurate) return error;

  // Krylov-Schur tests an estimate that goes on falling where the true residual cannot.
  if (own.atFloor && eps_->conv != EPS_CONV_USER) return std::min(own.error, eps_->tol);
  // Under shift-and-invert it tests mu = 1 / (lambda - sigma), whose residual is that of lambda times mu^2.
  if (inverts_ && own.converged) {
    const double mu = 1 / (value - PetscRealPart(eps_->target));
    error =
        std::min(error, errorOf(eps_->conv == EPS_CONV_NORM ? value : mu, own.residual * std::pow(stretch * mu, 2)));
  }
  return error;
}

// Values move a little as they improve, so each announced pair claims the nearest converged one.
void Callbacks::announce(std::vector<RitzPair> converged) {
  std::set<std::pair<double, std::size_t>> unclaimed;
  for (std::size_t k = 0; k < converged.size(); ++k) unclaimed.emplace(converged[k].value, k);
  std::vector<bool> claimed(converged.size());
  std::vector<RitzPair> list;
  for (const RitzPair &old : announced_) {
    if (unclaimed.empty()) break;
    auto nearest = unclaimed.lower_bound({old.value, 0});
    if (nearest == unclaimed.end() ||
        (nearest != unclaimed.begin() && old.value - std::prev(nearest)->first < nearest->first - old.value))
      --nearest;
    list.push_back(converged[nearest->second]);
    claimed[nearest->second] = true;
    unclaimed.erase(nearest);
  }
  for (std::size_t k = 0; k < converged.size(); ++k)
    if (!claimed[k]) list.push_back(converged[k]);
  announced_ = std::move(list);
}

// Monitors see the converged pairs of the request, then its other pairs, then the guards.
void Callbacks::monitor(const Progress &progress) {
  std::vector<RitzPair> converged, others;
  for (const RitzPair &pair : progress.wanted) (pair.converged ? converged : others).push_back(pair);
  others.insert(others.end(), progress.guards.begin(), progress.guards.end());
  announce(std::move(converged));
  eps_->nconv = static_cast<PetscInt>(announced_.size());
  others.insert(others.begin(), announced_.begin(), announced_.end());
  const auto count = static_cast<PetscInt>(others.size());
  others.emplace_back(); // Some monitors read one past the converged pairs.
  std::vector<PetscScalar> values;
  std::vector<PetscReal> errors;
  for (const RitzPair &pair : others) {
    values.emplace_back(backTransformed(eps_, pair.value));
    errors.push_back(pair.error);
  }
  std::vector<PetscScalar> imaginary(values.size());
  contextOf(eps_).summary = progress.summary;
  withoutBackTransform(eps_, [&] {
    check(EPSMonitor(eps_, eps_->its, eps_->nconv, values.data(), imaginary.data(), errors.data(), count));
  });
  // -eps_monitor and -eps_monitor_all get a second line.
  for (PetscInt i = 0; i < eps_->numbermonitors && !progress.summary.empty(); ++i) {
    const auto is = [&](auto *function) {
      return reinterpret_cast<void (*)()>(eps_->monitor[i]) == reinterpret_cast<void (*)()>(function);
    };
    if (is(EPSMonitorFirst) || is(EPSMonitorAll))
      check(PetscViewerASCIIPrintf(static_cast<PetscViewerAndFormat *>(eps_->monitorcontext[i])->viewer, "    %s\n",
                                   progress.summary.c_str()));
  }
}

std::optional<Ending> Callbacks::report(const Progress &progress) {
  const int pairs = std::max(count_, static_cast<int>(progress.wanted.size()));
  const int stepsPerIteration = countsRestarts_ ? std::max(fewestStepsPerRestart, pairs / pairsPerStep) : 1;
  if (++steps_ < stepsPerIteration && !progress.complete) return std::nullopt;
  steps_ = 0;
  const Threads lent(Threads::Caller);
  if (const Context &context = contextOf(eps_); context.interruptTest)
    check(static_cast<PetscErrorCode>(Comm(commOf(eps_)).max<int>(context.interruptTest(context.interruptData))));
  ++eps_->its;
  monitor(progress);
  // A user's test often starts with EPSStoppingBasic(), so it is told of more wanted pairs than have converged until
  // the answer is complete.
  if (eps_->stop == EPS_STOP_USER && !thresholdOf(eps_)) {
    const PetscInt known = static_cast<PetscInt>(progress.wanted.size());
    const PetscInt wanted = progress.complete ? eps_->nconv : std::max(known, eps_->nconv + 1);
    check(eps_->stopping(eps_, eps_->its, eps_->max_it, eps_->nconv, wanted, &stopped_, eps_->stoppingctx));
  }
  if (stopped_ != EPS_CONVERGED_ITERATING) return Ending::Stopped;
  if (eps_->its >= eps_->max_it) return Ending::OutOfIterations;
  return std::nullopt;
}

} // namespace slrf
