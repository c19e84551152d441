// Products of sparse matrices during set-up. Interpolations come in dense runs of columns, which these take at once:
// that makes a Galerkin product several times as fast as MatPtAP().
#pragma once

#include "rows.hpp"

namespace slrf {

// Both are collective. The domain of left is the layout of right.
Rows times(const Rows &left, const Rows &right);
Rows transposed(const Rows &rows);

} // namespace slrf
