// The randomised backtracking of Gomes and Selman, "Algorithm Portfolio Design" (UAI 1997).
#pragma once

#include "latin/domains.hpp"
#include "latin/features.hpp"
#include "random.hpp"

namespace cpmodels {

struct BacktrackOptions {
  // Among the cells with fewest symbols: +1 takes those with most open cells in their row and column
  // (Brelaz), -1 those with fewest (reverse Brelaz), 0 any. What ties remain are broken at random.
  int degree_preference = 1;
  bool random_values = true;
  bool matching = false;
};

class LatinBacktrack {
 public:
  LatinBacktrack(int order, Span<int32_t> givens, const BacktrackOptions& options);

  // Goes back to the start. What was filtered before the first choice is kept.
  void restart(uint64_t seed);

  // Searches on until a count would pass its limit, and returns whether the search is over.
  // If `observed`, each choice point adds a row of kLatinFeatures to the observations.
  bool run(uint64_t most_backtracks, uint64_t most_choice_points, bool observed);

  bool exhausted() const { return state_ == kExhausted; }
  std::vector<int32_t> square() const;  // empty unless one was found
  const std::vector<double>& observations() const { return observations_; }
  uint64_t backtracks() const { return shape_.leaves; }    // dead ends
  uint64_t choice_points() const { return shape_.nodes; }  // assignments made where there was another to try

 private:
  enum State { kConsistent, kChosen, kDeadEnd, kSolved, kExhausted };

  struct Frame {
    int cell;
    size_t mark, first_value, open;
    double share;  // of the search tree, under each of its values
  };

  bool filtered() { return !options_.matching || domains_.filter(); }
  int choose();
  void branch();
  void retreat();

  const int n_;
  const BacktrackOptions options_;
  Random random_{0};
  LatinDomains domains_;
  const bool feasible_;
  const size_t root_mark_;
  State state_ = kExhausted;
  std::vector<OpenCell> root_cells_, cells_;  // the first `open_` cells include all that have several symbols
  size_t open_ = 0;
  std::vector<Frame> frames_;
  std::vector<int> untried_;  // the symbols left for each frame, the next one last
  std::vector<int> ties_;
  TreeShape shape_;
  std::vector<double> observations_;
};

}  // namespace cpmodels
