#include "latin_backtrack.hpp"

#include <climits>

namespace cpmodels {
namespace {

class Search {
 public:
  Search(int order, Span<int32_t> givens, const BacktrackOptions& options)
      : n_(order), options_(options), random_(options.seed), domains_(order), square_(givens.begin(), givens.end()),
        open_in_row_(order), open_in_column_(order) {
    for (int cell = 0; cell < n_ * n_; ++cell)
      if (square_[cell] == kHole) reopen(cell);
  }

  BacktrackResult run() {
    BacktrackResult result;
    result.exhausted = !domains_.assign_givens(square_) || !filtered();
    for (bool consistent = true; !result.exhausted;) {
      if (consistent && open_.empty()) {
        result.square = square_;
        break;
      }
      if (consistent) {
        branch();
      } else {
        if (result.backtracks == options_.cutoff) break;
        ++result.backtracks;
        domains_.undo(frames_.back().mark);
      }
      const Frame frame = frames_.back();
      if (untried_.size() == frame.first_value) {
        frames_.pop_back();
        reopen(frame.cell);
        result.exhausted = frames_.empty();
        consistent = false;
        continue;
      }
      square_[frame.cell] = untried_.back();
      untried_.pop_back();
      result.choice_points += untried_.size() > frame.first_value;
      consistent = domains_.assign(frame.cell, square_[frame.cell]) && filtered();
    }
    return result;
  }

 private:
  struct Frame {
    int cell;
    size_t mark, first_value;
  };

  bool filtered() { return !options_.matching || domains_.filter(); }

  void reopen(int cell) {
    open_.push_back({cell, cell / n_, cell % n_});
    ++open_in_row_[cell / n_];
    ++open_in_column_[cell % n_];
  }

  // First-fail: the cell with the fewest symbols.
  size_t choose() {
    int best = INT_MAX;
    ties_.clear();
    for (size_t i = 0; i < open_.size(); ++i) {
      const int degree = open_in_row_[open_[i].row] + open_in_column_[open_[i].column];
      const int rank = domains_.size(open_[i].cell) * 4 * n_ - options_.degree_preference * degree;
      if (rank > best) continue;
      if (rank < best) ties_.clear();
      best = rank;
      ties_.push_back(i);
    }
    return ties_[random_.below(static_cast<int>(ties_.size()))];
  }

  void branch() {
    std::swap(open_[choose()], open_.back());
    const Open chosen = open_.back();
    open_.pop_back();
    --open_in_row_[chosen.row];
    --open_in_column_[chosen.column];
    frames_.push_back({chosen.cell, domains_.mark(), untried_.size()});
    for (int symbol = n_ - 1; symbol >= 0; --symbol)
      if (domains_.allows(chosen.cell, symbol)) untried_.push_back(symbol);
    if (options_.random_values) random_.shuffle(&untried_[frames_.back().first_value], domains_.size(chosen.cell));
  }

  struct Open {
    int cell, row, column;
  };

  const int n_;
  const BacktrackOptions options_;
  Random random_;
  LatinDomains domains_;
  std::vector<int32_t> square_;
  std::vector<Open> open_;
  std::vector<int> open_in_row_, open_in_column_;
  std::vector<Frame> frames_;
  std::vector<int> untried_;  // the symbols left for each frame, the next one last
  std::vector<size_t> ties_;
};

}  // namespace

BacktrackResult backtrack(int order, Span<int32_t> givens, const BacktrackOptions& options) {
  return Search(order, givens, options).run();
}

}  // namespace cpmodels
