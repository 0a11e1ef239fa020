// The symbols that each cell of a partial Latin square can still take.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "span.hpp"

namespace cpmodels {

constexpr int32_t kHole = -1;

// A cell is row * order + column. Each change that can fail returns false when some cell has no symbol left.
class LatinDomains {
 public:
  explicit LatinDomains(int order);

  int order() const { return n_; }
  bool allows(int cell, int symbol) const { return allowed_[cell * n_ + symbol]; }
  int size(int cell) const { return sizes_[cell]; }

  // Forward checking: the symbol leaves the rest of the cell's row and column.
  bool assign(int cell, int symbol);
  bool assign_givens(Span<int32_t> givens);

  // Removes each symbol that is in no perfect matching of its row, of its column, or of that symbol's
  // rows to its columns (Régin, AAAI 1994), until there is none.
  bool filter();

  size_t mark() const { return trail_.size(); }
  void undo(size_t mark);

 private:
  bool remove(int entry);
  bool filter_plane(int plane);
  bool augment(int left);
  void connect(int left);

  const int n_;
  std::vector<char> allowed_;  // by entry: cell * order + symbol
  std::vector<int> sizes_;
  std::vector<int> trail_;  // the entries removed
  size_t filtered_ = 0;     // the planes of those before this are filtered

  // One plane as a bipartite graph, with its matching and its strongly connected components.
  std::vector<std::vector<int>> edges_;
  std::vector<int> partner_, visit_, low_, component_, stack_;
  int clock_ = 0;
};

}  // namespace cpmodels
