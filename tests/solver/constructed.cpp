#include "constructed.hpp"

#include <algorithm>
#include <iomanip>
#include <map>
#include <numeric>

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

// The rows of two layers of rotations between neighbours. Each mixes the unknowns up to two places away.
std::vector<Sparse> orthogonalRows(Dice &dice, PetscInt n) {
  std::vector<Sparse> rows(n);
  for (PetscInt i = 0; i < n; ++i) rows[i][i] = 1;
  for (const PetscInt first : {0, 1}) {
    for (PetscInt i = first; i + 1 < n; i += 2) {
      const PetscReal angle = dice.uniform(0.3, 1.2);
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

// A = sum a_k q_k q_k^T and B = sum b_k q_k q_k^T, with further rows for some kinds.
Model rotated(Dice &dice, PetscInt n, Kind kind) {
  constexpr const char *names[] = {"standard",           "general",
                                   "singular B",         "massless rows",
                                   "held rows",          "light part",
                                   "buckling",           "slightly indefinite B",
                                   "multipliers",        "buckling with multipliers",
                                   "shared null vectors"};
  Model model;
  model.name = names[kind];
  model.size = n;
  const bool buckles = kind == Buckling || kind == BucklingWithMultipliers;
  const bool constrained = kind == Multipliers || kind == BucklingWithMultipliers;
  model.semidefiniteB = !buckles && kind != SlightlyIndefiniteB;
  model.needsFactorization = constrained;

  const std::vector<Sparse> rows = orthogonalRows(dice, n);
  std::vector<Sparse> vectors = rows;
  std::vector<PetscReal> a = randomSpectrum(dice, n, !model.semidefiniteB, model.name);
  std::vector<PetscReal> b(n, 1);
  std::vector<bool> finite(n, true);
  for (PetscInt k = 0; k < n && kind != Standard; ++k) a[k] *= b[k] = dice.uniform(0.5, 2);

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
      a[k] = kind == SingularB ? size : 0;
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

// Second differences L on a grid, as one of the pencils (L, I), (L, I - L / 16) and (I, L). A free grid has a rigid
// mode.
Model grid(Dice &dice, PetscInt n) {
  const PetscInt axes = 1 + dice.below(3);
  const bool square = dice.oneIn(2);
  std::vector<PetscInt> points;
  Model model;
  model.size = 1;
  for (PetscInt axis = 0; axis < axes; ++axis) {
    points.push_back(std::lround(std::pow(n, 1.0 / static_cast<PetscReal>(axes))) + (square ? 0 : axis));
    model.size *= points.back();
  }
  const PetscInt form = dice.below(3);
  const bool free = form < 2 && dice.oneIn(3);
  model.name = text(free ? "free " : "", "grid in ", axes, "D, form ", form);

  Entries differences;
  for (PetscInt i = 0; i < model.size; ++i) {
    PetscInt stride = 1;
    for (const PetscInt length : points) {
      const PetscInt place = i / stride % length;
      const Sparse spring = {{i, 1}, {i + stride, -1}};
      if (place + 1 < length) addProduct(differences, 1, spring, spring);
      if (!free && (place == 0 || place + 1 == length)) differences.push_back({i, i, 1});
      stride *= length;
    }
  }
  for (PetscInt i = 0; i < model.size && form > 0; ++i) model.b.push_back({i, i, 1});
  for (const Entry &entry : differences)
    if (form == 1) model.b.push_back({entry.row, entry.column, -entry.value / 16.0});
  model.a = summed(differences);
  model.b = summed(model.b);
  if (form == 2) std::swap(model.a, model.b);

  const auto angle = [free](PetscInt wave, PetscInt length) {
    return PETSC_PI * static_cast<PetscReal>(free ? wave : wave + 1) /
           static_cast<PetscReal>(free ? length : length + 1);
  };
  for (PetscInt number = 0; number < model.size; ++number) {
    PetscReal l = 0;
    PetscReal squares = 1;
    PetscInt rest = number;
    for (const PetscInt length : points) {
      l += 4 * std::pow(std::sin(angle(rest % length, length) / 2), 2);
      squares *= static_cast<PetscReal>(free ? length : length + 1) / (free && rest % length == 0 ? 1 : 2);
      rest /= length;
    }
    const PetscReal mass = form == 0 ? 1 : form == 1 ? 1 - l / 16 : l;
    const PetscReal value = (form == 2 ? 1 : l) / mass;
    const PetscReal terms = 4 * static_cast<PetscReal>(axes);
    model.modes.push_back(
        {value, model.rounding * (form == 2 ? value * terms : terms + value) / mass, mass * squares, number});
  }
  model.vector = [=, size = model.size](PetscInt number) {
    Column column(size, 1);
    for (PetscInt i = 0; i < size; ++i) {
      PetscInt stride = 1;
      for (const PetscInt length : points) {
        const PetscReal step = angle(number / stride % length, length);
        const auto place = static_cast<PetscReal>(i / stride % length);
        column[i] *= free ? std::cos(step * (place + 0.5)) : std::sin(step * (place + 1));
        stride *= length;
      }
    }
    return column;
  };
  return model;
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

PetscReal roundedTo(int digits, PetscReal value) { return std::stod(text(std::setprecision(digits), value)); }

Model randomModel(Dice &dice, PetscInt size) {
  Model model = dice.oneIn(4) ? grid(dice, size) : rotated(dice, size, static_cast<Kind>(dice.below(RotatedKinds)));
  rescale(dice, model);
  std::stable_sort(model.modes.begin(), model.modes.end(), [](auto &x, auto &y) { return x.value < y.value; });
  return model;
}

} // namespace slrf::test
