#include "latin/features.hpp"

#include <cmath>

namespace cpmodels {
namespace {

struct Moments {
  double count = 0, sum = 0, squares = 0;

  void add(double value, double times = 1) {
    count += times;
    sum += times * value;
    squares += times * value * value;
  }
  double mean() const { return sum / count; }
  double variance() const { return (count * squares - sum * sum) / (count * count); }
};

}  // namespace

void observe(const LatinDomains& domains, Span<OpenCell> open, size_t open_at_root, const TreeShape& shape,
             std::vector<double>& observations) {
  const int n = domains.order();
  std::vector<int> in_row(n), in_column(n), of_size(n + 1);
  for (const OpenCell& hole : open) {
    ++in_row[hole.row];
    ++in_column[hole.column];
    ++of_size[domains.size(hole.cell)];
  }
  Moments rows, columns, lines, sizes;
  double open_lines = 0, log_space = 0, largest = 0;
  for (int i = 0; i < n; ++i) {
    rows.add(in_row[i]);
    columns.add(in_column[i]);
    for (const int holes : {in_row[i], in_column[i]}) {
      lines.add(holes);
      open_lines += holes > 0;
    }
    if (const int size = i + 1; of_size[size]) {
      sizes.add(largest = size, of_size[size]);
      log_space += of_size[size] * std::log2(size);
    }
  }
  auto real = [](auto count) { return static_cast<double>(count); };
  const std::array<double, kLatinFeatures.size()> row{
      real(shape.leaves),
      real(shape.depth),
      real(shape.node_depths) / real(shape.nodes),
      real(shape.greatest_depth),
      real(shape.leaves ? shape.least_leaf_depth : shape.depth),  // before any dead end, the depth stands in
      shape.leaves ? real(shape.leaf_depths) / real(shape.leaves) : real(shape.depth),
      shape.closed_share,
      lines.mean(),
      sizes.count / real(open_at_root),
      rows.variance(),
      columns.variance(),
      lines.variance(),
      sizes.mean(),
      sizes.variance(),
      largest,
      of_size[2] / sizes.count,
      log_space,
      open_lines};
  observations.insert(observations.end(), row.begin(), row.end());
}

}  // namespace cpmodels
