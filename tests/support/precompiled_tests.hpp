// The headers that every test parses.
#include "../../config/precompiled.hpp"
#include "catch2_compat.hpp"

#include <random>
