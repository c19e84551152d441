// Catch2 v2 cannot skip a test case, so the runner keeps its own account.
#pragma once

#include <string>

namespace slrf::test {

// Marks the running case as skipped, for a reason that holds on all ranks. The caller then returns.
void skip(const std::string &reason);

} // namespace slrf::test
