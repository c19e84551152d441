// How the poles are shared among the groups.
#include "catch2_compat.hpp"
#include "groups/groups.hpp"

using namespace slrf;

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
