// Tabu search for quasigroup completion, in the manner of SRLS (Xie et al., IJCAI 2024).
//
// Propagation fixes what cells it can, and the others are free. The free cells of each row hold a permutation
// of its missing symbols. A move swaps two free cells of a row, and the cost is the number of conflicts:
// pairs of equal symbols in a column.
#pragma once

#include <climits>

#include "latin/domains.hpp"
#include "random.hpp"

namespace cpmodels {

class LatinTabu {
 public:
  LatinTabu(int order, Span<int32_t> givens, uint64_t seed);

  // Returns false if propagation alone shows that there is no completion. Then there is nothing to search.
  bool feasible() const { return feasible_; }

  // Makes up to this many moves, and returns whether the square is complete.
  bool run(uint64_t moves);

  // Returns the best square so far, with a hole for each cell that would be in conflict.
  std::vector<int32_t> best_partial() const;

  uint64_t moves() const { return moves_; }
  uint64_t restarts() const { return restarts_; }

 private:
  struct Cell {
    int row;
    int column;
  };

  // A symbol that is in a column more than once.
  struct Conflict {
    int column;
    int symbol;
  };

  // The best swap of those considered so far.
  struct Move {
    int row = -1;
    int first_column = 0;
    int second_column = 0;
    int rank = INT_MAX;  // lower is better
    int ties = 0;

    bool exists() const { return row >= 0; }
  };

  void initialise_sets();
  void initialise_penalties();
  void fill_row(int row);
  void add_symbol(int row, int column, int symbol);
  void remove_symbol(int row, int column, int symbol);
  void replace_symbol(int row, int column, int symbol);
  void consider_swap(Move& best, int row, int first_column, int second_column);
  void consider_promising_swaps(Move& best, int row, int column, int symbol);
  void consider_all_swaps(Move& best, bool within_domains);
  Move choose_move();
  void make_move(const Move& move);
  void set_penalties_from_beliefs();
  void save_best();
  void restart_from_best();

  // Returns one set of an array of bit sets.
  Word* set_at(std::vector<Word>& sets, int index) const {
    return &sets[static_cast<size_t>(index * words_)];
  }

  const int order_;
  const int words_;  // in each bit set
  Random random_;
  LatinDomains domains_;
  const bool feasible_;

  std::vector<int32_t> square_;     // by cell
  std::vector<int16_t> column_of_;  // by row and symbol
  int cost_ = 0;

  // By column and symbol.
  std::vector<int16_t> counts_;
  std::vector<Word> free_rows_;         // the set of rows whose free cells hold the symbol in that column
  std::vector<int> conflict_position_;  // in `conflicts_`, if the count is above 1
  std::vector<Conflict> conflicts_;

  // Arrays of bit sets.
  std::vector<Word> free_columns_;     // by row
  std::vector<Word> free_symbols_;     // by row
  std::vector<Word> visited_columns_;  // by row: its cells in `visited_`; empty outside `choose_move`
  std::vector<Word> missing_symbols_;  // by column
  std::vector<Word> columns_missing_;  // by symbol
  std::vector<Cell> visited_;          // the cells in conflict that the choice of this move has looked at

  std::vector<int32_t> best_square_;
  int best_cost_ = 0;
  std::vector<Cell> changed_;     // the cells that have changed since the best square was saved
  std::vector<char> is_changed_;  // by cell

  // By cell and symbol.
  std::vector<uint64_t> tabu_until_;  // the time before which the symbol may not return to the cell
  std::vector<uint8_t> penalties_;    // how unlikely the symbol is there; this breaks ties between swaps

  uint64_t first_guided_move_ = 0;  // by then, the search has cost as much as belief propagation does
  int restart_margin_;              // how far the cost may rise above the best before a restart
  uint64_t moves_ = 0;
  uint64_t time_ = 0;  // runs with the moves, and jumps at a restart
  uint64_t restarts_ = 0;
};

}  // namespace cpmodels
