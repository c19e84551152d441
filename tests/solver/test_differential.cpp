// Crosses requests, kinds of pencil, strategies, tolerances, units, spaces, and earlier requests or matrices on the
// same EPS. Every answer must be right or not a success, and most must be successes.
#include "constructed.hpp"
#include "harness.hpp"

#include "catch2_compat.hpp"
#include "common/error_trap.hpp"
#include "support/version.hpp"

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <optional>

using namespace slrf;
using namespace slrf::test;

namespace {

// A returned value may miss the true one by so many tolerances, and so many times what rounding the entries explains.
constexpr PetscReal tolerances = 10;
constexpr PetscReal roundings = 100;

struct Question {
  EPSWhich which = EPS_ALL;
  Interval interval;
  PetscInt count = 1;
  PetscReal target = 0;

  [[nodiscard]] PetscReal distance(PetscReal value) const {
    if (which == EPS_SMALLEST_REAL) return value;
    if (which == EPS_LARGEST_REAL) return -value;
    return which == EPS_LARGEST_MAGNITUDE ? -std::abs(value) : std::abs(value - target);
  }
  [[nodiscard]] std::string name() const {
    if (which == EPS_ALL) return intervalOption(interval);
    return text(std::setprecision(17), count,
                which == EPS_SMALLEST_REAL       ? " lowest"
                : which == EPS_LARGEST_REAL      ? " highest"
                : which == EPS_LARGEST_MAGNITUDE ? " largest"
                                                 : text(std::setprecision(17), " nearest ", target));
  }
  void put(EPS eps) const {
    if (which == EPS_ALL) check(EPSSetInterval(eps, interval.lower, interval.upper));
    if (which == EPS_TARGET_MAGNITUDE) check(EPSSetTarget(eps, target));
    check(EPSSetDimensions(eps, count, unsetValue, unsetValue));
    check(EPSSetWhichEigenpairs(eps, which));
  }
};

// With `shallow`, it asks for an end of the spectrum only.
Question randomQuestion(Dice &dice, const std::vector<Mode> &modes, bool shallow) {
  const auto size = static_cast<PetscInt>(modes.size());
  Question question;
  question.count = 1 + dice.below(std::min<PetscInt>(size, dice.among({3, 12, 12, 45})));
  const PetscInt first = shallow || dice.oneIn(2) ? 0 : dice.below(size - question.count + 1);
  // On the eigenvalue at that place, or somewhere in the gap below it.
  const auto point = [&](PetscInt place, bool onIt) {
    const PetscReal width = modes.back().value - modes.front().value;
    if (place == size) return modes.back().value + width;
    if (onIt) return modes[place].value;
    const PetscReal below = place > 0 ? modes[place - 1].value : modes[0].value - std::abs(modes[0].value);
    return std::lerp(below, modes[place].value, dice.uniform(0.1, 0.9));
  };
  switch (dice.below(shallow ? 5 : 8)) {
  case 0:
  case 1: {
    PetscInt end = !shallow && size < 200 && dice.oneIn(6) ? size : first + question.count;
    question.interval = {point(first, dice.oneIn(4)), point(end, dice.oneIn(4))};
    if (first == 0 && dice.oneIn(2))
      question.interval.lower = modes[0].value >= 0 && dice.oneIn(2) ? 0 : PETSC_MIN_REAL;
    if (end == size && dice.oneIn(2)) question.interval.upper = PETSC_MAX_REAL;
    while (question.interval.upper <= question.interval.lower) question.interval.upper = point(++end, false);
    question.count = 1;
    break;
  }
  case 2:
    question.which = EPS_SMALLEST_REAL;
    break;
  case 3:
    question.which = EPS_TARGET_MAGNITUDE;
    if (shallow && modes[0].value < 0) question.target = point(0, false);
    break;
  case 4:
  case 5:
    question.which = EPS_TARGET_MAGNITUDE;
    question.target = point(first, dice.oneIn(2));
    break;
  case 6:
    question.which = EPS_LARGEST_REAL;
    break;
  default:
    question.which = EPS_LARGEST_MAGNITUDE;
  }
  return question;
}

// The places of the modes, the most wanted first.
std::vector<std::size_t> byPreference(const std::vector<Mode> &modes, const Question &question) {
  const auto rank = [&](std::size_t k) {
    const PetscReal value = modes[k].value;
    if (question.which != EPS_ALL) return question.distance(value);
    return std::max({question.interval.lower - value, value - question.interval.upper, PetscReal{0}});
  };
  std::vector<std::size_t> places(modes.size());
  std::iota(places.begin(), places.end(), 0);
  std::stable_sort(places.begin(), places.end(), [&](auto i, auto j) { return rank(i) < rank(j); });
  return places;
}

void setSpace(PetscErrorCode (*setter)(EPS, PetscInt, Vec *), EPS eps, Mat like, const std::vector<Column> &columns) {
  std::vector<Handle<Vec>> vectors;
  vectors.reserve(columns.size());
  for (const Column &column : columns) vectors.push_back(vectorLike(like, [&](PetscInt i) { return column[i]; }));
  if (!vectors.empty()) test::setSpace(setter, eps, vectors);
}

// Wanted modes and those beyond, exact or not, of which some are left out.
std::vector<Column> initialSpace(Dice &dice, const Model &model, const Question &question) {
  const std::vector<std::size_t> places = byPreference(model.modes, question);
  const PetscReal error = dice.among({0.0, 0.0, 1e-7, 1e-3, 1.0});
  const PetscInt lacksOneIn = dice.among({2, 5, 20});
  std::vector<Column> space;
  const std::size_t end = std::min<std::size_t>(places.size(), question.count + dice.below(30));
  for (std::size_t k = 0; k < end; ++k) {
    if (dice.oneIn(lacksOneIn)) continue;
    for (PetscScalar &entry : space.emplace_back(model.vector(model.modes[places[k]].number)))
      entry *= 1 + error * dice.uniform(-1, 1);
  }
  return space;
}

// Takes modes out of the model. A mixture of two modes leaves the mixture that is B-orthogonal to it.
std::vector<Column> deflationSpace(Dice &dice, Model &model, const Question &question) {
  std::vector<Mode> &modes = model.modes;
  std::vector<Column> space;
  std::vector<Mode> mixtures;
  for (PetscInt count = 1 + dice.below(3); count > 0; --count) {
    const auto take = [&] {
      const auto place = modes.begin() + static_cast<std::ptrdiff_t>(byPreference(modes, question)[dice.below(4)]);
      const Mode mode = *place;
      modes.erase(place);
      return mode;
    };
    const Mode x = take();
    Column &column = space.emplace_back(model.vector(x.number));
    if (dice.oneIn(2)) continue;
    const Mode y = take();
    const PetscReal ratio = dice.uniform(0.2, 0.7);
    const Column other = model.vector(y.number);
    for (std::size_t i = 0; i < column.size(); ++i)
      column[i] += ratio * std::sqrt(std::abs(x.mass / y.mass)) * other[i];
    const PetscReal weight = ratio * ratio * (x.mass * y.mass > 0 ? 1 : -1);
    mixtures.push_back({(weight * x.value + y.value) / (weight + 1), 2 * (x.noise + y.noise)});
  }
  // On the complement, the exact eigenvalue of a held row mixes with its copies.
  for (Mode &mode : modes)
    for (const Mode &copy : modes)
      if (mode.noise == 0 && copy.value == mode.value) mode.noise = copy.noise;
  modes.insert(modes.end(), mixtures.begin(), mixtures.end());
  std::stable_sort(modes.begin(), modes.end(), [](auto &x, auto &y) { return x.value < y.value; });
  return space;
}

// What is wrong with the values, if anything.
std::string faultOfValues(Spectrum values, const Model &model, const Question &question, PetscReal tolerance) {
  const std::vector<Mode> &modes = model.modes;
  const bool exact = model.rounding == PETSC_MACHINE_EPSILON;
  const auto slack = [&](const Mode &mode) {
    return tolerances * tolerance * std::abs(mode.value) + roundings * mode.noise;
  };
  const auto precise = std::setprecision(17);
  if (question.which != EPS_ALL) {
    if (std::ssize(values) < question.count) return text("only ", values.size(), " values");
    const std::vector<std::size_t> places = byPreference(modes, question);
    for (PetscInt k = 0; k < question.count; ++k) {
      const Mode &mode = modes[places[k]];
      PetscReal allowed = slack(mode) + 4 * PETSC_MACHINE_EPSILON * std::abs(question.target);
      for (const Mode &rival : modes) // A noisy neighbour may take its place.
        if (std::abs(question.distance(rival.value) - question.distance(mode.value)) <= slack(rival))
          allowed = std::max(allowed, 2 * slack(rival));
      if (std::abs(question.distance(values[k]) - question.distance(mode.value)) > allowed)
        return text(precise, "value ", k, " is ", values[k], ", not ", mode.value);
    }
  }

  // If the needed modes find values of their own, and all values find modes that are allowed, one matching does both.
  // With fresh seeds, rounding the entries may move an eigenvalue on an end out of the interval, by more than a tight
  // tolerance. The usual seeds are known to keep theirs.
  const PetscReal sharpness = std::getenv("SLRF_SEEDS") ? std::min(1e-9, tolerance) : 1e-9;
  const auto [lower, upper] = question.interval;
  const bool all = question.which == EPS_ALL;
  std::sort(values.begin(), values.end());
  std::vector<Mode> byUpperEnd = modes;
  std::stable_sort(byUpperEnd.begin(), byUpperEnd.end(),
                   [&](auto &x, auto &y) { return x.value + slack(x) < y.value + slack(y); });
  std::vector<bool> claimed;
  for (const bool needed : {true, false}) {
    claimed.assign(values.size(), false);
    for (const Mode &mode : byUpperEnd) {
      const Interval range{mode.value - slack(mode), mode.value + slack(mode)};
      const bool sharp = mode.value == 0 || mode.noise < sharpness * std::abs(mode.value);
      const bool onEnd = exact && sharp && (mode.value == lower || mode.value == upper);
      if (needed && !(all && (onEnd || (range.lower > lower && range.upper < upper)))) continue;
      if (all && (range.upper < lower || range.lower > upper)) continue;
      auto k = std::lower_bound(values.begin(), values.end(), range.lower) - values.begin();
      while (k < std::ssize(values) && claimed[k]) ++k;
      if (k < std::ssize(values) && values[k] <= range.upper)
        claimed[k] = true;
      else if (needed)
        return text(precise, mode.value, " is missing");
    }
  }
  const auto stray = std::find(claimed.begin(), claimed.end(), false);
  return stray == claimed.end() ? "" : text(precise, values[stray - claimed.begin()], " is no wanted eigenvalue");
}

// Vectors must be independent, and have small residuals. Parts in other units magnify the rounding errors of those.
std::string faultOfVectors(const Solver &solver, const Pencil &pencil, const Model &model, PetscReal tolerance,
                           bool deflated) {
  const Spectrum values = solver.eigenvalues();
  const std::vector<Handle<Vec>> vectors = solver.eigenvectors();
  const std::vector<Vec> basis(vectors.begin(), vectors.end());
  const Pencil absolute{magnitudes(pencil.a), magnitudes(pencil.b)};
  std::vector<PetscScalar> products(basis.size());
  std::vector<PetscReal> masses;
  for (std::size_t k = 0; k < basis.size(); ++k) {
    const Handle<Vec> bx = times(pencil.b, basis[k]);
    check(VecMDot(bx, static_cast<PetscInt>(k + 1), basis.data(), products.data()));
    masses.push_back(PetscAbsScalar(products[k]));
    for (std::size_t j = 0; j < k; ++j)
      if (!(PetscAbsScalar(products[j]) <= 1e-2 * std::sqrt(masses[j] * masses[k])))
        return text("vectors ", j, " and ", k, " are not orthogonal");
    if (deflated) continue;

    const auto [residual, terms, size] = residualOf(pencil, absolute, values[k], basis[k]);
    const auto mode = std::min_element(model.modes.begin(), model.modes.end(), [&](auto &x, auto &y) {
      return std::abs(x.value - values[k]) < std::abs(y.value - values[k]);
    });
    const PetscReal allowed = (tolerances * tolerance * std::abs(values[k]) + roundings * mode->noise) * norm(bx) +
                              std::max(1e-7, 1e-9 * model.unitsApart) * norm(terms);
    if (!(norm(residual) <= allowed + 1e4 * model.rounding * norm(terms)))
      return text("the residual of pair ", k, " is ", norm(residual) / allowed, " times too large");
  }
  return "";
}

PetscReal randomTolerance(Dice &dice) { return dice.among({1e-3, 1e-5, 1e-8, 1e-8, 1e-8, 1e-10, 1e-12, 1e-13}); }

std::string randomRoute(Dice &dice, const Model &model) {
  const std::string filter = text(byFilter, model.size < 1000 ? "-eps_slrf_coarse_size 10 " : "");
  switch (dice.below(model.needsFactorization ? 5 : 9)) {
  case 0:
  case 1:
  case 2:
    return "";
  case 3:
  case 4:
    return byFactor;
  case 5:
  case 6:
    return filter + (model.size < 5000 ? "-eps_slrf_filter real" : "");
  case 7:
    return filter + (dice.oneIn(2) ? "-eps_slrf_verify" : "");
  default:
    return filter + (dice.oneIn(2) ? "-eps_slrf_variant enhanced" : "-eps_slrf_allow_factorization 0");
  }
}

// The count by inertia must lie between those of the modes that are surely inside, and of those that may be.
std::string faultOfCount(EPS eps, const Model &model, const Interval &interval) {
  PetscInt count = 0;
  const ErrorTrap trap;
  if (EPSSLRFCountEigenvalues(eps, interval.lower, interval.upper, &count) != 0) return "the count is refused";
  const auto within = [&](PetscReal sign) {
    return std::count_if(model.modes.begin(), model.modes.end(), [&](const Mode &mode) {
      const PetscReal slack = sign * (3e-8 * std::abs(mode.value) + roundings * mode.noise);
      return mode.value + slack >= interval.lower && mode.value - slack <= interval.upper;
    });
  };
  return within(-1) <= count && count <= within(1) ? "" : text("the count is ", count, ", not ", within(0));
}

// A pencil of the same kind and pattern: either matrix is scaled on both sides by factors of its own.
Pencil nearby(Dice &dice, const Model &model, PetscReal change) {
  std::vector<PetscReal> factors(model.size);
  for (PetscReal &factor : factors) factor = 1 + change * dice.uniform(-1, 1);
  Entries a = model.a;
  Entries b = model.b;
  for (Entry &entry : b.empty() || dice.oneIn(2) ? a : b) entry.value *= factors[entry.row] * factors[entry.column];
  return {assemble(model.size, a), b.empty() ? Handle<Mat>() : assemble(model.size, b)};
}

struct Trial {
  std::string description;
  bool byFilter = false; // or by products: a strategy that cannot serve every request
  std::string refusal;   // why it was no success
  std::string fault;
};

// Where the pencils of a test come from.
struct Family {
  Model (*draw)(Dice &, PetscInt size); // none for the sequences of crackingModels()
  PetscInt leastSize;
  PetscInt mostSize;
  bool products = false; // It takes only those that products alone can solve, and has them do so.

  [[nodiscard]] PetscInt size(Dice &dice) const {
    return static_cast<PetscInt>(std::lround(dice.decades(std::log10(leastSize), std::log10(mostSize))));
  }
};

// Runs with other seeds than the usual ones list each solve, for campaign.py. The first line comes before the solve, so
// that a hang or a crash has a name.
void list(const std::string &line) {
  if (std::getenv("SLRF_SEEDS") && Comm(PETSC_COMM_WORLD).rank() == 0) std::cout << line << std::endl;
}

Pencil pencilOf(const Model &model) {
  return {assemble(model.size, model.a), model.b.empty() ? Handle<Mat>() : assemble(model.size, model.b)};
}

void solveAndJudge(Trial &trial, Solver &solver, const Pencil &pencil, const Model &model, const Question &question,
                   PetscReal tolerance, bool deflated) {
  list("Solving " + trial.description);
  trial.refusal = refusalOf(solver);
  if (!trial.refusal.empty()) return;
  trial.fault = faultOfValues(solver.eigenvalues(), model, question, tolerance);
  if (trial.fault.empty()) trial.fault = faultOfVectors(solver, pencil, model, tolerance, deflated);
  if (!trial.fault.empty()) trial.fault += ", by " + solver.strategy();
}

// Products alone need a positive diagonal B.
bool suitsProducts(const Model &model) {
  std::vector<PetscReal> mass(model.size, model.b.empty() ? 1 : 0);
  for (const Entry &entry : model.b) {
    if (entry.row != entry.column && entry.value != PetscScalar(0)) return false;
    mass[entry.row] += PetscRealPart(entry.value);
  }
  return *std::min_element(mass.begin(), mass.end()) > 0;
}

Trial attempt(unsigned seed, const Family &family) {
  Dice dice(seed);
  const bool products = family.products;
  Model model = family.draw(dice, family.size(dice));
  while (products && !suitsProducts(model)) model = family.draw(dice, family.size(dice));
  const Pencil assembled = pencilOf(model);
  const bool shell = products && seed % 2 == 1;
  const Pencil pencil{shell ? shellOver(assembled.a) : assembled.a, assembled.b};
  const std::string route = products ? byProducts : randomRoute(dice, model);
  const PetscReal tolerance = model.tolerance > 0 ? model.tolerance : randomTolerance(dice);
  Trial trial;
  trial.byFilter = products || contains(route, byFilter);
  Question question = randomQuestion(dice, model.modes, trial.byFilter && (!dice.oneIn(4) || model.size > 300));
  trial.description = text("seed ", seed, ": ", model.size, " unknowns, ", model.name, "; ", question.name(), route,
                           " -eps_tol ", tolerance, shell ? "; a shell" : "");
  list("Preparing " + trial.description);

  const bool groups = Comm(PETSC_COMM_WORLD).size() > 1 && seed % 3 == 0 && !products;
  if (groups) trial.description += "; in groups";
  Solver solver(pencil, text(route, " -eps_max_it 1000 -eps_tol ", tolerance, groups ? " -eps_slrf_npart 2" : ""));
  if (pencil.b && (!model.semidefiniteB || dice.oneIn(3))) check(EPSSetProblemType(solver, EPS_GNHEP));
  if (dice.oneIn(5)) {
    const Question earlier = randomQuestion(dice, model.modes, trial.byFilter);
    trial.description += "; after " + earlier.name();
    earlier.put(solver);
    refusalOf(solver);
    if (dice.oneIn(2) && route.empty()) {
      trial.description += " and another type";
      check(EPSSetType(solver, EPSARNOLDI));
      check(EPSSetType(solver, EPSSLRF));
    }
  }
  if (Dice other(~seed); other.oneIn(4)) {
    const PetscReal change = other.among({1e-9, 1e-4, 1e-2, 0.5});
    trial.description += text("; after entries that differ by ", change);
    const Pencil earlier = nearby(other, model, change);
    check(EPSSetOperators(solver, earlier.a, earlier.b));
    question.put(solver);
    refusalOf(solver);
    check(EPSSetOperators(solver, pencil.a, pencil.b));
  }
  if (question.which == EPS_ALL && !shell && !contains(route, "allow_factorization"))
    trial.fault = faultOfCount(solver, model, question.interval);
  if (!trial.fault.empty()) return trial;
  question.put(solver);
  if (dice.oneIn(3)) {
    trial.description += "; initial space";
    setSpace(EPSSetInitialSpace, solver, pencil.a, initialSpace(dice, model, question));
  }
  const bool deflates = dice.oneIn(6) && std::ssize(model.modes) > question.count + 10;
  if (deflates) {
    trial.description += "; deflation space";
    const std::vector<Mode> before = model.modes;
    setSpace(EPSSetDeflationSpace, solver, pencil.a, deflationSpace(dice, model, question));
    if (question.which == EPS_TARGET_MAGNITUDE && seed % 4 == 1) {
      const auto same = [](const Mode &x, const Mode &y) { return x.value == y.value; };
      question.target =
          std::mismatch(before.begin(), before.end(), model.modes.begin(), model.modes.end(), same).first->value;
      trial.description += ", and then " + question.name();
      question.put(solver);
    }
  }
  solveAndJudge(trial, solver, assembled, model, question, tolerance, deflates);
  return trial;
}

// One EPS, and matrices whose entries change in place or which are replaced by others of the same pattern.
std::vector<Trial> attemptSequence(unsigned seed, const Family &sizes) {
  Dice dice(seed);
  const std::vector<Model> models = crackingModels(dice, sizes.size(dice), 4);
  const bool products = std::all_of(models.begin(), models.end(), suitsProducts) && dice.oneIn(8);
  const std::string route = products ? byProducts : dice.oneIn(2) ? "" : randomRoute(dice, models[0]);
  const bool limited = products || contains(route, byFilter);
  const bool groups = Comm(PETSC_COMM_WORLD).size() == 2 && seed % 5 == 0 && !products;
  const bool inPlace = dice.oneIn(2);
  const PetscReal tolerance = dice.among({1e-5, 1e-8, 1e-8, 1e-10});
  const std::string options = text(route, " -eps_tol ", tolerance, groups ? " -eps_slrf_npart 2" : "");
  Pencil pencil = pencilOf(models[0]);
  Solver solver(pencil, options + " -eps_max_it 1000");
  Question question;
  std::vector<Trial> trials;
  for (const Model &model : models) {
    if (const Pencil next = pencilOf(model); inPlace) {
      check(MatCopy(next.a, pencil.a, SAME_NONZERO_PATTERN));
      if (pencil.b) check(MatCopy(next.b, pencil.b, SAME_NONZERO_PATTERN));
    } else {
      pencil = next;
    }
    check(EPSSetOperators(solver, pencil.a, pencil.b));
    if (pencil.b) check(EPSSetProblemType(solver, model.semidefiniteB ? EPS_GHEP : EPS_GNHEP));
    // An interval or a target that suited the last spectrum may hold thousands of eigenvalues of this one.
    if (trials.empty() || question.which != EPS_SMALLEST_REAL || dice.oneIn(4))
      question = randomQuestion(dice, model.modes, limited || dice.oneIn(2));
    question.put(solver);
    Trial &trial = trials.emplace_back();
    trial.byFilter = limited;
    trial.description = text("seed ", seed, ", step ", trials.size(), ": ", model.size, " unknowns, ", model.name, "; ",
                             question.name(), options, inPlace ? "; in place" : "");
    solveAndJudge(trial, solver, pencil, model, question, tolerance, false);
  }
  return trials;
}

// The filter alone cannot serve every request, so its floor is lower. The allowance for chance shrinks with the sample.
void expectKnownOrNoSuccess(const std::vector<unsigned> &seeds, const Family &family) {
  std::array<std::size_t, 2> tried = {};
  std::array<std::size_t, 2> refused = {};
  for (const unsigned seed : seeds) {
    CAPTURE(seed);
    for (const Trial &trial : family.draw ? std::vector{attempt(seed, family)} : attemptSequence(seed, family)) {
      list(!trial.fault.empty()     ? text("Wrong, ", trial.description, ": ", trial.fault)
           : !trial.refusal.empty() ? text("No success, ", trial.description, ": ", trial.refusal)
                                    : text("Success, seed ", seed));
      INFO(trial.description);
      CHECK(trial.fault == "");
      ++tried[trial.byFilter];
      refused[trial.byFilter] += trial.refusal.empty() ? 0 : 1;
    }
  }
  list(text("Successes: ", tried[0] - refused[0], " of ", tried[0], ", and with the filter or products selected ",
            tried[1] - refused[1], " of ", tried[1]));
  // Under an offset some clusters are narrower than rounding, where a count by inertia may end in a refusal.
  CHECK(refused[0] <= (family.draw == offsetModel ? tried[0] / 7 : std::min(2 + tried[0] / 50, tried[0] / 10)));
  CHECK(refused[1] <= std::min(4 + tried[1] / 7, (tried[1] + 1) / 3));
}

std::vector<unsigned> seedsFor(unsigned oneRank, unsigned several) {
  return seeds(Comm(PETSC_COMM_WORLD).size() > 1 ? several : oneRank);
}

} // namespace

TEST_CASE("Random requests on constructed pencils are answered rightly, or not as a success", "[differential]") {
  std::vector<unsigned> all = seedsFor(300, 100);
  // What few seeds meet: a vector that strays into the deflation space, huge eigenvalues of an indefinite B, counts
  // and margins at the ends, a pair far from its shift, loose pairs below the interval, tiny eigenvalues that a far
  // target tells apart, and a huge one of a graded pencil.
  if (!std::getenv("SLRF_SEEDS"))
    all.insert(all.end(), {10350, 10474, 10644, 12430, 13952, 706821, 902457, 1206787, 1403886, 1512252});
  expectKnownOrNoSuccess(all, {randomModel, 20, 600});
}

TEST_CASE("So are those that products alone answer", "[differential-products]") {
  std::vector<unsigned> all = seedsFor(80, 20);
  // The spectrum is narrower than the tolerance; a guess lies in the deflation space; the last solve has left only
  // some copies of an eigenvalue; and an end cuts a cluster that is a few hundred roundings wide.
  if (!std::getenv("SLRF_SEEDS")) all.insert(all.end(), {701843, 803318, 1001807, 1701048});
  expectKnownOrNoSuccess(all, {randomModel, 20, 800, true});
}

TEST_CASE("So are those for clusters under a large offset", "[differential-offsets]") {
  std::vector<unsigned> all = seedsFor(60, 50);
  // The request ends inside a cluster: a factor without pivoting blurs the next one, or the filter's subspace is
  // smaller.
  if (!std::getenv("SLRF_SEEDS")) all.insert(all.end(), {601146, 906439, 1101920});
  expectKnownOrNoSuccess(all, {offsetModel, 40, 500});
}

TEST_CASE("So are those for such clusters by products alone", "[differential-offsets]") {
  expectKnownOrNoSuccess(seedsFor(60, 20), {offsetModel, 100, 800, true});
}

TEST_CASE("So are those for modes whose terms cancel", "[differential-cancellation]") {
  std::vector<unsigned> all = seedsFor(80, 20);
  // A count or a solve from minus infinity ends among tiny eigenvalues; a mode lies so far down that it looks like a
  // null vector; a pair on an end could stand in for one that fails the test; and a light mode lies on an end.
  if (!std::getenv("SLRF_SEEDS")) all.insert(all.end(), {906532, 1300586, 1102009, 1509588, 1510310});
  expectKnownOrNoSuccess(all, {cancellingModel, 40, 900});
}

TEST_CASE("So are those of sequences in which entries become zero and return", "[differential-sequences]") {
  expectKnownOrNoSuccess(seedsFor(15, 15), {nullptr, 60, 5000});
}

// From 5000 unknowns on, the filter takes its real pole by default.
TEST_CASE("So are those on larger pencils", "[differential-large]") {
  expectKnownOrNoSuccess(seedsFor(30, 8), {randomModel, 5000, 7000});
}
