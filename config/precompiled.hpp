// Parsing these is some 40% of a file's compile time. Sources still include what they use: -Db_pch=false builds too.
#include <slepceps.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <sstream>
#include <string>
#include <vector>
