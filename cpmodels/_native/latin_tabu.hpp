// Tabu search for quasigroup completion, in the manner of SRLS (Xie et al., IJCAI 2024).
//
// Each row holds a permutation of its missing symbols. A move swaps two cells of a row, and the cost is the
// number of pairs of equal symbols in a column.
#pragma once

#include "latin_domains.hpp"
#include "random.hpp"

namespace cpmodels {

class LatinTabu {
 public:
  LatinTabu(int order, Span<int32_t> givens, uint64_t seed);

  // False if propagation alone shows that there is no completion. Then there is nothing to search.
  bool feasible() const { return feasible_; }

  // Makes up to this many moves, and returns whether the square is complete.
  bool run(uint64_t moves);

  // The best square so far, with a hole for each cell that would clash.
  std::vector<int32_t> best_partial() const;

  uint64_t moves() const { return moves_; }
  uint64_t restarts() const { return restarts_; }

 private:
  struct Move {
    int first = -1, second = -1;  // cells
  };

  void load(const std::vector<int32_t>& square);
  void put(int cell, int symbol);
  void refresh(int cell);
  Move choose();
  void make(Move move);
  int16_t& count(int column, int symbol) { return counts_[column * n_ + symbol]; }

  const int n_;
  Random random_;
  LatinDomains domains_;
  bool feasible_;
  std::vector<std::vector<int>> free_in_row_, free_in_column_;  // cells
  std::vector<int32_t> square_, best_;
  std::vector<int16_t> counts_;
  std::vector<int> clashing_, place_in_clashing_;
  std::vector<uint64_t> tabu_until_;  // by cell * order + symbol
  int cost_ = 0, best_cost_ = 0, patience_;
  uint64_t moves_ = 0, clock_ = 0, restarts_ = 0;
};

}  // namespace cpmodels
