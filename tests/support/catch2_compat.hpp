// Catch2 v2 and v3 behind one header. Tests use the spellings of v3, and may leave Approx unqualified.
#pragma once

#ifdef SLRF_CATCH2_V3

#include <catch2/catch_approx.hpp>
#include <catch2/catch_template_test_macros.hpp>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators_all.hpp>
#include <catch2/matchers/catch_matchers_all.hpp>

using Catch::Approx;

#else

#include <catch2/catch.hpp>

#include <string>

namespace Catch {
using Detail::Approx;

namespace Matchers {
inline auto ContainsSubstring(const std::string &part) { return Contains(part); }
} // namespace Matchers
} // namespace Catch

#endif
