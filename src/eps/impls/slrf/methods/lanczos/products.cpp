// The runs of Lanczos on a polynomial, which change it until one has seen all that is wanted.
#include "products.hpp"

#include "lanczos.hpp"
#include "polynomial.hpp"
#include "support/memory.hpp"

namespace slrf {

class Products::Runs final : public Strategy {
public:
  Runs(const Products &owner, const Part &part, const ProductPlan &plan, Vectors apart)
      : owner_(owner), part_(part), plan_(plan), apart_(std::move(apart)) {}

  Solution solve(const Hooks &hooks) override {
    const UserOperator &op = owner_.op_;
    const UserRequest &request = owner_.request_;
    Setup &setup = owner_.workspace_.setup;
    const int sign = part_.form.signA;
    Effort effort{-op.products()};
    PanelPool pool(op.layout().local(), 0);
    const SignedPencil pencil(op, sign);
    const Deflation deflation(pencil, {op.spanFromUser(request.deflationSpace)}, pool);
    pencil.prepare({});
    Polynomial polynomial(op, pencil, deflation, sign, plan_, resolvingTolerance(request.tolerance));
    Lanczos lanczos(polynomial, hooks, pool, owner_.workspace_.ds, request.tolerance, owner_.memory_, false);

    const bool given = !request.initialSpace.empty() || !request.settings.reuse;
    Guesses guesses{toBlock(setup.takeUserModes(op.layout(), sign, given ? nullptr : &part_.selection), pool)};
    if (given) guesses.vectors = toBlock(op.spanFromUser(request.initialSpace), pool);
    lanczos.startFrom(part_.selection, std::move(guesses), [&] { return plan_.width; });
    // Another strategy takes over once products have cost three times what it, or they, were predicted to.
    search(lanczos, toBlock(std::exchange(apart_, {}), pool), 3 * std::max(plan_.cost.seconds, hooks.rivalSeconds));
    Solution solution = lanczos.solution();

    effort.columns += op.products();
    effort.seconds = polynomial.seconds;
    work_ = effort.finish(owner_.workspace_);
    if (request.settings.reuse) setup.keepUserModes(op.layout(), sign, solution);
    return solution;
  }

  [[nodiscard]] std::vector<std::string> description() const override {
    return {text("Lanczos in blocks of ", plan_.width, " on a polynomial of degree ", plan_.degree, "; runs: ", runs_,
                 ", products: ", work_.poleIterations.empty() ? 0 : work_.poleIterations[0])};
  }

private:
  // Runs until one has seen all that is wanted. The budget is in predicted seconds.
  void search(Lanczos &lanczos, const Block &apart, double budget) {
    // The cutoff is too low if the first pair beyond the request is mapped to less than this, after the planned steps.
    constexpr double leastGuard = 1.5;
    const auto isCutOff = [&](const RunState &state) {
      const std::vector<int> &guards = state.status.guards;
      return plan_.degree > 1 && (guards.empty() || state.pairs.mu[guards[0]] < leastGuard) &&
             (state.steps >= plan_.steps || state.exhausted);
    };
    const auto secondsOf = [&](const RunState &state) { return state.steps * plan_.cost.seconds / plan_.steps; };

    RunPlan run{[&](const std::vector<double> &values) {
                  return lanczos.wholeQuota(values, owner_.op_.rounding() * plan_.norm);
                },
                {-infinity, std::max(part_.selection.upper, plan_.top)}};
    run.keptShare = 0.5;
    run.apart = listOf(apart);
    run.interrupts = [&](const RunState &state) { return isCutOff(state) || secondsOf(state) > budget; };
    while (!lanczos.hasEnded()) {
      run.width = plan_.width;
      run.leastWanted = static_cast<int>(std::min(plan_.modes, 1.0 * part_.selection.count));
      run.spareColumns = 3 * run.width;
      run.columnsPerIteration = 8 * run.width;
      // Twenty times the planned steps without a new pair end the solve, and so do as many as there are unknowns.
      run.patience = run.width * std::min(20 * plan_.steps, owner_.shape_.size);
      const RunResult result = lanczos.run(run);
      if (result.closed || lanczos.hasEnded()) return;
      budget -= secondsOf(result.last);
      if (result.idle || budget < 0)
        return lanczos.giveUp("products converge far more slowly than predicted", Ending::TooSlow);

      // The next polynomial reaches further; or the next block is wider, from the third run on.
      SpectrumEnd end = plan_;
      int width = plan_.width;
      if (isCutOff(result.last)) {
        end.last = end.cutoff;
        end.cutoff += 2 * std::max(plan_.cutoff - plan_.last, (end.top - end.bottom) / (plan_.degree * plan_.degree));
      } else if (result.gained <= 0) {
        return lanczos.giveUp("rounding errors keep the residuals from passing the test, as the wanted eigenvalues or "
                              "the tolerance are too small beside the matrix");
      } else if (result.last.status.saturated && runs_ > 1) {
        width = std::min(panelWidth, 2 * width);
      }
      if (end.cutoff != plan_.cutoff || width != plan_.width) plan_ = planProducts(owner_.shape_, end, width);
      ++runs_;
      check(PetscInfo(nullptr, "slrf: another run, in blocks of %d with degree %d\n", plan_.width, plan_.degree));
    }
  }

  const Products &owner_;
  Part part_;
  ProductPlan plan_;
  Vectors apart_;
  int runs_ = 1;
};

std::unique_ptr<Strategy> Products::strategy(const Part &part, ProductPlan plan, const Solution &otherEnd) const {
  if (plan.folded) return unfolding(part, plan);
  requireRoomForBasis(op_.layout().comm(), plan.modes, plan.cost.bytes, memory_);
  // An end that seems empty is quick to show so, once the eigenvectors of the other no longer widen the spectrum.
  Vectors apart;
  if (!otherEnd.pairs.empty() && plan.bottom > part.selection.upper / 2) {
    plan.degree = 1;
    for (int k = 0; k < std::ssize(otherEnd.pairs); ++k) apart.push_back(otherEnd.vector(k));
  }
  return std::make_unique<Runs>(*this, part, plan, std::move(apart));
}

} // namespace slrf
