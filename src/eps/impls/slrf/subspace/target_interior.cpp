// Inside the spectrum, a mixture of eigenvectors from both sides can have its Ritz value in the interval. The filter
// tells them apart: it amplifies a true pair by Phi(theta), and such a mixture hardly at all. Nothing is missing once
// the subspace has had a column of small gain for some steps, since any wanted eigenvector would have taken that place.
#include "target.hpp"

#include <cmath>

namespace slrf {
namespace {

// Gains as shares of the filter's least value in the interval.
constexpr double genuineGain = 0.25;
constexpr double spareGain = 0.05;
// Each step raises a wanted eigenvector's share in a spare column twentyfold, from about n^-1/2.
constexpr int leastSteps = 4;
constexpr int spareColumns = 3;
constexpr double growth = 1.5;

class InsideTheSpectrum : public Target {
public:
  InsideTheSpectrum(const Request &request, const Filtering &filtering)
      : request_(request), filtering_(filtering),
        edge_(filtering.filter().smallestOn(filtering.band().lower, filtering.band().upper)) {}

  [[nodiscard]] int startingSize() const override { return std::max(hintedSize(request_), 2 * panelWidth); }

  [[nodiscard]] Survey survey(const Snapshot &now) override {
    const auto size = static_cast<int>(now.pairs.size());
    Survey survey;
    survey.upper = request_.upper;
    int spare = 0;
    for (int j = 0; j < size; ++j) {
      const RitzPair &pair = now.pairs[j];
      const double gain = now.gains[j] / edge_;
      if (gain < spareGain) ++spare;
      if (gain < genuineGain && !pair.converged) continue;
      const bool inside = reachesDownTo(pair, request_.upper) && (pair.value >= request_.lower || pair.accurate) &&
                          reachesUpTo(pair, request_.lower);
      const double distance = std::max(request_.lower - pair.value, pair.value - request_.upper);
      if (inside) survey.wanted.push_back(j);
      if (inside ? !pair.converged : !pair.accurate && pair.residual > spareGain * distance) survey.needed.push_back(j);
    }
    // Gains mean something from the second step on: the first starts from noise.
    const bool roomy = spare >= spareColumns || now.exhausted;
    survey.size = roomy || now.age < 1 ? size : static_cast<int>(growth * size) + 1;
    survey.complete = roomy && survey.needed.empty() && now.age >= leastSteps && filtering_.wasAccurate();
    return survey;
  }

  [[nodiscard]] std::optional<Band> betterBand(const Snapshot &, const Survey &) override { return std::nullopt; }

private:
  const Request &request_;
  const Filtering &filtering_;
  double edge_;
};

} // namespace

std::unique_ptr<Target> insideTheSpectrum(const Request &request, const Filtering &filtering) {
  return std::make_unique<InsideTheSpectrum>(request, filtering);
}

} // namespace slrf
