#include "constructed.hpp"

#include <algorithm>
#include <array>
#include <iomanip>
#include <map>
#include <numeric>
#include <optional>
#include <set>

namespace slrf::test {
namespace {

using Sparse = std::map<PetscInt, PetscReal>;

// matrix += weight x y^T
void addProduct(Entries &matrix, PetscReal weight, const Sparse &x, const Sparse &y) {
  for (const auto &[i, left] : x)
    for (const auto &[j, right] : y) matrix.push_back({i, j, weight * (left * right)});
}

void addCoupling(Entries &matrix, PetscReal weight, const Sparse &x, const Sparse &y) {
  addProduct(matrix, weight, x, y);
  addProduct(matrix, weight, y, x);
}

Entries summed(const Entries &entries) {
  std::map<std::pair<PetscInt, PetscInt>, PetscScalar> sums;
  for (const Entry &entry : entries)
    if (entry.row >= entry.column) sums[{entry.row, entry.column}] += entry.value;
  Entries result;
  for (const auto &[place, value] : sums) {
    result.push_back({place.first, place.second, value});
    if (place.first != place.second) result.push_back({place.second, place.first, value});
  }
  return result;
}

// The rows of two layers of rotations between neighbours. Each mixes the unknowns up to two places away, but not across
// the cut before an unknown that is listed.
std::vector<Sparse> orthogonalRows(Dice &dice, PetscInt n, const std::set<PetscInt> &cuts) {
  std::vector<Sparse> rows(n);
  for (PetscInt i = 0; i < n; ++i) rows[i][i] = 1;
  for (const PetscInt first : {0, 1}) {
    for (PetscInt i = first; i + 1 < n; i += 2) {
      const PetscReal angle = cuts.contains(i + 1) ? 0 : dice.uniform(0.3, 1.2);
      const Sparse x = std::exchange(rows[i], {});
      const Sparse y = std::exchange(rows[i + 1], {});
      for (const auto &[j, entry] : x) {
        rows[i][j] += std::cos(angle) * entry;
        rows[i + 1][j] -= std::sin(angle) * entry;
      }
      for (const auto &[j, entry] : y) {
        rows[i][j] += std::sin(angle) * entry;
        rows[i + 1][j] += std::cos(angle) * entry;
      }
    }
  }
  return rows;
}

// Neighbours in the list are mixed, so values of very different size stay apart.
std::vector<PetscReal> randomSpectrum(Dice &dice, PetscInt n, bool positive, std::string &name) {
  std::vector<PetscReal> values(n);
  const PetscReal power = dice.uniform(0.5, 2);
  for (PetscInt k = 0; k < n; ++k) values[k] = std::pow(static_cast<PetscReal>(k) + dice.uniform(0.6, 1.4), power);
  const PetscInt first = dice.oneIn(2) ? 0 : dice.below(n / 2);
  switch (dice.below(positive ? 7 : 9)) {
  case 0: {
    name += ", multiple";
    const PetscInt copies = dice.among({2, 3, 6, 15, 20});
    for (PetscInt k = 0; k < n; ++k) values[k] = values[k - k % copies];
    break;
  }
  case 1: {
    name += ", clustered";
    const PetscReal gap = dice.decades(-12, -3);
    for (PetscInt k = 1, count = 2 + dice.below(n / 3); k < count; ++k)
      values[first + k] = values[first] * (1 + gap * static_cast<PetscReal>(k));
    break;
  }
  case 2: {
    name += ", narrow";
    const PetscReal width = dice.decades(-7, -2) / values.back();
    for (PetscReal &value : values) value = 1 + width * value;
    break;
  }
  case 3: {
    name += ", graded";
    const PetscReal step = std::min(0.3, dice.uniform(4, 18) / static_cast<PetscReal>(n));
    for (PetscInt k = 0; k < n; ++k) values[k] = std::pow(10.0, step * static_cast<PetscReal>(k));
    return values;
  }
  case 4:
    name += ", flat band";
    std::fill_n(values.begin() + first, std::min<PetscInt>(n / 3, 150), values[first]);
    break;
  case 7:
    name += ", with zeros";
    std::fill_n(values.begin(), 1 + dice.below(6), 0);
    break;
  case 8: {
    name += ", both signs";
    const PetscReal shift = values[first + 3] + 0.25;
    for (PetscReal &value : values) value -= shift;
    break;
  }
  default:
    break;
  }
  for (PetscInt k = n - 1; k > 0; --k) std::swap(values[k], values[dice.below(k + 1)]);
  return values;
}

// Clusters about 1 apart. The offset lets the tolerance resolve between 1e-5 and 0.03 of that distance, and the
// clusters are from 1e5 times narrower to 100 times wider than what it resolves.
std::vector<PetscReal> clustersUnderOffset(Dice &dice, PetscInt n, PetscReal tolerance, std::string &name) {
  const PetscReal resolved = dice.decades(dice.among({-5.0, -2.3, -2.3}), -1.5);
  const PetscReal offset = resolved / tolerance * dice.among({1, -1});
  const PetscReal width = std::min(0.3, resolved * (dice.oneIn(2) ? dice.decades(-2.5, -0.3) : dice.decades(-5, 2)));
  PetscInt largest = dice.among({4, 12, 20, 30});
  const PetscInt growth = dice.among({1, 2}); // With few clusters, a Krylov space converges before it can split them.
  name += text(", clusters of width ", width, " under the offset ", offset);
  std::vector<PetscReal> values;
  for (PetscReal centre = offset; std::ssize(values) < n; centre += dice.uniform(0.7, 1.3), largest *= growth)
    for (PetscInt k = dice.below(largest); k >= 0; --k) values.push_back(centre + width * dice.uniform(0, 1));
  values.resize(n);
  for (PetscInt k = n - 1; k > 0; --k) std::swap(values[k], values[dice.below(k + 1)]);
  return values;
}

enum Kind {
  Standard,
  General,
  SingularB,
  MasslessRows,
  HeldRows,
  LightPart,
  Buckling,
  SlightlyIndefiniteB,
  Multipliers,
  BucklingWithMultipliers,
  SharedNullVectors,
  RotatedKinds
};

// A = sum a_k q_k q_k^T and B = sum b_k q_k q_k^T, with further rows for some kinds. With a tolerance, the spectrum
// consists of clusters that are made for it.
Model rotated(Dice &dice, PetscInt n, Kind kind, PetscReal tolerance = 0, const std::set<PetscInt> &cuts = {}) {
  constexpr const char *names[] = {"standard",           "general",
                                   "singular B",         "massless rows",
                                   "held rows",          "light part",
                                   "buckling",           "slightly indefinite B",
                                   "multipliers",        "buckling with multipliers",
                                   "shared null vectors"};
  Model model;
  model.name = names[kind];
  model.size = n;
  model.tolerance = tolerance;
  const bool buckles = kind == Buckling || kind == BucklingWithMultipliers;
  const bool constrained = kind == Multipliers || kind == BucklingWithMultipliers;
  model.semidefiniteB = !buckles && kind != SlightlyIndefiniteB;
  model.needsFactorization = constrained;

  const std::vector<Sparse> rows = orthogonalRows(dice, n, cuts);
  std::vector<Sparse> vectors = rows;
  std::vector<PetscReal> a = tolerance > 0 ? clustersUnderOffset(dice, n, tolerance, model.name)
                                           : randomSpectrum(dice, n, !model.semidefiniteB, model.name);
  std::vector<PetscReal> b(n, 1);
  std::vector<bool> finite(n, true);
  for (PetscInt k = 0; k < n && kind != Standard; ++k) a[k] *= b[k] = dice.uniform(0.5, 2);

  // The rounding of B makes an infinite eigenvalue finite. With this stiffness it stays far beyond the others.
  const PetscReal leastMassless = 1e4 * PETSC_MACHINE_EPSILON * std::max(-std::ranges::min(a), std::ranges::max(a));
  // Every so many modes are of the special sort.
  const PetscInt every = dice.among<PetscInt>({3, 7, n / 2});
  const PetscReal lightness = dice.decades(-13, -6);
  const PetscReal slightness = dice.decades(-9, -5);
  for (PetscInt k = 0; k < n; ++k) {
    if (kind == LightPart && k >= n - 8 && a[k] != 0) b[k] *= lightness;
    if (kind == SlightlyIndefiniteB && k == n / 2) b[k] *= -slightness;
    if (buckles && k % 3 == 0) b[k] = -b[k];
    if (k % every != 1) continue;
    const PetscReal size = std::abs(a[k]) + std::abs(a[k - 1]) + 1;
    const Sparse next = {{model.size, 1}};
    if (kind == SingularB || kind == SharedNullVectors) {
      a[k] = kind == SingularB ? std::max(size, leastMassless) : 0;
      b[k] = 0;
      finite[k] = false;
    } else if (kind == MasslessRows) {
      Sparse spring = rows[k];
      spring[model.size] = -1;
      addProduct(model.a, size, spring, spring);
      vectors[k][model.size++] = 1;
    } else if (kind == HeldRows && model.size < n + 10) {
      const PetscReal penalty = dice.among({0.1, 1.0, 1e20});
      addProduct(model.a, penalty * a[k] / b[k], next, next);
      addProduct(model.b, penalty, next, next);
      model.modes.push_back({a[k] / b[k], 0, penalty, static_cast<PetscInt>(vectors.size())});
      vectors.push_back(next);
      ++model.size;
    } else if (constrained) {
      addCoupling(model.a, 1, next, rows[k]);
      addCoupling(model.a, 0.3 * std::sqrt(std::abs(a[k] * a[k - 1])), rows[k], rows[k - 1]);
      finite[k] = false;
      ++model.size;
    }
  }

  const bool rounds = kind == SharedNullVectors && dice.oneIn(2);
  if (rounds) model.rounding = 5e-13;
  for (PetscInt k = 0; k < n; ++k) {
    addProduct(model.a, a[k], rows[k], rows[k]);
    if (kind != Standard) addProduct(model.b, b[k], rows[k], rows[k]);
  }
  model.a = summed(model.a);
  model.b = summed(model.b);
  for (Entries *matrix : {&model.a, &model.b})
    for (Entry &entry : *matrix)
      if (rounds) entry.value = roundedTo(13, PetscRealPart(entry.value));

  for (PetscInt k = 0; k < n; ++k) {
    if (!finite[k]) continue;
    Mode mode{a[k] / b[k], 0, b[k], k};
    for (PetscInt j = std::max<PetscInt>(0, k - 3); j < std::min(n, k + 4); ++j)
      mode.noise += model.rounding * (std::abs(a[j]) + std::abs(mode.value * b[j]) + 1) / std::abs(b[k]);
    model.modes.push_back(mode);
  }
  // A mode within the noise of another mixes with it.
  for (PetscInt k = n - 8; k < n && kind == LightPart; ++k)
    for (Mode &mode : model.modes)
      if (std::abs(mode.value - model.modes[k].value) <= model.modes[k].noise)
        mode.noise = std::max(mode.noise, model.modes[k].noise);
  model.vector = [vectors, size = model.size](PetscInt number) {
    Column column(size);
    for (const auto &[i, entry] : vectors[number]) column[i] = entry;
    return column;
  };
  return model;
}

// Second differences on a piece of a line. Of its ends none, the first or both are free, and the others are held.
struct Piece {
  PetscInt length;
  int freeEnds;

  // Its modes are sines or cosines, which advance by this angle from each point to the next.
  [[nodiscard]] PetscReal angle(PetscInt wave) const {
    const PetscReal held = 1 - 0.5 * freeEnds;
    return PETSC_PI * (static_cast<PetscReal>(wave) + held) / (static_cast<PetscReal>(length) + held);
  }
  [[nodiscard]] PetscReal entry(PetscInt wave, PetscInt place) const {
    const auto x = static_cast<PetscReal>(place);
    return freeEnds > 0 ? std::cos(angle(wave) * (x + 0.5)) : std::sin(angle(wave) * (x + 1));
  }
  [[nodiscard]] PetscReal squares(PetscInt wave) const {
    return (static_cast<PetscReal>(length) + 1 - 0.5 * freeEnds) / (angle(wave) == 0 ? 1 : 2);
  }
};

// Pieces in a row, which are not coupled. Its points and its modes are both numbered piece by piece.
struct Axis {
  std::vector<Piece> pieces;

  [[nodiscard]] PetscInt length() const {
    return std::accumulate(pieces.begin(), pieces.end(), PetscInt{0},
                           [](PetscInt sum, const Piece &piece) { return sum + piece.length; });
  }
  // The piece, and the number within it.
  [[nodiscard]] std::pair<const Piece *, PetscInt> locate(PetscInt number) const {
    const Piece *piece = pieces.data();
    for (; number >= piece->length; ++piece) number -= piece->length;
    return {piece, number};
  }
};
using Grid = std::vector<Axis>;

// Calls the action for each axis, with the place along it of a point or a mode, and with the stride of that axis.
void alongAxes(const Grid &grid, PetscInt number,
               const std::function<void(const Piece &, PetscInt place, PetscInt stride)> &action) {
  PetscInt stride = 1;
  for (const Axis &axis : grid) {
    const auto [piece, place] = axis.locate(number / stride % axis.length());
    action(*piece, place, stride);
    stride *= axis.length();
  }
}

// The coefficients of I, L and L^2.
using Polynomial = std::array<PetscReal, 3>;

Entries evaluated(const Polynomial &polynomial, const std::vector<Sparse> &rows) {
  Entries entries;
  for (PetscInt i = 0; i < std::ssize(rows); ++i) {
    Sparse row = {{i, polynomial[0]}};
    for (const auto &[k, left] : rows[i]) {
      if (polynomial[1] != 0) row[k] += polynomial[1] * left;
      if (polynomial[2] == 0) continue;
      for (const auto &[j, right] : rows[k]) row[j] += polynomial[2] * (left * right);
    }
    for (const auto &[j, entry] : row) entries.push_back({i, j, entry});
  }
  return entries;
}

// The pencil (a(L), b(L)) for the second differences L on a grid. It is standard if b is not given.
Model onGrid(const Grid &grid, const Polynomial &a, const std::optional<Polynomial> &b) {
  Model model;
  model.size = 1;
  for (const Axis &axis : grid) model.size *= axis.length();
  std::vector<Sparse> rows(model.size);
  for (PetscInt i = 0; i < model.size; ++i) {
    alongAxes(grid, i, [&](const Piece &piece, PetscInt place, PetscInt stride) {
      rows[i][i] +=
          (place > 0 || piece.freeEnds < 1 ? 1 : 0) + (place + 1 < piece.length || piece.freeEnds < 2 ? 1 : 0);
      if (place > 0) rows[i][i - stride] = rows[i - stride][i] = -1;
    });
  }
  model.a = evaluated(a, rows);
  if (b) model.b = evaluated(*b, rows);

  const Polynomial ofMass = b.value_or(Polynomial{1, 0, 0});
  const PetscReal norm = 4 * static_cast<PetscReal>(grid.size());
  const auto at = [](const Polynomial &p, PetscReal l) { return p[0] + l * (p[1] + l * p[2]); };
  const auto terms = [&](const Polynomial &p) { return at({std::abs(p[0]), std::abs(p[1]), std::abs(p[2])}, norm); };
  for (PetscInt number = 0; number < model.size; ++number) {
    PetscReal l = 0;
    PetscReal squares = 1;
    alongAxes(grid, number, [&](const Piece &piece, PetscInt wave, PetscInt) {
      l += 4 * std::pow(std::sin(piece.angle(wave) / 2), 2);
      squares *= piece.squares(wave);
    });
    const PetscReal mass = at(ofMass, l);
    const PetscReal value = at(a, l) / mass;
    model.modes.push_back(
        {value, model.rounding * (terms(a) + std::abs(value) * terms(ofMass)) / mass, mass * squares, number});
  }
  model.vector = [grid](PetscInt number) {
    Column column = {1};
    for (const Axis &axis : grid) {
      const auto stride = static_cast<PetscInt>(column.size());
      const auto [own, wave] = axis.locate(number / stride % axis.length());
      Column next;
      for (const Piece &piece : axis.pieces)
        for (PetscInt place = 0; place < piece.length; ++place)
          for (const PetscScalar entry : column) next.push_back(&piece == own ? entry * piece.entry(wave, place) : 0);
      column = std::move(next);
    }
    return column;
  };
  return model;
}

// With about n points.
Grid wholeGrid(PetscInt n, PetscInt axes, bool square, int freeEnds) {
  Grid grid;
  const auto side = static_cast<PetscInt>(std::lround(std::pow(n, 1.0 / static_cast<PetscReal>(axes))));
  for (PetscInt axis = 0; axis < axes; ++axis) grid.push_back({{{side + (square ? 0 : axis), freeEnds}}});
  return grid;
}

// One of the pencils (L, I), (L, I - L / 16) and (I, L). A free grid has a rigid mode.
Model secondOrder(Dice &dice, PetscInt n) {
  const PetscInt axes = 1 + dice.below(3);
  const bool square = dice.oneIn(2);
  const PetscInt form = dice.below(3);
  const bool free = form < 2 && dice.oneIn(3);
  const Grid grid = wholeGrid(n, axes, square, free ? 2 : 0);
  Model model = form == 0   ? onGrid(grid, {0, 1, 0}, {})
                : form == 1 ? onGrid(grid, {0, 1, 0}, Polynomial{1, -1.0 / 16, 0})
                            : onGrid(grid, {1, 0, 0}, Polynomial{0, 1, 0});
  model.name = text(free ? "free " : "", "grid in ", axes, "D, form ", form);
  return model;
}

// A number as a person or a program in single precision would give it. It is exact, however it looks.
PetscReal shortNumber(Dice &dice) {
  const PetscReal value = dice.decades(-3, 3);
  if (dice.oneIn(6)) return std::ldexp(1.0, -static_cast<int>(dice.below(14)));
  return dice.oneIn(6) ? static_cast<float>(value) : roundedTo(dice.among({1, 3, 6, 7, 7, 7, 8, 9}), value);
}

// A beam or a plate that vibrates, (L^2, c I), or buckles, (L^2, c L), or the latter with the matrices exchanged.
Model fourthOrder(Dice &dice, PetscInt n) {
  const PetscInt axes = dice.oneIn(4) ? 2 : 1;
  const int freeEnds = dice.among({0, 1, 1});
  const PetscReal c = shortNumber(dice);
  const PetscInt form = dice.among({0, 1, 1, 1, 2});
  const Grid grid = wholeGrid(n, axes, dice.oneIn(2), freeEnds);
  const Polynomial bending = {0, 0, 1};
  const Polynomial other = form == 0 ? Polynomial{c, 0, 0} : Polynomial{0, c, 0};
  Model model = form == 2 ? onGrid(grid, other, bending) : onGrid(grid, bending, other);
  model.name = text(std::setprecision(10), "fourth order in ", axes, "D with ", freeEnds, " free ends, form ", form,
                    ", factor ", c);
  return model;
}

// A = D^T diag(a) D and B = D^T diag(b) D, where D takes first or second differences and the weights have few digits.
// Mode k is column k of the inverse of D, a step or a ramp. The terms of both its quadratic forms cancel.
Model weightedDifferences(Dice &dice, PetscInt n) {
  const PetscInt order = dice.among({1, 2, 2});
  const int digits = dice.among({2, 5, 6, 7, 8});
  Model model;
  model.name = text("differences of order ", order, " with weights of ", digits, " digits");
  model.size = n = std::min<PetscInt>(n, order == 1 ? 600 : 120);
  model.vector = [n, order](PetscInt k) {
    Column column(n);
    for (PetscInt i = k; i < n; ++i) column[i] = static_cast<PetscReal>(order == 1 ? 1 : i - k + 1);
    return column;
  };
  for (PetscInt k = 0; k < n; ++k) {
    Sparse row = order == 1 ? Sparse{{k - 1, -1}, {k, 1}} : Sparse{{k - 2, 1}, {k - 1, -2}, {k, 1}};
    row.erase(row.begin(), row.lower_bound(0));
    const PetscReal a = roundedTo(digits, dice.uniform(1, 10));
    const PetscReal b = roundedTo(digits, dice.uniform(1, 2));
    addProduct(model.a, a, row, row);
    addProduct(model.b, b, row, row);
    model.modes.push_back({a / b, 0, b, k});
  }
  for (Entries *matrix : {&model.a, &model.b}) {
    *matrix = summed(*matrix);
    for (Entry &entry : *matrix) entry.value = roundedTo(digits + 2, PetscRealPart(entry.value));
  }
  // The rows of |A| and |B| sum to at most 4^order times the largest weight.
  for (Mode &mode : model.modes) {
    const PetscReal squares = std::pow(n - mode.number, 2 * order - 1);
    mode.noise = model.rounding * std::pow(4, order) * (10 + 2 * mode.value) * squares / mode.mass;
  }
  return model;
}

// Adds a mode among the lowest whose stiffness and mass are what is left of terms up to 1e10 times larger.
void hideMode(Dice &dice, Model &model) {
  const PetscInt place = dice.below(6);
  const PetscReal value = std::lerp(model.modes[place].value, model.modes[place + 1].value, dice.uniform(0.2, 0.8));
  const PetscReal mass = dice.decades(-10, -4);
  const PetscInt y = dice.below(model.size);
  const PetscInt z = model.size++;
  model.name += text(", a mode at ", value, " with the mass ", mass);
  const PetscReal terms = addHiddenUnknown(model.a, y, z, value * mass) + value * addHiddenUnknown(model.b, y, z, mass);
  model.modes.push_back({value, 4 * model.rounding * terms / mass, mass, -1});
  model.vector = [y, z, plain = model.vector](PetscInt number) {
    Column column = number < 0 ? Column(z) : plain(number);
    if (number < 0) column[y] = -1;
    column.push_back(number < 0 ? 1 : 0);
    return column;
  };
}

Model ascending(Model model) {
  std::stable_sort(model.modes.begin(), model.modes.end(), [](auto &x, auto &y) { return x.value < y.value; });
  return model;
}

// No place, the middle, a few places, or every few.
std::set<PetscInt> randomCuts(Dice &dice, PetscInt length) {
  std::set<PetscInt> cuts;
  const PetscInt style = dice.below(6);
  if (style == 2 || style == 3) cuts.insert(length / 2);
  for (PetscInt count = style == 4 ? 1 + dice.below(4) : 0; count > 0; --count) cuts.insert(1 + dice.below(length - 1));
  for (PetscInt step = 1 + dice.below(5), place = step; style == 5 && place < length; place += step) cuts.insert(place);
  return cuts;
}

// Gives each model a stored zero wherever another has an entry.
void sharePattern(std::vector<Model> &models, Entries Model::*matrix) {
  std::set<std::pair<PetscInt, PetscInt>> pattern;
  for (const Model &model : models)
    for (const Entry &entry : model.*matrix) pattern.emplace(entry.row, entry.column);
  for (Model &model : models)
    for (const auto &[row, column] : pattern) (model.*matrix).push_back({row, column, 0});
}

// Other units for the matrices, or for the unknowns, which in a complex build also get phases.
void rescale(Dice &dice, Model &model) {
  const bool standard = model.b.empty();
  const PetscReal ofA = dice.oneIn(2) ? 1 : dice.decades(-10, 10) * (dice.oneIn(4) ? -1 : 1);
  const PetscReal ofB = standard || dice.oneIn(2) ? 1 : dice.decades(-10, 10);
  const PetscInt units = standard ? 0 : dice.below(5);
  const bool phases = PetscDefined(USE_COMPLEX) && dice.oneIn(2);
  model.name += text(", A times ", ofA, ", B times ", ofB, units == 3 ? ", rows in many units" : "",
                     units == 4 ? ", rows in two units" : "", phases ? ", complex" : "");
  Column factors(model.size, 1);
  for (PetscInt i = 0; i < model.size; ++i) {
    if (units == 3) factors[i] = dice.decades(-3, 3);
    if (units == 4 && 2 * i > model.size) factors[i] = model.unitsApart = 1e5;
    if (phases) factors[i] *= dice.phase();
  }
  for (Entries *matrix : {&model.a, &model.b})
    for (Entry &entry : *matrix)
      entry.value *= (matrix == &model.a ? ofA : ofB) * (PetscConj(factors[entry.row]) * factors[entry.column]);
  for (Mode &mode : model.modes) {
    mode.value *= ofA / ofB;
    mode.noise *= std::abs(ofA / ofB);
    mode.mass *= ofB;
  }
  model.vector = [factors, plain = model.vector](PetscInt number) {
    Column column = plain(number);
    for (std::size_t i = 0; i < column.size(); ++i) column[i] /= factors[i];
    return column;
  };
}

} // namespace

Handle<Mat> randomSprings(Dice &dice, Dice &strengths, PetscInt n, PetscReal ground) {
  Entries entries;
  for (PetscInt i = 0; i < n; ++i) {
    entries.push_back({i, i, ground * strengths.uniform(0.1, 1)});
    for (PetscInt springs = dice.below(4); springs > 0; --springs) {
      const PetscInt range = dice.below(10) == 0 ? n - 1 : 6;
      const PetscInt j = (i + 1 + dice.below(range)) % n;
      const PetscReal strength = std::pow(10.0, strengths.uniform(-1, 1));
      const PetscScalar coupling = strength * dice.phase();
      entries.insert(entries.end(),
                     {{i, i, strength}, {j, j, strength}, {i, j, coupling}, {j, i, PetscConj(coupling)}});
    }
  }
  return assemble(n, entries);
}

Handle<Mat> randomSprings(Dice &dice, PetscInt n, PetscReal ground) { return randomSprings(dice, dice, n, ground); }

Model randomModel(Dice &dice, PetscInt size) {
  Model model =
      dice.oneIn(4) ? secondOrder(dice, size) : rotated(dice, size, static_cast<Kind>(dice.below(RotatedKinds)));
  rescale(dice, model);
  return ascending(std::move(model));
}

Model offsetModel(Dice &dice, PetscInt size) {
  const Kind kind = dice.among({Standard, Standard, Standard, Standard, General, General, SingularB, HeldRows});
  Model model = rotated(dice, size, kind, dice.among({1e-5, 1e-8, 1e-8, 1e-8, 1e-11}));
  rescale(dice, model);
  return ascending(std::move(model));
}

Model cancellingModel(Dice &dice, PetscInt size) {
  if (dice.oneIn(2)) return ascending(fourthOrder(dice, size));
  if (dice.oneIn(2)) return ascending(weightedDifferences(dice, size));
  const PetscInt axes = 2 + dice.below(2);
  Model model = ascending(onGrid(wholeGrid(size, axes, false, 0), {0, 1, 0}, Polynomial{1, -1.0 / 16, 0}));
  model.name = text("grid in ", axes, "D");
  hideMode(dice, model);
  return ascending(std::move(model));
}

std::vector<Model> crackingModels(Dice &dice, PetscInt size, int count) {
  const bool standard = dice.oneIn(2);
  const Grid whole = dice.oneIn(4) ? Grid() : wholeGrid(size, dice.among({1, 2, 2, 3}), false, 0);
  std::vector<Model> models;
  while (std::ssize(models) < count) {
    // Most sequences start whole, so that what the solver keeps was made for entries that then vanish.
    const bool intact = models.empty() ? !dice.oneIn(4) : dice.oneIn(4);
    std::string name;
    const auto cutsOf = [&](PetscInt length) {
      std::set<PetscInt> cuts = intact ? std::set<PetscInt>() : randomCuts(dice, length);
      name += text(", ", length, " points with ", cuts.size(), " cuts");
      return cuts;
    };
    Grid grid = whole;
    for (Axis &axis : grid) {
      std::set<PetscInt> ends = cutsOf(axis.length());
      ends.insert(axis.length());
      axis.pieces.clear();
      for (const PetscInt end : ends) axis.pieces.push_back({end - axis.length(), dice.among({0, 0, 0, 1})});
    }
    if (whole.empty()) {
      const Kind kind = standard ? Standard : dice.among({General, General, SingularB, Buckling});
      models.push_back(rotated(dice, size, kind, 0, cutsOf(size)));
    } else {
      const bool lumped = dice.oneIn(2);
      const Polynomial mass = {1, lumped ? 0 : -1.0 / 16, 0};
      models.push_back(onGrid(grid, {0, 1, 0}, standard ? std::nullopt : std::optional(mass)));
      models.back().name = standard ? "grid" : lumped ? "grid with a lumped mass" : "grid with a consistent mass";
    }
    models.back().name += name;
    models.back() = ascending(std::move(models.back()));
  }
  sharePattern(models, &Model::a);
  sharePattern(models, &Model::b);
  return models;
}

} // namespace slrf::test
