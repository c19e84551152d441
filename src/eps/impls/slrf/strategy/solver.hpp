// One solve, from the checked problem to the eigenpairs: all that EPSSetUp() builds and EPSSolve() runs.
#pragma once

#include "groups/groups.hpp"
#include "subspace/filter_strategy.hpp"
#include "support/memory.hpp"

namespace slrf {

struct Solver {
  Solver(Problem given, Request asked, Settings chosen, Groups &groups, DS ds, const Note &note)
      : problem(std::move(given)), request(std::move(asked)), settings(std::move(chosen)),
        strategy(filterStrategy(
            {problem, request, settings, groups, ds, clocks, note,
             settings.maxMebibytes ? *settings.maxMebibytes * mebibyte : freeBytesPerRank(problem.comm())})) {}

  Problem problem;
  Request request;
  Settings settings;
  Clocks clocks;
  std::unique_ptr<Strategy> strategy;
};

} // namespace slrf
