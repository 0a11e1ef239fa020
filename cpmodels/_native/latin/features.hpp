// What a backtracking search shows at a choice point, after Horvitz et al., "A Bayesian Approach to Tackling
// Hard Computational Problems" (UAI 2001).
#pragma once

#include <algorithm>
#include <array>

#include "latin/domains.hpp"

namespace cpmodels {

struct OpenCell {
  int cell, row, column;
};

// The search tree so far. Its nodes are the choice points, and its leaves the dead ends.
struct TreeShape {
  uint64_t nodes = 0, leaves = 0, node_depths = 0, leaf_depths = 0;
  size_t depth = 0, greatest_depth = 0, least_leaf_depth = SIZE_MAX;
  double closed_share = 0;

  void add_node(size_t at) {
    ++nodes;
    node_depths += depth = at;
    greatest_depth = std::max(greatest_depth, at);
  }

  void add_leaf(size_t at, double share) {
    ++leaves;
    leaf_depths += at;
    least_leaf_depth = std::min(least_leaf_depth, at);
    closed_share += share;
  }
};

constexpr std::array<const char*, 18> kLatinFeatures{
    "backtracks",   "depth",           "mean_depth",    "greatest_depth", "least_leaf_depth", "mean_leaf_depth",
    "closed_share", "holes_per_line",  "hole_share",    "row_variance",   "column_variance",  "line_variance",
    "mean_domain",  "domain_variance", "largest_domain", "binary_share",  "log_space",        "open_lines"};

// Appends one value for each of kLatinFeatures.
void observe(const LatinDomains& domains, Span<OpenCell> open, size_t open_at_root, const TreeShape& shape,
             std::vector<double>& observations);

}  // namespace cpmodels
