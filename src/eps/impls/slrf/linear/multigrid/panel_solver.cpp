// Conjugate gradients on a panel, with a recurrence for each column, preconditioned by the multigrid cycle. For a
// complex pole the matrix is complex symmetric, and the same steps with the bilinear form x^T y in place of the inner
// product are COCG, the conjugate orthogonal conjugate gradient method.
#include "panel_solver.hpp"
#include "cycle.hpp"
#include "kernels/panel.hpp"

#include <array>
#include <cmath>

namespace slrf {
namespace {

// A number for each column, laid out as a row of a panel.
template <class T>
using PerColumn = std::array<T, lanes<T>>;

// The solution is alpha p, plus x once a step has been added to that.
template <class T>
struct CgVectors {
  Panel<T> x, r, z, p, q;
  PerColumn<T> alpha = {};
  bool hasX = false;
  bool mayHalve = false; // The panels may be half panels if only one task is solved.
};

// What differs between real and complex panels. Both kinds have these members:
//   quotient        It gives 0 for a column that has converged or broken down, which then stays as it is.
//   lowerResidual   r -= alpha q. Returns this rank's squared norms.
//   turnDirection   x += alpha p, and p = z + beta p.
//   inPieces        Loads as many columns as a panel holds into r, calls body(columns), and stores the solution.
// Columns enter with norm 1, so that neither their size nor the units can leave the range of single precision.
template <class T>
struct RealArithmetic {
  static constexpr int tasksAtOnce = lanes<T> / panelWidth;

  static PerColumn<T> one() {
    PerColumn<T> ones;
    ones.fill(1);
    return ones;
  }
  static PerColumn<T> quotient(const PerColumn<T> &above, const PerColumn<T> &below) {
    PerColumn<T> result = {};
    for (int lane = 0; lane < lanes<T>; ++lane) {
      const double ratio = below[lane] != 0 ? double{above[lane]} / below[lane] : 0;
      if (std::abs(ratio) < std::numeric_limits<T>::max()) result[lane] = static_cast<T>(ratio);
    }
    return result;
  }
  static PerColumn<T> lowerResidual(CgVectors<T> &v) {
    PerColumn<T> squares = {};
    kernelsFor(v.r).lowerResidual(v.r.rows(), v.alpha.data(), v.q.row(), v.r.row(), squares.data());
    return squares;
  }
  static void turnDirection(CgVectors<T> &v, const PerColumn<T> &beta) {
    kernelsFor(v.p).turnDirection(v.p.rows(), v.alpha.data(), beta.data(), v.z.row(), std::exchange(v.hasX, true),
                                  v.p.row(), v.x.row());
  }

  // The imaginary part of a task is a task of its own.
  static void inPieces(const Comm &comm, std::span<const PanelTask> tasks, CgVectors<T> &v, auto &&body) {
    std::vector<PanelTask> parts(tasks.begin(), tasks.end());
    for (const PanelTask &task : tasks)
      if (task.rhsImaginary && task.resultImaginary)
        parts.push_back(
            {task.columns, task.rhsImaginary, nullptr, task.factors, task.resultImaginary, nullptr, task.add});
    for (std::size_t first = 0; first < parts.size(); first += tasksAtOnce) {
      const auto piece = std::span(parts).subspan(first, std::min<std::size_t>(tasksAtOnce, parts.size() - first));
      std::array<double, lanes<T>> norms = {};
      std::array<double, lanes<T>> factors = {};
      std::array<const double *, tasksAtOnce> sources = {};
      sources.fill(piece[0].rhs->row());
      for (std::size_t t = 0; t < piece.size(); ++t) {
        sources[t] = piece[t].rhs->row();
        kernels<double>().dots(v.r.rows(), nullptr, sources[t], sources[t], &norms[t * panelWidth]);
      }
      comm.reduce(norms.data(), norms.size());
      int columns = 0;
      for (std::size_t t = 0; t < piece.size(); columns += piece[t++].columns)
        for (std::size_t lane = t * panelWidth; lane < t * panelWidth + piece[t].columns; ++lane)
          if (norms[lane] > 0) factors[lane] = 1 / std::sqrt(norms[lane]);
      for (Panel<T> *panel : {&v.x, &v.r, &v.z, &v.p, &v.q}) panel->halve(v.mayHalve && piece.size() == 1);
      kernelsFor(v.r).narrow(v.r.rows(), factors.data(), sources.data(), v.r.row());
      body(columns);
      for (std::size_t t = 0, lane = 0; t < piece.size(); ++t, lane += panelWidth) {
        for (int j = 0; j < piece[t].columns; ++j)
          factors[lane + j] = std::sqrt(norms[lane + j]) * piece[t].factors[j].real();
        kernelsFor(v.p).widen(v.p.rows(), &factors[lane], &v.alpha[lane], v.p.row() + lane,
                              v.hasX ? v.x.row() + lane : nullptr, piece[t].add, piece[t].result->row());
      }
    }
  }
};

template <class T>
struct ComplexArithmetic {
  static constexpr int tasksAtOnce = 1;

  static PerColumn<T> one() {
    PerColumn<T> ones = {};
    std::fill_n(ones.begin(), width, 1);
    return ones;
  }
  static PerColumn<T> quotient(const PerColumn<T> &above, const PerColumn<T> &below) {
    PerColumn<T> result = {};
    for (int j = 0; j < width; ++j) {
      const Complex ratio = Complex(above[j], above[width + j]) / Complex(below[j], below[width + j]);
      if (!(std::abs(ratio) < std::numeric_limits<T>::max())) continue;
      result[j] = static_cast<T>(ratio.real());
      result[width + j] = static_cast<T>(ratio.imag());
    }
    return result;
  }
  static PerColumn<T> lowerResidual(CgVectors<T> &v) {
    PerColumn<T> negated = v.alpha;
    for (T &part : negated) part = -part;
    kernels<T>().axpby(v.r.rows(), negated.data(), v.q.row(), one().data(), v.r.row());
    PerColumn<T> squares = {};
    kernels<T>().dots(v.r.rows(), nullptr, v.r.row(), v.r.row(), squares.data());
    for (int j = 0; j < width; ++j) squares[j] += squares[width + j];
    return squares;
  }
  static void turnDirection(CgVectors<T> &v, const PerColumn<T> &beta) {
    addStep(v);
    kernels<T>().axpby(v.p.rows(), one().data(), v.z.row(), beta.data(), v.p.row());
  }

  static void inPieces(const Comm &comm, std::span<const PanelTask> tasks, CgVectors<T> &v, auto &&body) {
    for (const PanelTask &task : tasks) {
      std::array<double, panelWidth> norms = {};
      for (const Panel<double> *part : {task.rhs, task.rhsImaginary})
        if (part) kernels<double>().dots(part->rows(), nullptr, part->row(), part->row(), norms.data());
      comm.reduce(norms.data(), norms.size());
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
        load(task, first, in, v.r);
        body(columns);
        addStep(v);
        store(v.x, first, task.add, outRe, outIm, -1, *task.result);
        if (task.resultImaginary) store(v.x, first, task.add, outIm, outRe, 1, *task.resultImaginary);
      }
    }
  }

private:
  static constexpr int width = complexLanes<T>;
  using Factors = std::array<double, width>;

  static void addStep(CgVectors<T> &v) {
    kernels<T>().axpby(v.x.rows(), v.alpha.data(), v.p.row(), std::exchange(v.hasX, true) ? one().data() : nullptr,
                       v.x.row());
  }

  static void load(const PanelTask &task, int first, const Factors factors, Panel<T> &r) {
    forRows(r.rows(), 1.0 * r.rows() * lanes<T>, [&](int top, int end) {
      for (int i = top; i < end; ++i) {
        T *__restrict to = r.row(i);
        const double *__restrict from = task.rhs->row(i) + first;
        for (int j = 0; j < width; ++j) to[j] = static_cast<T>(factors[j] * from[j]);
        for (int j = 0; j < width; ++j) to[width + j] = 0;
        if (!task.rhsImaginary) continue;
        for (int j = 0; j < width; ++j)
          to[width + j] = static_cast<T>(factors[j] * task.rhsImaginary->row(i)[first + j]);
      }
    });
  }

  // target (+)= ofRe Re x + sign ofIm Im x
  static void store(const Panel<T> &x, int first, bool add, const Factors ofRe, Factors ofIm, double sign,
                    Panel<double> &target) {
    for (double &factor : ofIm) factor *= sign;
    const double kept = add ? 1 : 0;
    forRows(x.rows(), 1.0 * x.rows() * lanes<T>, [&](int top, int end) {
      for (int i = top; i < end; ++i) {
        double *__restrict to = target.row(i) + first;
        const T *__restrict from = x.row(i);
        for (int j = 0; j < width; ++j) to[j] = kept * to[j] + ofRe[j] * from[j] + ofIm[j] * from[width + j];
      }
    });
  }
};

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

// All poles work in the same memory.
template <class T>
struct Shared {
  Shared(const Hierarchy &hierarchy, std::optional<double> complexScale)
      : multigrid(hierarchy, complexScale), comm(hierarchy.levels[0].layout().comm()),
        description(hierarchy.description(std::is_same_v<T, double>)) {
    for (Panel<T> *panel : {&v.x, &v.r, &v.z, &v.p, &v.q}) *panel = multigrid.newPanel();
    v.mayHalve = multigrid.takesHalfPanels();
  }

  Multigrid<T> multigrid;
  Comm comm;
  std::string description;
  CgVectors<T> v;
};

template <class T, class Arithmetic>
class Cg final : public PanelSolver {
public:
  Cg(std::shared_ptr<Shared<T>> shared, Complex sigma)
      : shared_(std::move(shared)), v_(shared_->v), pole_(shared_->multigrid.forPole(sigma)) {}

  InnerOutcome solve(std::span<const PanelTask> tasks, const InnerLimits &limits, const Monitor &monitor) override {
    InnerOutcome outcome;
    inPieces(tasks, [&](int columns) {
      InnerOutcome piece = iterate(limits, monitor);
      piece.columnIterations = std::int64_t{piece.iterations} * columns;
      outcome.include(piece);
    });
    return outcome;
  }
  void precondition(const PanelTask &task) override {
    inPieces({&task, 1}, [&](int) { shared_->multigrid.cycle(pole_, v_.r, v_.p, v_.q, nullptr); });
  }
  void multiply(const PanelTask &task) override {
    inPieces({&task, 1}, [&](int) { pole_.smoothers[0]->multiply(v_.r, v_.p, nullptr); });
  }
  [[nodiscard]] int tasksAtOnce() const override { return Arithmetic::tasksAtOnce; }
  [[nodiscard]] std::string description() const override { return shared_->description; }

private:
  void inPieces(std::span<const PanelTask> tasks, auto &&body) {
    Arithmetic::inPieces(shared_->comm, tasks, v_, [&](int columns) {
      const FlushSubnormals flush;
      v_.alpha = Arithmetic::one();
      v_.hasX = false;
      body(columns);
    });
  }

  [[nodiscard]] PerColumn<T> summed(PerColumn<T> sums) const {
    shared_->comm.reduce(sums.data(), sums.size());
    return sums;
  }

  // z = cycle(r). Returns r^T z.
  PerColumn<T> preconditioned(Panel<T> &z) {
    PerColumn<T> dots = {};
    shared_->multigrid.cycle(pole_, v_.r, z, v_.q, dots.data());
    return summed(dots);
  }

  InnerOutcome iterate(const InnerLimits &limits, const Monitor &monitor) {
    ErrorEstimate estimate;
    if (monitor) monitor(0, 1);
    PerColumn<T> rho = preconditioned(v_.p);
    for (int iteration = 1;; ++iteration) {
      // q = (A - sigma B) p, and alpha = rho / p^T q
      PerColumn<T> curvature = {};
      pole_.smoothers[0]->multiply(v_.p, v_.q, curvature.data());
      v_.alpha = Arithmetic::quotient(rho, summed(curvature));
      if (std::is_same_v<Arithmetic, RealArithmetic<T>>) estimate.observe(v_.alpha, rho);
      const bool last = iteration >= limits.cap || estimate.isBelow(limits.energyError);
      if (last && !monitor) return {iteration, 0, false}; // Only a monitor needs the last residual.

      const PerColumn<T> squares = summed(Arithmetic::lowerResidual(v_));
      const double residual = std::sqrt(*std::max_element(squares.begin(), squares.end()));
      if (monitor) monitor(iteration, residual);
      const bool converged = residual <= limits.tolerance;
      if (converged || last) return {iteration, 0, converged};

      const PerColumn<T> previous = std::exchange(rho, preconditioned(v_.z));
      Arithmetic::turnDirection(v_, Arithmetic::quotient(rho, previous));
    }
  }

  std::shared_ptr<Shared<T>> shared_;
  CgVectors<T> &v_;
  typename Multigrid<T>::Pole pole_;
};

template <class T>
PanelSolverFactory factory(const Hierarchy &hierarchy, std::optional<double> complexScale, Interpolations *kept) {
  const auto shared = std::make_shared<Shared<T>>(hierarchy, complexScale);
  if (kept) *kept = {hierarchy, {}, hierarchy.factor != nullptr};
  for (std::size_t l = 1; kept && l < hierarchy.levels.size(); ++l)
    kept->levels.push_back(shared->multigrid.interpolation(l - 1));
  return [shared, complexScale](Complex sigma) -> std::shared_ptr<PanelSolver> {
    if (complexScale) return std::make_shared<Cg<T, ComplexArithmetic<T>>>(shared, sigma);
    return std::make_shared<Cg<T, RealArithmetic<T>>>(shared, sigma);
  };
} // NOLINT(clang-analyzer-cplusplus.NewDeleteLeaks): the std::function frees its closure

} // namespace

PanelSolverFactory panelSolvers(const Hierarchy &hierarchy, std::optional<double> complexScale, bool doublePrecision,
                                Interpolations *kept) {
  return doublePrecision ? factory<double>(hierarchy, complexScale, kept)
                         : factory<float>(hierarchy, complexScale, kept);
}

} // namespace slrf
