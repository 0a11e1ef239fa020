// The randomised backtracking of Gomes and Selman, "Algorithm Portfolio Design" (UAI 1997).
#pragma once

#include "latin_domains.hpp"
#include "random.hpp"

namespace cpmodels {

struct BacktrackOptions {
  // Among the cells with fewest symbols: +1 takes those with most open cells in their row and column
  // (Brelaz), -1 those with fewest (reverse Brelaz), 0 any. What ties remain are broken at random.
  int degree_preference = 1;
  bool random_values = true;
  bool matching = false;
  uint64_t cutoff = UINT64_MAX;  // in backtracks
  uint64_t seed = 0;
};

struct BacktrackResult {
  std::vector<int32_t> square;  // empty if none was found
  bool exhausted = false;
  uint64_t backtracks = 0;     // assignments that were taken back
  uint64_t choice_points = 0;  // assignments made where there was another to try
};

BacktrackResult backtrack(int order, Span<int32_t> givens, const BacktrackOptions& options);

}  // namespace cpmodels
