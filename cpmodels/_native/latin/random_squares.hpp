#pragma once

#include <stddef.h>

#include <cstdint>
#include <vector>

namespace cpmodels {

// A Latin square on the symbols 0 to order - 1, row by row, drawn uniformly at random.
std::vector<int32_t> random_latin_square(int order, uint64_t seed);

// A partial square, with -1 for a hole: givens go to random cells and take random symbols that clash with no
// earlier one and leave every hole a symbol. Fewer than `givens` are placed only if no more fit.
std::vector<int32_t> random_partial_square(int order, size_t givens, uint64_t seed);

}  // namespace cpmodels
