#include "latin/backtrack.hpp"

#include <algorithm>
#include <climits>

namespace cpmodels {

LatinBacktrack::LatinBacktrack(int n, Span<int32_t> givens, const BacktrackOptions& options)
    : n_(n), options_(options), domains_(n), feasible_(domains_.assign_givens(givens) && filtered()),
      root_mark_(domains_.mark()) {
  for (int cell = 0; cell < n * n; ++cell)
    if (domains_.size(cell) > 1) root_cells_.push_back({cell, cell / n, cell % n});
  restart(0);
}

void LatinBacktrack::restart(uint64_t seed) {
  random_ = Random(seed);
  domains_.undo(root_mark_);
  state_ = feasible_ ? kConsistent : kExhausted;
  cells_ = root_cells_;
  open_ = cells_.size();
  frames_.clear();
  untried_.clear();
  observations_.clear();
  shape_ = {};
}

bool LatinBacktrack::run(uint64_t most_backtracks, uint64_t most_choice_points, bool observed) {
  while (state_ != kSolved && state_ != kExhausted) {
    if (state_ == kConsistent) {
      branch();
    } else if (state_ == kDeadEnd) {
      if (backtracks() >= most_backtracks) return false;
      retreat();
    } else {
      const Frame& frame = frames_.back();
      if (untried_.size() - frame.first_value > 1) {
        if (choice_points() >= most_choice_points) return false;
        shape_.add_node(frames_.size());
        if (observed) observe(domains_, {cells_.data(), open_}, root_cells_.size(), shape_, observations_);
      }
      const int symbol = untried_.back();
      untried_.pop_back();
      state_ = domains_.assign(frame.cell, symbol) && filtered() ? kConsistent : kDeadEnd;
    }
  }
  return true;
}

std::vector<int32_t> LatinBacktrack::square() const {
  std::vector<int32_t> symbols;
  for (int cell = 0; state_ == kSolved && cell < n_ * n_; ++cell) symbols.push_back(domains_.first_symbol(cell));
  return symbols;
}

// First-fail: the cell with the fewest symbols, or kHole if each has one. Those cells leave the list here.
int LatinBacktrack::choose() {
  int best = INT_MAX;
  for (size_t i = 0; i < open_;) {
    const auto [cell, row, column] = cells_[i];
    if (domains_.size(cell) == 1) {
      std::swap(cells_[i], cells_[--open_]);
      continue;
    }
    ++i;
    const int rank = domains_.size(cell) * 4 * n_ - options_.degree_preference * domains_.open_cells(row, column);
    if (rank > best) continue;
    if (rank < best) ties_.clear();
    best = rank;
    ties_.push_back(cell);
  }
  return open_ ? ties_[random_.below(static_cast<int>(ties_.size()))] : kHole;
}

void LatinBacktrack::branch() {
  const int cell = choose();
  state_ = cell == kHole ? kSolved : kChosen;
  if (cell == kHole) return;
  const int size = domains_.size(cell);
  frames_.push_back({cell, domains_.mark(), untried_.size(), open_, (frames_.empty() ? 1 : frames_.back().share) / size});
  for (int symbol = n_ - 1; symbol >= 0; --symbol)
    if (domains_.allows(cell, symbol)) untried_.push_back(symbol);
  if (options_.random_values) random_.shuffle(&untried_[frames_.back().first_value], size);
}

void LatinBacktrack::retreat() {
  shape_.add_leaf(frames_.size(), frames_.back().share);
  while (!frames_.empty() && untried_.size() == frames_.back().first_value) frames_.pop_back();
  state_ = frames_.empty() ? kExhausted : kChosen;
  if (frames_.empty()) return;
  domains_.undo(frames_.back().mark);
  open_ = frames_.back().open;
}

}  // namespace cpmodels
