// Which eigenvalues are wanted: of the user's pencil (UserSelection), and of the forms in which the strategies see it
// (Selection). Here and in all folders above, a complex eigenpair counts once.
#pragma once

#include "pencil/user_pencil.hpp"
#include "subspace/convergence.hpp"

#include <array>

namespace slrf {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Interval {
  double lower = -infinity;
  double upper = infinity;

  bool operator==(const Interval &) const = default;
};

// The eigenvalues in the closed interval [lower, upper]; or, if `count` is positive, as many of them as lie nearest the
// target, and those that are as near as the last.
struct Selection {
  double lower = -infinity;
  double upper = infinity;
  int count = 0;
  int most = std::numeric_limits<int>::max(); // eigenvalues as near as the last may be left out beyond this many in all
  double target = -infinity;                  // minus infinity asks for the lowest
  bool reciprocal = false;    // distances are those of -1 / value from the target, and the interval is negative
  double fullFrom = infinity; // Another part has filled `most` with pairs that tie with this value, or come before.
  bool folded = false;        // Each value counts as minus its magnitude, so the lowest lie at both ends.

  // The point of the interval that is nearest the target.
  [[nodiscard]] double anchor() const;
  // From the target. For the lowest, it is the value itself.
  [[nodiscard]] double distance(double value) const;
  // The part of the interval that is no further than this from the target.
  [[nodiscard]] Interval within(double radius) const;
  // Where the wanted eigenvalues lie, if these pairs are the nearest ones that the pencil has.
  [[nodiscard]] Interval intervalAmong(std::span<const RitzPair> pairs) const;
  // The places of the pairs in that interval, ascending. Beyond `most`, the farthest are left out.
  [[nodiscard]] std::vector<int> among(std::span<const RitzPair> pairs) const;
  // Does only the last, to these ascending places.
  void keepNearest(std::span<const RitzPair> pairs, std::vector<int> &places) const;
  bool operator==(const Selection &) const = default;
};

// Whether no pair lies below this value.
bool startsWith(std::span<const RitzPair> pairs, double lower);
// Whether the eigenvalue of a converged pair counts as inside.
bool isInside(const RitzPair &pair, const Interval &interval);

// The eigenvalues in the closed interval and within the radius; if `count` is positive, the first so many of those in
// the given order, and those that tie with the last, up to `most` in all.
struct UserSelection {
  enum class Order { Lowest, Highest, Nearest, Largest };

  Order order = Order::Lowest;
  double target = 0; // for Nearest
  Interval interval;
  double radius = infinity;
  int count = 0;
  int most = std::numeric_limits<int>::max();
  double fullFrom = infinity; // for Largest, as in Selection

  // What the order goes by, ascending: the value, its negative, its distance from the target, or minus its magnitude.
  [[nodiscard]] double distance(double value) const;
  // The places of the wanted ones among these eigenvalues of the user's, in that order. All are taken to lie in the
  // interval and within the radius.
  [[nodiscard]] std::vector<int> among(std::span<const RitzPair> pairs) const;
  [[nodiscard]] bool admits(const RitzPair &pair) const;
  bool operator==(const UserSelection &) const = default;
};

// A selection from one form of the pencil.
struct Part {
  Form form;
  Selection selection;
};

// Most selections are one part. The largest magnitudes lie at two ends of the spectrum, and an indefinite B has
// eigenvalues on both sides of infinity; the more promising part is then the first. `swapped` needs an A of one sign. A
// target is approached from the end of the spectrum that is nearer, as far as the range of the quotients a_ii / b_ii
// tells.
std::array<std::optional<Part>, 2> partsOf(const UserSelection &wanted, const Signs &signs, const Interval &quotients,
                                           bool swapped);

// The elements at these places.
template <class T>
std::vector<T> picked(const std::vector<T> &all, const std::vector<int> &places) {
  std::vector<T> some(places.size());
  std::transform(places.begin(), places.end(), some.begin(), [&](int j) { return all[j]; });
  return some;
}

} // namespace slrf
