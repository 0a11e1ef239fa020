// The symbols that each cell of a partial Latin square can still take.
#pragma once

#include <cstdint>
#include <vector>

#include "latin/bit_sets.hpp"
#include "span.hpp"

namespace cpmodels {

constexpr int32_t kHole = -1;

// A cell is row * order + column. Each change that can fail returns false when some cell has no symbol left;
// after that, only `undo` may follow.
class LatinDomains {
 public:
  explicit LatinDomains(int order);

  int order() const { return n_; }
  bool allows(int cell, int symbol) const { return has(symbols_[cell], symbol); }
  const Word* symbols(int cell) const { return symbols_[cell]; }
  int size(int cell) const { return symbols_.size(cell); }
  int first_symbol(int cell) const { return symbols_.first(cell); }
  int open_cells(int row, int column) const { return undecided_.size(row) + undecided_.size(n_ + column); }

  // Forward checking: the symbol leaves the rest of the cell's row and column, and so does the symbol of
  // each cell that is left with only one.
  bool assign(int cell, int symbol) { return assign(cell / n_, cell % n_, symbol); }
  bool assign_givens(Span<int32_t> givens);

  // Removes each symbol that is in no perfect matching of its row, of its column, or of that symbol's
  // rows to its columns (Régin, AAAI 1994), until there is none.
  bool filter();

  size_t mark() const { return trail_.size(); }
  void undo(size_t mark);

 private:
  struct Entry {
    uint16_t row, column, symbol;
  };

  bool assign(int row, int column, int symbol);
  bool remove(int row, int column, int symbol);
  bool spread_singles();
  bool place_hidden_singles(int filtered_plane, size_t its_removals_end);
  template <int kWords>
  bool filter_plane(int plane);

  // A plane is a row, a column or a symbol, numbered in that order. It is a bipartite graph: from the row's
  // columns or the column's rows to their symbols, or from the symbol's rows to their columns.
  const int n_;
  BitSets symbols_, columns_, rows_;  // by row and column; by symbol and row; by symbol and column
  BitSets undecided_;                 // by plane: the left vertices that have several edges
  std::vector<int16_t> matchings_;    // by plane: the last one found, which is mostly still valid
  std::vector<Entry> trail_;          // the entries removed
  std::vector<Entry> singles_;        // cells with one symbol, which has yet to leave their lines
  size_t filtered_ = 0;               // the planes of the entries before this are filtered or queued
  std::vector<int> queue_;
  std::vector<char> queued_;
};

}  // namespace cpmodels
