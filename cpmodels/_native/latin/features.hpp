// What a backtracking search shows at a choice point, after Horvitz et al., "A Bayesian Approach to Tackling
// Hard Computational Problems" (UAI 2001).
#pragma once

#include <algorithm>
#include <array>

#include "latin/domains.hpp"

namespace cpmodels {

// A cell that has several symbols.
struct OpenCell {
  int cell;
  int row;
  int column;
};

// The search tree so far. Its nodes are the choice points, and its leaves the dead ends.
struct TreeShape {
  uint64_t nodes = 0;
  uint64_t leaves = 0;
  uint64_t total_node_depth = 0;
  uint64_t total_leaf_depth = 0;
  size_t depth = 0;  // of the last node
  size_t greatest_depth = 0;
  size_t least_leaf_depth = SIZE_MAX;
  double closed_share = 0;  // the share of the whole tree that is refuted, if siblings are of equal size

  void add_node(size_t node_depth) {
    ++nodes;
    depth = node_depth;
    total_node_depth += node_depth;
    greatest_depth = std::max(greatest_depth, node_depth);
  }

  void add_leaf(size_t leaf_depth, double share) {
    ++leaves;
    total_leaf_depth += leaf_depth;
    least_leaf_depth = std::min(least_leaf_depth, leaf_depth);
    closed_share += share;
  }
};

constexpr std::array<const char*, 18> kLatinFeatures{
    "backtracks",      "depth",         "mean_depth",     "greatest_depth",  "least_leaf_depth",
    "mean_leaf_depth", "closed_share",  "holes_per_line", "hole_share",      "row_variance",
    "column_variance", "line_variance", "mean_domain",    "domain_variance", "largest_domain",
    "binary_share",    "log_space",     "open_lines"};

// Appends one value for each of kLatinFeatures.
void observe(const LatinDomains& domains, Span<OpenCell> open, size_t open_at_root, const TreeShape& shape,
             std::vector<double>& observations);

}  // namespace cpmodels
