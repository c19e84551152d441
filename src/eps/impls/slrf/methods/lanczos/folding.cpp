// Eigenvalues inside the spectrum of a matrix that can only multiply, by spectrum folding (L.-W. Wang and A. Zunger,
// J. Chem. Phys. 100, 1994). Those nearest a centre c are the lowest of F = (B^-1 A - c)^2, which products reach.
//
// F cannot tell c + d from c - d, so its eigenvectors X may mix two of A. A Rayleigh-Ritz step for A on [X, A X] parts
// them, and the pairs are then tested on A itself.
#include "products.hpp"

#include "polynomial.hpp"
#include "subspace/orthogonalize.hpp"
#include "subspace/rayleigh_ritz.hpp"

namespace slrf {
namespace {

// A residual for F is divided by the distance to a mirrored eigenvalue, so F gets this share of the tolerance.
constexpr double foldedTolerance = 1e-3;

double centreOf(const Selection &selection) {
  return selection.count > 0 ? selection.anchor() : std::midpoint(selection.lower, selection.upper);
}

// So many of the lowest eigenvalues of F, or with none all that may belong to the interval.
Part foldedPart(const Selection &selection, int count) {
  const double centre = centreOf(selection);
  const double radius = std::max(selection.upper - centre, centre - selection.lower);
  const int ties = count > 0 ? selection.most - selection.count : std::numeric_limits<int>::max();
  return {{},
          {-infinity, std::pow(radius + storageRounding * (radius + std::abs(centre)), 2), count,
           count + std::min(ties, std::numeric_limits<int>::max() - count)}};
}

} // namespace

// From an end, all eigenvalues before the request would be computed. Their number is bounded from below by the weights
// of the nodes before it, less the last. The thresholds are tuned.
bool Products::liesDeep(const Part &part, const Density::Rule &rule) const {
  const Selection &selection = part.selection;
  const double start = selection.count > 0 ? selection.anchor() : selection.lower;
  double share = 0;
  for (std::size_t j = 1; j < rule.nodes.size() && rule.nodes[j] < start; ++j) share += rule.weights[j - 1];
  const double wanted = selection.count > 0
                            ? selection.count
                            : shape_.order() * (rule.shareBelow(selection.upper) - rule.shareBelow(start));
  return shape_.matrixFree && std::isfinite(centreOf(selection)) && shape_.order() * share > 200 + 10 * wanted;
}

std::optional<ProductPlan> Products::planFolded(const Part &part,
                                                const std::function<bool(const ProductPlan &)> &worthwhile) {
  folded_.reset();
  foldedRequest_ = std::make_unique<UserRequest>(request_);
  foldedRequest_->tolerance = foldedTolerance * resolvingTolerance(request_.tolerance);
  foldedRequest_->settings.reuse = false;
  folded_ =
      std::make_unique<Products>(*foldedRequest_, op_.foldedAt(part.form.signA * centreOf(part.selection)), workspace_);
  const auto marked = [](ProductPlan plan) {
    plan.folded = true;
    return plan;
  };
  const std::optional<ProductPlan> plan =
      folded_->plan(foldedPart(part.selection, part.selection.count),
                    [&](const ProductPlan &draft) { return worthwhile(marked(draft)); });
  return plan ? std::optional(marked(*plan)) : std::nullopt;
}

class Products::Unfolding final : public Strategy {
public:
  Unfolding(const Products &owner, const Part &part, const ProductPlan &plan)
      : owner_(owner), part_(part), plan_(plan) {}

  // A request for a number on one side of the centre doubles the count of F until that holds enough.
  Solution solve(const Hooks &hooks) override {
    const Selection &selection = part_.selection;
    const Hooks quiet{nullptr, [&](const Progress &now) { return now.complete ? std::nullopt : hooks.report({}); },
                      hooks.mayStop, hooks.rivalSeconds};
    for (int count = selection.count;; count *= 2) {
      const Part part = foldedPart(selection, count);
      if (count > selection.count)
        plan_ = owner_.folded_->plan(part, [](const ProductPlan &) { return true; }).value_or(plan_);
      plan_.folded = false;
      const std::unique_ptr<Strategy> runs = owner_.folded_->strategy(part, plan_, {});
      const Solution folded = runs->solve(quiet);
      work_ = runs->work();
      description_ = runs->description();
      description_.push_back(text("spectrum folded at ", part_.form.map(centreOf(selection))));
      Solution solution = unfolded(folded, hooks.convergenceTest);
      if (solution.ending == Ending::Complete && std::ssize(solution.pairs) < selection.count &&
          std::ssize(folded.pairs) >= count)
        continue;
      if (solution.ending == Ending::Complete) hooks.report({solution.pairs, {}, true});
      return solution;
    }
  }

private:
  [[nodiscard]] Solution unfolded(const Solution &folded, const UserTest &userTest) const {
    const UserOperator &op = owner_.op_;
    const UserRequest &request = owner_.request_;
    PanelPool pool(op.layout().local(), 0);
    const SignedPencil pencil(op, part_.form.signA);
    const Deflation deflation(pencil, {op.spanFromUser(request.deflationSpace)}, pool);
    const double centre = centreOf(part_.selection);
    Vectors vectors;
    for (int k = 0; k < std::ssize(folded.pairs); ++k) vectors.push_back(folded.vector(k));
    Block x = toBlock(vectors, pool);
    Block images;
    pool.resize(images, x.columns);
    for (int p = 0; p < panelsFor(x.columns); ++p) {
      images.panels[p].zero();
      op.apply({1.0 * part_.form.signA, -centre}, x.panels[p], images.panels[p], x.columnsOf(p));
      deflation.projectDirections(images.panels[p]);
      for (int pass = 0; pass < 2; ++pass) removeParts(pencil, Columns(x, op.copies()), {&images.panels[p], 1});
    }
    // Only a mixture leaves more than the root of its residual outside X. The rest is error, and would add spurious
    // pairs.
    const double reach =
        folded.pairs.empty() ? 0 : std::sqrt(std::abs(std::ranges::max(folded.pairs, {}, &RitzPair::value).value));
    std::vector<int> mixed;
    for (int p = 0; p < panelsFor(x.columns); ++p)
      for (int j = p * panelWidth;
           const double square : columnDots(pencil.comm(), op.weights(), images.panels[p], images.panels[p]))
        if (j++ < x.columns && square > op.rounding() * plan_.norm) mixed.push_back(j - 1);
    pool.select(images, mixed);
    pool.append(x, images);
    const std::vector<double> values =
        rayleighRitz(pencil, x, pool, owner_.workspace_.ds, op.copies(), infinity).value_or(std::vector<double>());

    // The rounding errors of F, divided by the distance of the last pair, bound what a tiny eigenvalue can attain.
    ProductPlan plain;
    plain.norm = std::max(-owner_.range_.lower, owner_.range_.upper);
    const double tolerance = resolvingTolerance(request.tolerance), scale = std::abs(centre) + reach;
    Panel<double> work(pencil.rows());
    std::vector<Residual> residuals =
        Polynomial(op, pencil, deflation, part_.form.signA, plain, tolerance).measure(x, values, {&work, 1});
    for (Residual &residual : residuals)
      for (RelativeResidual *one : {&residual.user, &residual.equilibrated})
        one->floor = std::max(one->floor, std::min(op.rounding() * plan_.norm / reach, tolerance * scale));
    const std::vector<RitzPair> all = testConvergence(residuals, request.tolerance, scale, true, userTest);
    std::vector<int> columns = indices(0, static_cast<int>(all.size()));
    std::erase_if(columns, [&](int j) { return !all[j].converged || !all[j].accurate; });

    // Each eigenvalue of F must be accounted for.
    Solution solution = folded;
    std::ranges::sort(columns, {}, [&](int j) { return std::abs(all[j].value - centre); });
    std::ranges::sort(solution.pairs, {}, &RitzPair::value);
    for (std::size_t k = 0; k < folded.pairs.size() && solution.ending == Ending::Complete; ++k)
      if (k >= columns.size() || std::abs(all[columns[k]].value - centre) - all[columns[k]].margin >
                                     std::sqrt(solution.pairs[k].value + 2 * solution.pairs[k].margin))
        solution.giveUp("the eigenvalues lie too densely for the folded spectrum to resolve; assemble the matrix, or "
                        "set up an ST that solves");
    columns = picked(columns, part_.selection.among(picked(all, columns)));
    solution.pairs = picked(all, columns);
    solution.lowest = false;
    solution.vector = columnsOf(std::move(x), std::move(columns));
    return solution;
  }

  const Products &owner_;
  Part part_;
  ProductPlan plan_;
};

std::unique_ptr<Strategy> Products::unfolding(const Part &part, const ProductPlan &plan) const {
  return std::make_unique<Unfolding>(*this, part, plan);
}

} // namespace slrf
