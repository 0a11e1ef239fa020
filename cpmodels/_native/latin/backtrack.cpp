#include "latin/backtrack.hpp"

#include <algorithm>
#include <climits>

namespace cpmodels {

LatinBacktrack::LatinBacktrack(int order, Span<int32_t> givens, const BacktrackOptions& options)
    : order_(order),
      options_(options),
      domains_(order),
      feasible_(domains_.assign_givens(givens) && filter()),
      root_trail_size_(domains_.trail_size()) {
  for (int cell = 0; cell < order * order; ++cell) {
    if (domains_.size(cell) > 1) {
      root_cells_.push_back({cell, cell / order, cell % order});
    }
  }
  restart(0);
}

void LatinBacktrack::restart(uint64_t seed) {
  random_ = Random(seed);
  domains_.backtrack(root_trail_size_);
  state_ = feasible_ ? State::kConsistent : State::kExhausted;
  cells_ = root_cells_;
  open_count_ = cells_.size();
  levels_.clear();
  untried_.clear();
  observations_.clear();
  shape_ = TreeShape();
}

bool LatinBacktrack::run(uint64_t most_backtracks, uint64_t most_choice_points, bool observed) {
  while (true) {
    switch (state_) {
      case State::kConsistent:
        open_level();
        break;
      case State::kBranching:
        if (untried_symbols() > 1) {
          if (choice_points() >= most_choice_points) {
            return false;
          }
          shape_.add_node(levels_.size());
          if (observed) {
            observe(domains_, {cells_.data(), open_count_}, root_cells_.size(), shape_, observations_);
          }
        }
        try_next_symbol();
        break;
      case State::kDeadEnd:
        if (backtracks() >= most_backtracks) {
          return false;
        }
        backtrack();
        break;
      case State::kSolved:
      case State::kExhausted:
        return true;
    }
  }
}

std::vector<int32_t> LatinBacktrack::square() const {
  std::vector<int32_t> symbols;
  if (state_ == State::kSolved) {
    for (int cell = 0; cell < order_ * order_; ++cell) {
      symbols.push_back(domains_.first_symbol(cell));
    }
  }
  return symbols;
}

// First-fail: returns an open cell with the fewest symbols, or kNoCell if every cell is decided. Decided
// cells leave the open part of `cells_` on the way.
int LatinBacktrack::select_cell() {
  int best_rank = INT_MAX;
  size_t i = 0;
  while (i < open_count_) {
    const auto [cell, row, column] = cells_[i];
    if (domains_.size(cell) == 1) {
      --open_count_;
      std::swap(cells_[i], cells_[open_count_]);
      continue;
    }
    ++i;
    // The degree is at most 2 * order, so it only breaks ties between domains of one size.
    const int degree = domains_.open_cells(row, column);
    const int rank = domains_.size(cell) * 4 * order_ - options_.degree_preference * degree;
    if (rank > best_rank) {
      continue;
    }
    if (rank < best_rank) {
      ties_.clear();
    }
    best_rank = rank;
    ties_.push_back(cell);
  }
  if (open_count_ == 0) {
    return kNoCell;
  }
  return ties_[random_.index(ties_.size())];
}

void LatinBacktrack::open_level() {
  const int cell = select_cell();
  if (cell == kNoCell) {
    state_ = State::kSolved;
    return;
  }
  const int size = domains_.size(cell);
  const size_t first_untried = untried_.size();
  const double parent_share = levels_.empty() ? 1 : levels_.back().tree_share;
  levels_.push_back({cell, domains_.trail_size(), first_untried, open_count_, parent_share / size});
  for (int symbol = order_ - 1; symbol >= 0; --symbol) {
    if (domains_.allows(cell, symbol)) {
      untried_.push_back(symbol);
    }
  }
  if (options_.random_values) {
    random_.shuffle(&untried_[first_untried], size);
  }
  state_ = State::kBranching;
}

inline void LatinBacktrack::try_next_symbol() {
  const int symbol = untried_.back();
  untried_.pop_back();
  const bool consistent = domains_.assign(levels_.back().cell, symbol) && filter();
  state_ = consistent ? State::kConsistent : State::kDeadEnd;
}

// Returns from a dead end to the deepest level that has a symbol left.
void LatinBacktrack::backtrack() {
  shape_.add_leaf(levels_.size(), levels_.back().tree_share);
  while (!levels_.empty() && untried_symbols() == 0) {
    levels_.pop_back();
  }
  if (levels_.empty()) {
    state_ = State::kExhausted;
    return;
  }
  domains_.backtrack(levels_.back().trail_size);
  open_count_ = levels_.back().open_count;
  state_ = State::kBranching;
}

}  // namespace cpmodels
