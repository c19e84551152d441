// A Chebyshev polynomial in the user's B^-1 A, as an operator for Lanczos.
#pragma once

#include "choice/costs.hpp"
#include "operator.hpp"
#include "support/log.hpp"
#include "support/random.hpp"
#include "user_operator.hpp"

#include <map>

namespace slrf {

// The user's pencil, with A times a sign.
class SignedPencil final : public Pencil {
public:
  SignedPencil(const UserOperator &op, int sign) : op_(op), sign_(sign) {}

  [[nodiscard]] const Layout &layout() const override { return op_.layout(); }
  [[nodiscard]] int ghosts() const override { return 0; }
  void multiply(const double *x, double *ax, double *bx) const override {
    if (ax) op_.multiply(x, ax);
    if (ax) std::transform(ax, ax + rows(), ax, [&](double entry) { return sign_ * entry; });
    if (bx) op_.multiplyMass({x, rows(), 1}, {bx, rows(), 1});
  }
  void prepare(std::span<Panel<double>> panels) const override {
    products_.clear();
    for (const Panel<double> &x : panels) op_.apply({sign_}, x, products_[x.row()] = Panel<double>(rows()), panelWidth);
  }
  void multiplyRows(const Panel<double> &x, int first, int end, double *ax, double *bx) const override {
    if (ax)
      op_.multiplyMass({products_.at(x.row()).row(first), end - first, panelWidth}, {ax, end - first, panelWidth},
                       first);
    if (bx) op_.multiplyMass({x.row(first), end - first, panelWidth}, {bx, end - first, panelWidth}, first);
  }

private:
  const UserOperator &op_;
  double sign_;
  mutable std::map<const double *, Panel<double>> products_; // of sign B^-1 A with the prepared panels
};

// A polynomial in sign B^-1 A, as the plan has it at the time.
class Polynomial final : public LanczosOperator {
public:
  Polynomial(const UserOperator &op, const Pencil &signedPencil, const Deflation &toAvoid, int sign,
             const ProductPlan &plan, double tolerance)
      : LanczosOperator(signedPencil, toAvoid), op_(op), sign_(sign), plan_(plan), tolerance_(tolerance),
        spare_(pencil.rows()) {
    copies = op.copies();
    mass = &op.mass();
    massSizes = op.weights();
    typical = plan.norm;
    rounding = op.rounding() * plan.norm / 16;
    hasMass = op.hasMass();
    boundsResiduals = !hasMass;
    // The error that a polynomial makes on a space that is not invariant is of second order in its residual.
    for (const Panel<double> &y : deflation.basis().panels) {
      op_.apply({}, y, spare_, panelWidth);
      deflation.projectDirections(spare_);
      for (const double square : columnDots(pencil.comm(), massSizes, spare_, spare_))
        projects_ = projects_ || square > std::pow(defaultTolerance * plan.norm / 10, 2);
    }
  }

  // Of degree 1 it falls to zero at the top, and has no cutoff.
  [[nodiscard]] SpectralMap map() const override {
    if (plan_.degree == 1) return {plan_.top, plan_.top - plan_.bottom, 1};
    return {(plan_.top + plan_.cutoff) / 2, (plan_.top - plan_.cutoff) / 2, plan_.degree};
  }

  // T_1 = t, and T_k+1 = 2 t T_k - T_k-1, each in the memory of the one before the last.
  void apply(Panel<double> &x, ConstStrip bx) override {
    const Timed timed(events.filter, &seconds);
    const SpectralMap p = map();
    const int width = bx.width();
    for (int k = 0; k < p.degree; ++k) {
      const double factor = (k == 0 ? 1 : 2) / p.radius;
      op_.apply({-sign_ * factor, p.centre * factor, k == 0 ? 0.0 : -1.0}, {x, width}, {spare_, width}, width);
      std::swap(x, spare_);
      if (projects_) deflation.projectDirections({x, width});
    }
  }

  void multiplyMass(Strip x, Strip bx) const override { op_.multiplyMass(x, bx); }

  // With r = B^-1 A x - theta x, the user's residual is B r, and the equilibrated one B^1/2 r.
  std::vector<Residual> measure(Block &x, std::span<const double>, std::span<Panel<double>> work) const override {
    std::vector<double> squares = hasMass ? *mass : std::vector<double>();
    for (double &entry : squares) entry *= entry;
    const auto dots = [&](const double *weights, const Panel<double> &left, const Panel<double> &right) {
      return columnDots(pencil.comm(), weights, left, right);
    };
    std::vector<Residual> residuals;
    for (int p = 0; p < panelsFor(x.columns); ++p) {
      Panel<double> &v = x.panels[p];
      Panel<double> &r = work[0];
      op_.apply({sign_}, v, r, x.columnsOf(p));
      const auto norms = dots(massSizes, v, v);
      auto theta = dots(massSizes, v, r);
      for (int j = 0; j < panelWidth; ++j) theta[j] = j < x.columnsOf(p) ? theta[j] / norms[j] : 0;
      std::array<double, panelWidth> unused = {};
      kernels<double>().lowerResidual(r.rows(), theta.data(), v.row(), r.row(), unused.data());
      deflation.projectDirections(r);
      const auto own = dots(massSizes, r, r);
      const auto users = hasMass ? dots(squares.data(), r, r) : own;
      const auto ofBx = hasMass ? dots(squares.data(), v, v) : norms;
      const auto length = hasMass ? dots(nullptr, v, v) : norms;

      // The product with x under random signs is about as long as |A| |x|, which only small eigenvalues depend on.
      std::vector<double> terms(panelWidth, typical * typical);
      const auto isSmall = [&](double value) { return op_.rounding() * typical > tolerance_ * std::abs(value); };
      if (std::any_of(theta.begin(), theta.begin() + x.columnsOf(p), isSmall)) {
        flipSigns(v);
        op_.apply({}, v, r, x.columnsOf(p));
        flipSigns(v);
        terms = dots(massSizes, r, r);
      }
      for (int j = 0; j < x.columnsOf(p); ++j) {
        Residual &residual = residuals.emplace_back();
        residual.theta = theta[j];
        residual.stiffness = std::min(typical, std::sqrt(terms[j]));
        residual.reach = std::min(typical, ownReach * residual.stiffness);
        residual.user = {std::sqrt(users[j] / ofBx[j]), op_.rounding() * residual.reach};
        residual.equilibrated = {std::sqrt(own[j] / norms[j]), op_.rounding() * residual.reach};
        residual.mixedIn = UserOperator::roundingOfSums * residual.reach;
        // On rows of zeros, all of A x is error and theta is of second order in it. Such a pair has no scale of its
        // own.
        if (smallEigenvalue * typical * std::abs(theta[j]) * norms[j] <= own[j]) residual.reach = typical;
        residual.absolute = std::sqrt(users[j]);
        residual.length = std::sqrt(length[j]);
        residual.mass = 1;
      }
    }
    noteStrays(deflation, x.panels, typical, residuals);
    return residuals;
  }

  double seconds = 0;

private:
  void flipSigns(Panel<double> &x) const {
    for (int i = 0; i < x.rows(); ++i)
      if (randomAt(9, op_.layout().first() + i) < 0) std::transform(x.row(i), x.row(i + 1), x.row(i), std::negate());
  }

  const UserOperator &op_;
  double sign_;
  const ProductPlan &plan_;
  double tolerance_;
  Panel<double> spare_;
  bool projects_ = false; // each product on the complement of the deflation space
};

} // namespace slrf
