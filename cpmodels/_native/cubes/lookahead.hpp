// Splitting a formula into cubes by look-ahead (Heule, Kullmann, Wieringa and Biere, HVC 2011).
#pragma once

#include <cstdint>
#include <vector>

#include "span.hpp"

namespace cpmodels {

// Returns the leaves of a binary tree of decisions under `cube`, from left to right, each ended by 0 and
// without the cube's own literals. It branches on the `preferred` variables while any is free. A leaf is as
// deep as `depth`, unless look-ahead refutes it sooner. The tree only guides a search, so nothing needs to
// trust it.
std::vector<int32_t> split_cube(Span<int32_t> formula, int32_t variables, Span<int32_t> cube,
                                Span<int32_t> preferred, int depth);

}  // namespace cpmodels
