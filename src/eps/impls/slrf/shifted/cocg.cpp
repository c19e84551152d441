// The PanelSolver of a complex pole: COCG, preconditioned by Multigrid.
#include "kernels/dispatch.hpp"
#include "multigrid.hpp"
#include "panel_solver.hpp"

#include <array>

namespace slrf {
namespace {

// A complex number for each column of a complex panel, laid out as one of its rows.
template <class T>
struct PerColumn {
  alignas(panelRowBytes) std::array<T, lanes<T>> row = {};

  [[nodiscard]] Complex at(int j) const { return {row[j], row[j + complexLanes<T>]}; }
  void set(int j, Complex value) {
    row[j] = static_cast<T>(value.real());
    row[j + complexLanes<T>] = static_cast<T>(value.imag());
  }
  static PerColumn all(Complex value) {
    PerColumn result;
    for (int j = 0; j < complexLanes<T>; ++j) result.set(j, value);
    return result;
  }
  // A column that has converged or broken down gets 0, and stays as it is.
  static PerColumn quotient(double sign, const PerColumn &above, const PerColumn &below) {
    PerColumn result;
    for (int j = 0; j < complexLanes<T>; ++j) {
      result.set(j, sign * above.at(j) / below.at(j));
      if (!std::isfinite(std::abs(result.at(j)))) result.set(j, 0);
    }
    return result;
  }
};

template <class T>
struct Shared {
  Multigrid<T> multigrid;
  Panel<T> x, r, z, p, q;

  Shared(const Hierarchy &hierarchy, double scale) : multigrid(hierarchy, scale) {
    for (Panel<T> *panel : {&x, &r, &z, &p, &q}) *panel = multigrid.newPanel();
  }
};

template <class T>
class Cocg : public PanelSolver {
public:
  Cocg(std::shared_ptr<Shared<T>> shared, Complex sigma)
      : shared_(std::move(shared)), pole_(shared_->multigrid.forPole(sigma)) {}

  InnerOutcome solve(std::span<const PanelTask> tasks, const InnerLimits &limits, const Monitor &monitor) override {
    InnerOutcome outcome;
    for (const PanelTask &task : tasks) {
      inPieces(task, [&](int columns) {
        InnerOutcome piece = iterate(limits, monitor);
        piece.columnIterations = std::int64_t{piece.iterations} * columns;
        outcome.include(piece);
      });
    }
    return outcome;
  }

  void precondition(const PanelTask &task) override {
    Shared<T> &s = *shared_;
    inPieces(task, [&](int) { s.multigrid.cycle(pole_, s.r, s.x, s.q, nullptr); });
  }

  void multiply(const PanelTask &task) override {
    Shared<T> &s = *shared_;
    PerColumn<T> dots;
    inPieces(task, [&](int) { s.multigrid.multiply(pole_, s.r, s.x, dots.row.data()); });
  }

  [[nodiscard]] std::string description() const override { return shared_->multigrid.description(); }

private:
  static constexpr int width = complexLanes<T>;
  using Factors = std::array<double, width>;

  // Runs body, which turns r into x, on as many columns as a complex panel holds. Columns enter with norm 1, so that
  // neither their size nor the units can leave the range of single precision.
  template <class Body>
  void inPieces(const PanelTask &task, Body &&body) {
    std::array<double, panelWidth> norms = {};
    for (const Panel<double> *part : {task.rhs, task.rhsImaginary})
      if (part) kernels<double>().dots(part->rows(), nullptr, part->row(), part->row(), norms.data());
    shared_->multigrid.comm().reduce(norms.data(), norms.size());
    for (int first = 0; first < task.columns; first += width) {
      const int columns = std::min(width, task.columns - first);
      Factors in = {};
      Factors outRe = {};
      Factors outIm = {};
      for (int j = 0; j < columns; ++j) {
        const double norm = std::sqrt(norms[first + j]);
        in[j] = norm > 0 ? 1 / norm : 0;
        outRe[j] = norm * task.factors[first + j].real();
        outIm[j] = norm * task.factors[first + j].imag();
      }
      load(task, first, in);
      {
        const FlushSubnormals flush;
        body(columns);
      }
      store(*task.result, first, task.add, outRe, outIm, -1);
      if (task.resultImaginary) store(*task.resultImaginary, first, task.add, outIm, outRe, 1);
    }
  }

  void load(const PanelTask &task, int first, const Factors factors) {
    Panel<T> &r = shared_->r;
    for (int i = 0; i < r.rows(); ++i) {
      T *__restrict to = r.row(i);
      const double *__restrict from = task.rhs->row(i) + first;
      for (int j = 0; j < width; ++j) to[j] = static_cast<T>(factors[j] * from[j]);
      for (int j = 0; j < width; ++j) to[width + j] = 0;
      if (!task.rhsImaginary) continue;
      for (int j = 0; j < width; ++j) to[width + j] = static_cast<T>(factors[j] * task.rhsImaginary->row(i)[first + j]);
    }
  }

  // target (+)= ofRe Re x + sign ofIm Im x
  void store(Panel<double> &target, int first, bool add, const Factors ofRe, Factors ofIm, double sign) const {
    const Panel<T> &x = shared_->x;
    for (double &factor : ofIm) factor *= sign;
    const double kept = add ? 1 : 0;
    for (int i = 0; i < x.rows(); ++i) {
      double *__restrict to = target.row(i) + first;
      const T *__restrict from = x.row(i);
      for (int j = 0; j < width; ++j) to[j] = kept * to[j] + ofRe[j] * from[j] + ofIm[j] * from[width + j];
    }
  }

  [[nodiscard]] double largestResidual() const {
    const Panel<T> &r = shared_->r;
    PerColumn<T> squares;
    kernels<T>().dots(r.rows(), nullptr, r.row(), r.row(), squares.row.data());
    shared_->multigrid.comm().reduce(squares.row.data(), lanes<T>);
    double largest = 0;
    for (int j = 0; j < width; ++j) largest = std::max(largest, squares.at(j).real() + squares.at(j).imag());
    return std::sqrt(largest);
  }

  InnerOutcome iterate(const InnerLimits &limits, const Monitor &monitor) {
    auto &[multigrid, x, r, z, p, q] = *shared_;
    const auto update = [](const PerColumn<T> &a, const Panel<T> &from, const PerColumn<T> *b, Panel<T> &to) {
      kernels<T>().axpby(to.rows(), a.row.data(), from.row(), b ? b->row.data() : nullptr, to.row());
    };
    const PerColumn<T> one = PerColumn<T>::all(1);
    PerColumn<T> rho;
    PerColumn<T> curvature;
    if (monitor) monitor(0, 1);
    for (int iteration = 1;; ++iteration) {
      const PerColumn<T> previousRho = rho;
      multigrid.cycle(pole_, r, z, q, rho.row.data());
      if (iteration == 1) {
        std::swap(p, z);
      } else {
        const PerColumn<T> beta = PerColumn<T>::quotient(1, rho, previousRho);
        update(one, z, &beta, p);
      }
      multigrid.multiply(pole_, p, q, curvature.row.data());
      update(PerColumn<T>::quotient(1, rho, curvature), p, iteration == 1 ? nullptr : &one, x);
      if (iteration >= limits.cap && !monitor) return {iteration, 0, false}; // nobody needs the last residual
      update(PerColumn<T>::quotient(-1, rho, curvature), q, &one, r);
      const double residual = largestResidual();
      if (monitor) monitor(iteration, residual);
      const bool converged = residual <= limits.tolerance;
      if (converged || iteration >= limits.cap) return {iteration, 0, converged};
    }
  }

  std::shared_ptr<Shared<T>> shared_;
  typename Multigrid<T>::Pole pole_;
};

template <class T>
PanelSolverFactory factory(const Hierarchy &hierarchy, double scale) {
  return [shared = std::make_shared<Shared<T>>(hierarchy, scale)](Complex sigma) {
    return std::make_shared<Cocg<T>>(shared, sigma);
  };
}

} // namespace

PanelSolverFactory panelSolvers(const Hierarchy &hierarchy, double scale, bool doublePrecision) {
  return doublePrecision ? factory<double>(hierarchy, scale) : factory<float>(hierarchy, scale);
}

} // namespace slrf
