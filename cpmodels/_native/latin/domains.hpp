// The symbols that each cell of a partial Latin square can still take, and their propagation.
//
// The domains form a cube of entries (row, column, symbol). A plane of the cube fixes one of the three, and
// is a bipartite graph in which a completion is a perfect matching:
//
//     plane        fixes       left vertices   right vertices
//     r            row r       columns         symbols
//     order + c    column c    rows            symbols
//     2 order + s  symbol s    rows            columns
#pragma once

#include <cstdint>
#include <vector>

#include "latin/bit_sets.hpp"
#include "span.hpp"

namespace cpmodels {

constexpr int32_t kHole = -1;
constexpr int kLargestOrder = 1290;  // past this, the number of entries outgrows an int

// A cell is row * order + column. Each change that can fail returns false at a dead end, after which only
// `backtrack` may follow.
class LatinDomains {
 public:
  explicit LatinDomains(int order);

  int order() const { return order_; }
  bool allows(int cell, int symbol) const { return contains(symbols_[cell], symbol); }
  const Word* symbols(int cell) const { return symbols_[cell]; }
  int size(int cell) const { return symbols_.size(cell); }
  int first_symbol(int cell) const { return symbols_.first(cell); }

  // Returns the number of cells with several symbols in the row, plus the number in the column.
  int open_cells(int row, int column) const {
    return undecided_.size(row) + undecided_.size(column_plane(column));
  }

  // Forward checking: the symbol leaves the rest of the cell's row and column, and so does the symbol of
  // each cell that is left with only one.
  bool assign(int cell, int symbol) { return assign(cell / order_, cell % order_, symbol); }
  bool assign_givens(Span<int32_t> givens);

  // Removes each entry that is in no perfect matching of one of its three planes, up to the fixpoint.
  bool filter();

  size_t trail_size() const { return trail_.size(); }
  void backtrack(size_t trail_size);

 private:
  struct Entry {
    uint16_t row;
    uint16_t column;
    uint16_t symbol;
  };

  static constexpr int kNoPlane = -1;

  int column_plane(int column) const { return order_ + column; }
  int symbol_plane(int symbol) const { return 2 * order_ + symbol; }

  bool assign(int row, int column, int symbol);
  bool remove(int row, int column, int symbol);
  bool propagate_singles();
  bool assign_hidden_singles(int row, int column, int symbol);
  bool process_removals(int filtered_plane, size_t its_removals_end);
  template <int kMostWords>
  bool filter_plane(int plane);

  const int order_;
  // Three views of the same cube.
  BitSets symbols_;  // by row * order + column
  BitSets columns_;  // by symbol * order + row
  BitSets rows_;     // by symbol * order + column

  BitSets undecided_;  // by plane: the left vertices that have several edges
  std::vector<int16_t>
      matchings_;               // by plane and left vertex: the last matching, which is mostly still valid
  std::vector<Entry> trail_;    // the entries removed
  std::vector<Entry> singles_;  // cells with one symbol, which has yet to leave their row and column
  size_t processed_ = 0;        // the planes of the trail's entries before this are filtered or queued
  std::vector<int> queue_;      // the planes to filter
  std::vector<char> queued_;    // by plane
};

}  // namespace cpmodels
