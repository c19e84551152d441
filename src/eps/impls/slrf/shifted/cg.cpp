// The PanelSolver of a real pole: conjugate gradients, preconditioned by RealMultigrid.
#include "kernels/dispatch.hpp"
#include "panel_solver.hpp"
#include "real_multigrid.hpp"

#include <array>
#include <cmath>

namespace slrf {
namespace {

// With a real matrix, the imaginary part of a task is a task of its own.
std::vector<PanelTask> realTasks(std::span<const PanelTask> tasks) {
  std::vector<PanelTask> parts(tasks.begin(), tasks.end());
  for (const PanelTask &task : tasks)
    if (task.rhsImaginary && task.resultImaginary)
      parts.push_back(
          {task.columns, task.rhsImaginary, nullptr, task.factors, task.resultImaginary, nullptr, task.add});
  return parts;
}

// Step k of conjugate gradients lowers the squared energy of the error by alpha_k rho_k. If these gains go on to fall
// as the last two did, the sum of the rest is the error that is left. Each column counts with its first gain as 1.
class ErrorEstimate {
public:
  template <class PerLane>
  void observe(const PerLane &alpha, const PerLane &rho) {
    double gain = 0;
    for (std::size_t lane = 0; lane < alpha.size(); ++lane) {
      const double own = double{alpha[lane]} * rho[lane];
      if (first_.size() == lane) first_.push_back(own);
      if (first_[lane] > 0) gain += own / first_[lane];
    }
    ratio_ = last_ > 0 ? gain / last_ : 1;
    last_ = gain;
    total_ += gain;
  }
  [[nodiscard]] bool isBelow(double error) const {
    return ratio_ >= 0 && ratio_ < 1 && last_ * ratio_ / (1 - ratio_) < error * error * total_;
  }

private:
  std::vector<double> first_;
  double last_ = 0;
  double ratio_ = 1;
  double total_ = 0;
};

template <class T>
class Cg : public PanelSolver {
public:
  explicit Cg(const Hierarchy &hierarchy)
      : multigrid_(hierarchy), description_(hierarchy.description(std::is_same_v<T, double>)) {
    for (Panel<T> *panel : {&x_, &r_, &z_, &p_, &q_}) *panel = multigrid_.newPanel();
  }

  [[nodiscard]] int tasksAtOnce() const override { return sideBySide; }

  InnerOutcome solve(std::span<const PanelTask> tasks, const InnerLimits &limits, const Monitor &monitor) override {
    InnerOutcome outcome;
    inPieces(tasks, [&](int columns) {
      InnerOutcome piece = iterate(limits, monitor);
      piece.columnIterations = std::int64_t{piece.iterations} * columns;
      outcome.include(piece);
      return piece.iterations > 1;
    });
    return outcome;
  }

  void precondition(const PanelTask &task) override {
    inPieces({&task, 1}, [&](int) {
      multigrid_.cycle(r_, p_, q_, alpha_.data());
      alpha_.fill(1);
      return false;
    });
  }

  void multiply(const PanelTask &task) override {
    inPieces({&task, 1}, [&](int) {
      multigrid_.multiply(r_, p_, alpha_.data());
      alpha_.fill(1);
      return false;
    });
  }

  [[nodiscard]] std::string description() const override { return description_; }

private:
  static constexpr int sideBySide = lanes<T> / panelWidth;
  using PerLane = std::array<T, lanes<T>>;
  using Norms = std::array<double, lanes<T>>;

  // A column that has converged or broken down gets 0, and stays as it is.
  static PerLane quotient(const PerLane &above, const PerLane &below) {
    PerLane result = {};
    for (int lane = 0; lane < lanes<T>; ++lane) {
      const double ratio = below[lane] != 0 ? double{above[lane]} / below[lane] : 0;
      if (std::abs(ratio) < std::numeric_limits<T>::max()) result[lane] = static_cast<T>(ratio);
    }
    return result;
  }

  // Runs body on as many tasks as a panel holds. It turns r into the result alpha p, plus x if it returns true. Columns
  // enter with norm 1, so that neither their size nor the units can leave the range of single precision.
  template <class Body>
  void inPieces(std::span<const PanelTask> tasks, Body &&body) {
    const std::vector<PanelTask> parts = realTasks(tasks);
    for (std::size_t first = 0; first < parts.size(); first += sideBySide) {
      const auto piece = std::span(parts).subspan(first, std::min<std::size_t>(sideBySide, parts.size() - first));
      const Norms norms = load(piece);
      int columns = 0;
      for (const PanelTask &task : piece) columns += task.columns;
      const FlushSubnormals flush;
      store(piece, norms, body(columns));
    }
  }

  Norms load(std::span<const PanelTask> piece) {
    Norms norms = {};
    for (std::size_t t = 0; t < piece.size(); ++t)
      kernels<double>().dots(r_.rows(), nullptr, piece[t].rhs->row(), piece[t].rhs->row(), &norms[t * panelWidth]);
    multigrid_.comm().reduce(norms.data(), norms.size());
    Norms factors = {};
    std::array<const double *, sideBySide> sources = {};
    for (std::size_t t = 0; t < sideBySide; ++t) {
      sources[t] = piece[t < piece.size() ? t : 0].rhs->row();
      for (std::size_t lane = t * panelWidth; t < piece.size() && lane < t * panelWidth + piece[t].columns; ++lane) {
        norms[lane] = std::sqrt(norms[lane]);
        factors[lane] = norms[lane] > 0 ? 1 / norms[lane] : 0;
      }
    }
    kernels<T>().narrow(r_.rows(), factors.data(), sources.data(), r_.row());
    return norms;
  }

  void store(std::span<const PanelTask> piece, const Norms &norms, bool withX) const {
    for (std::size_t t = 0; t < piece.size(); ++t) {
      const std::size_t first = t * panelWidth;
      std::array<double, panelWidth> factors = {};
      for (int j = 0; j < piece[t].columns; ++j) factors[j] = norms[first + j] * piece[t].factors[j].real();
      kernels<T>().widen(p_.rows(), factors.data(), &alpha_[first], p_.row() + first,
                         withX ? x_.row() + first : nullptr, piece[t].add, piece[t].result->row());
    }
  }

  // The last step along p is left to the caller, who passes over the result anyway.
  InnerOutcome iterate(const InnerLimits &limits, const Monitor &monitor) {
    const Kernels<T> &kernel = kernels<T>();
    PerLane rho = {};
    PerLane sums = {};
    ErrorEstimate estimate;
    if (monitor) monitor(0, 1);
    multigrid_.cycle(r_, p_, q_, rho.data());
    for (int iteration = 1;; ++iteration) {
      multigrid_.multiply(p_, q_, sums.data());
      alpha_ = quotient(rho, sums);
      estimate.observe(alpha_, rho);
      const bool last = iteration >= limits.cap || estimate.isBelow(limits.energyError);
      if (last && !monitor) return {iteration, 0, false}; // Nobody needs the last residual.
      kernel.lowerResidual(r_.rows(), alpha_.data(), q_.row(), r_.row(), sums.data());
      multigrid_.comm().reduce(sums.data(), sums.size());
      const double residual = std::sqrt(*std::max_element(sums.begin(), sums.end()));
      if (monitor) monitor(iteration, residual);
      const bool converged = residual <= limits.tolerance;
      if (converged || last) return {iteration, 0, converged};

      const PerLane previous = rho;
      multigrid_.cycle(r_, z_, q_, rho.data());
      kernel.turnDirection(p_.rows(), alpha_.data(), quotient(rho, previous).data(), z_.row(), iteration > 1, p_.row(),
                           x_.row());
    }
  }

  RealMultigrid<T> multigrid_;
  std::string description_;
  Panel<T> x_, r_, z_, p_, q_;
  PerLane alpha_ = {};
};

} // namespace

std::shared_ptr<PanelSolver> realPanelSolver(const Hierarchy &hierarchy, bool doublePrecision) {
  if (doublePrecision) return std::make_shared<Cg<double>>(hierarchy);
  return std::make_shared<Cg<float>>(hierarchy);
}

} // namespace slrf
