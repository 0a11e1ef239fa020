#include "latin/features.hpp"

#include <cmath>

namespace cpmodels {
namespace {

struct Moments {
  double count = 0;
  double sum = 0;
  double sum_of_squares = 0;

  void add(double value, double times = 1) {
    count += times;
    sum += times * value;
    sum_of_squares += times * value * value;
  }

  double mean() const { return sum / count; }
  double variance() const { return (count * sum_of_squares - sum * sum) / (count * count); }
};

// How the open cells are spread, and how large their domains are. A line is a row or a column.
struct HoleStatistics {
  Moments per_row;
  Moments per_column;
  Moments per_line;
  Moments domain_sizes;
  double open_lines = 0;
  double largest_domain = 0;
  double binary_domains = 0;
  double log_space = 0;  // log2 of the product of the domains' sizes
};

HoleStatistics measure_holes(const LatinDomains& domains, Span<OpenCell> open) {
  const int order = domains.order();
  std::vector<int> in_row(order);
  std::vector<int> in_column(order);
  std::vector<int> of_size(order + 1);
  for (const OpenCell& hole : open) {
    ++in_row[hole.row];
    ++in_column[hole.column];
    ++of_size[domains.size(hole.cell)];
  }
  HoleStatistics holes;
  for (int line = 0; line < order; ++line) {
    holes.per_row.add(in_row[line]);
    holes.per_column.add(in_column[line]);
    for (const int count : {in_row[line], in_column[line]}) {
      holes.per_line.add(count);
      holes.open_lines += count > 0;
    }
  }
  for (int size = 1; size <= order; ++size) {
    if (of_size[size] == 0) {
      continue;
    }
    holes.largest_domain = size;
    holes.domain_sizes.add(size, of_size[size]);
    holes.log_space += of_size[size] * std::log2(size);
  }
  holes.binary_domains = of_size[2];
  return holes;
}

double real(uint64_t count) {
  return static_cast<double>(count);
}

}  // namespace

void observe(const LatinDomains& domains, Span<OpenCell> open, size_t open_at_root, const TreeShape& shape,
             std::vector<double>& observations) {
  const HoleStatistics holes = measure_holes(domains, open);
  // Before the first dead end, the current depth stands in for the depths of leaves.
  double least_leaf_depth = real(shape.depth);
  double mean_leaf_depth = real(shape.depth);
  if (shape.leaves > 0) {
    least_leaf_depth = real(shape.least_leaf_depth);
    mean_leaf_depth = real(shape.total_leaf_depth) / real(shape.leaves);
  }
  // In the order of kLatinFeatures.
  const std::array<double, kLatinFeatures.size()> row{
      real(shape.leaves),
      real(shape.depth),
      real(shape.total_node_depth) / real(shape.nodes),
      real(shape.greatest_depth),
      least_leaf_depth,
      mean_leaf_depth,
      shape.closed_share,
      holes.per_line.mean(),
      holes.domain_sizes.count / real(open_at_root),
      holes.per_row.variance(),
      holes.per_column.variance(),
      holes.per_line.variance(),
      holes.domain_sizes.mean(),
      holes.domain_sizes.variance(),
      holes.largest_domain,
      holes.binary_domains / holes.domain_sizes.count,
      holes.log_space,
      holes.open_lines,
  };
  observations.insert(observations.end(), row.begin(), row.end());
}

}  // namespace cpmodels
