// The order of work: sweeps within a rank, and poles among the groups.
#include "catch2_compat.hpp"
#include "groups/groups.hpp"
#include "shifted/wavefront.hpp"

#include <random>

using namespace slrf;

TEST_CASE("A wavefront gives what whole sweeps give", "[scheduling]") {
  constexpr int rows = 9000;
  constexpr int sweeps = 3;
  const int bandwidth = GENERATE(1, 500, rows);
  const int ghostReader = GENERATE(-1, 0, rows / 2);
  CAPTURE(bandwidth, ghostReader);
  std::mt19937 engine(bandwidth);
  std::vector<std::int64_t> start = {0};
  std::vector<std::int32_t> column;
  for (int i = 0; i < rows; ++i) {
    for (int k = 0; k < 2; ++k)
      column.push_back(std::uniform_int_distribution<int>(std::max(0, i - bandwidth), std::min(rows - 1, i + bandwidth))(engine));
    if (i == ghostReader) column.push_back(rows);
    start.push_back(static_cast<std::int64_t>(column.size()));
  }
  const TileMatrix<double> matrix(1, rows + 1, start, column, std::vector<double>(column.size(), 1));

  // Two arrays take turns, as in the smoother. The ghost of each sweep arrives with its exchange.
  std::vector<double> arrays[2] = {std::vector<double>(rows + 1), std::vector<double>(rows + 1)};
  std::vector<Wavefront::Stage> stages;
  stages.push_back({[&](int first, int end) { std::iota(arrays[0].begin() + first, arrays[0].begin() + end, first); }, {}});
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const auto work = [&, sweep](int first, int end) {
      for (int i = first; i < end; ++i) {
        double &sum = arrays[1 - sweep % 2][i] = 0;
        matrix.forEachInRow(i, [&](int j, double entry) { sum += entry * arrays[sweep % 2][j]; });
      }
    };
    stages.push_back({work, [&, sweep] { arrays[sweep % 2][rows] = -1 - sweep; }});
  }
  const auto result = [&] { return std::vector<double>(arrays[sweeps % 2].begin(), arrays[sweeps % 2].end() - 1); };

  Wavefront(rows, {matrix.view()}).run(stages);
  const std::vector<double> pipelined = result();
  for (const Wavefront::Stage &stage : stages) {
    if (stage.exchange) stage.exchange();
    stage.work(0, rows);
  }
  const bool same = pipelined == result();
  CHECK(same);
}

TEST_CASE("Every panel of every pole goes to a group that has the pole, and the shares are even", "[scheduling]") {
  for (int groups = 1; groups <= 9; ++groups) {
    for (int poles = 1; poles <= 9; ++poles) {
      for (int panels = 1; panels <= 9; ++panels) {
        CAPTURE(groups, poles, panels);
        const Schedule schedule{groups, poles};
        std::vector<int> work(groups);
        for (int unit = 0; unit < poles * panels; ++unit) {
          const int pole = unit / panels;
          const int group = schedule.groupOf(pole, unit % panels, panels);
          REQUIRE((schedule.firstPole(group) <= pole && pole < schedule.endPole(group)));
          if (poles % groups == 0) REQUIRE(group == pole / (poles / groups)); // the paper's layout
          ++work.at(group);
        }
        const auto [least, most] = std::minmax_element(work.begin(), work.end());
        REQUIRE(*most - *least <= 1);
      }
    }
  }
}
