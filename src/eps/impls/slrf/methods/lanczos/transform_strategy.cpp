// Lanczos on the caller's spectral transformation, for matrices that we cannot factor. It is either shift-and-invert
// with the caller's KSP, or an operator OP whose pencil (B OP, B) has taken the place of the user's. The pairs are
// tested on the pencil, so they do not rest on the accuracy of the caller's solves.
#include "lanczos.hpp"

namespace slrf {
namespace {

class CallersTransform final : public SolvingOperator {
public:
  CallersTransform(const Problem &problem, const Deflation &toAvoid, const UserMatrices &matrices)
      : SolvingOperator(problem, toAvoid), problem_(problem), st_(matrices.transform) {
    solves = !matrices.isOfTransform;
    check(STGetShift(st_, &shift_));
    check(MatCreateVecs(matrices.a, input_.out(), output_.out()));
  }

  [[nodiscard]] SpectralMap map() const override {
    return solves ? SpectralMap{problem_.form.map(PetscRealPart(shift_))} : SpectralMap{0, 1, 1};
  }
  void apply(Panel<double> &x, ConstStrip bx) override {
    transform(solves ? bx : ConstStrip(x, bx.width()), {x, bx.width()});
  }
  void solve(Panel<double> &x) override { transform(x, x); }
  void multiplyMass(Strip x, Strip bx) const override {
    forEachColumn(pencil, x, bx, [&](double *in, double *out) { pencil.multiply(in, nullptr, out); });
  }

  Effort effort;

private:
  // A vector of the solver is the user's over the scale of each row, and a load is the user's times that.
  void transform(ConstStrip from, Strip to) {
    const Timed timed(events.factorSolve, &effort.seconds);
    const std::vector<double> &scale = problem_.embedding.scale();
    const double sign = solves ? problem_.form.signA : -problem_.form.map(1);
    forEachColumn(pencil, from, to, [&](double *in, double *out) {
      for (std::size_t i = 0; i < scale.size() && solves; ++i) in[i] /= scale[i] * scale[i];
      problem_.embedding.toUser(in, input_);
      const Threads lent(Threads::Caller);
      check(solves ? STMatSolve(st_, input_, output_) : STApply(st_, input_, output_));
      problem_.embedding.productFromUser(output_, out);
      for (std::size_t i = 0; i < scale.size(); ++i) out[i] *= sign / (scale[i] * scale[i]);
      ++effort.columns;
    });
  }

  const Problem &problem_;
  ST st_;
  PetscScalar shift_ = 0;
  Handle<Vec> input_, output_;
};

class TransformStrategy final : public Strategy {
public:
  TransformStrategy(Task task, const UserMatrices &matrices) : task_(std::move(task)), matrices_(matrices) {}

  // Each column takes a solve of its own, so the block only serves to show multiple eigenvalues.
  Solution solve(const Hooks &hooks) override {
    const Problem &problem = task_.problem;
    PanelPool &pool = task_.setup.pool(problem);
    const Deflation deflation(*problem.pencil, task_.request.deflationSpace, pool);
    CallersTransform op(problem, deflation, matrices_);
    Lanczos lanczos(op, hooks, pool, task_.ds, task_.request.tolerance, task_.memory, false);
    RunPlan plan{[&](const std::vector<double> &values) { return lanczos.wholeQuota(values, op.rounding); }, {}, 2};
    plan.leastWanted = task_.request.count;
    plan.keptShare = 0.5;
    plan.patience = std::max(plan.patience, task_.shape.order());
    lanczos.startFrom(task_.request, task_.setup.takeGuesses(problem, task_.request), [&] { return plan.width; });
    for (RunResult result; !lanczos.hasEnded() && !(result = lanczos.run(plan)).closed;) {
      if (result.gained <= 0 && !lanczos.hasEnded())
        lanczos.giveUp("the residuals do not pass the test; the solves of the ST may be too inexact");
      if (result.last.status.saturated) plan.width = std::min(panelWidth, 2 * plan.width);
    }
    Solution solution = lanczos.solution();
    work_ = op.effort.finish(task_);
    return solution;
  }

private:
  Task task_;
  UserMatrices matrices_;
};

} // namespace

std::unique_ptr<Strategy> transformStrategy(const Task &task, const UserMatrices &matrices) {
  return std::make_unique<TransformStrategy>(task, matrices);
}

} // namespace slrf
