// The randomised backtracking of Gomes and Selman, "Algorithm Portfolio Design" (UAI 1997).
#pragma once

#include "latin/domains.hpp"
#include "latin/features.hpp"
#include "random.hpp"

namespace cpmodels {

struct BacktrackOptions {
  // Among the cells with fewest symbols: +1 takes those with most open cells in their row and column
  // (Brelaz), -1 those with fewest (reverse Brelaz), and 0 any. What ties remain are broken at random.
  int degree_preference = 1;
  bool random_values = true;  // otherwise symbols are tried in ascending order
  bool matching = false;      // filter by matchings, as well as by forward checking
};

// The search keeps its own stack, so that it can stop at a limit and go on later.
class LatinBacktrack {
 public:
  LatinBacktrack(int order, Span<int32_t> givens, const BacktrackOptions& options);

  // Goes back to the root. What was filtered before the first decision is kept.
  void restart(uint64_t seed);

  // Searches on until a count would pass its limit, and returns whether the search is over.
  // If `observed`, each choice point adds a row of kLatinFeatures to the observations.
  bool run(uint64_t most_backtracks, uint64_t most_choice_points, bool observed);

  bool exhausted() const { return state_ == State::kExhausted; }
  std::vector<int32_t> square() const;  // empty unless one was found
  const std::vector<double>& observations() const { return observations_; }
  uint64_t backtracks() const { return shape_.leaves; }    // dead ends
  uint64_t choice_points() const { return shape_.nodes; }  // assignments made where there was another to try

 private:
  enum class State {
    kConsistent,  // propagation is done, and a cell is to be selected
    kBranching,   // the next symbol of the last level's cell is to be tried
    kDeadEnd,
    kSolved,
    kExhausted,
  };

  // A decision level: a cell, and what is needed to come back to it.
  struct Level {
    int cell;
    size_t trail_size;
    size_t first_untried;  // where its symbols start in `untried_`
    size_t open_count;
    double tree_share;  // the share of the search tree under each of its symbols
  };

  static constexpr int kNoCell = -1;

  bool filter() { return !options_.matching || domains_.filter(); }
  size_t untried_symbols() const { return untried_.size() - levels_.back().first_untried; }
  int select_cell();
  void open_level();
  void try_next_symbol();
  void backtrack();

  const int order_;
  const BacktrackOptions options_;
  Random random_{0};
  LatinDomains domains_;
  const bool feasible_;  // false if propagation fails at the root
  const size_t root_trail_size_;
  State state_ = State::kExhausted;
  std::vector<OpenCell> root_cells_;  // those that have several symbols at the root
  std::vector<OpenCell> cells_;  // the same, reordered: the first `open_count_` include all that still do
  size_t open_count_ = 0;
  std::vector<Level> levels_;
  std::vector<int> untried_;  // the symbols left for each level, with the next one last
  std::vector<int> ties_;
  TreeShape shape_;
  std::vector<double> observations_;
};

}  // namespace cpmodels
