#include "latin_tabu.hpp"

#include <algorithm>
#include <climits>
#include <numeric>

namespace cpmodels {
namespace {

// The search returns to its best square when it strays this many clashes above it. Each time that has
// happened kRestartsPerStep times, it may stray one further.
constexpr int kFirstPatience = 6, kLastPatience = 11;
constexpr uint64_t kRestartsPerStep = 1000;

}  // namespace

LatinTabu::LatinTabu(int n, Span<int32_t> givens, uint64_t seed)
    : n_(n), random_(seed), domains_(n), feasible_(domains_.assign_givens(givens) && domains_.filter()),
      free_in_row_(n), free_in_column_(n), best_(n * n, kHole), counts_(n * n), place_in_clashing_(n * n),
      tabu_until_(n * n * n), patience_(kFirstPatience) {
  for (int row = 0; feasible_ && row < n; ++row) {
    std::vector<int> missing(n);
    std::iota(missing.begin(), missing.end(), 0);
    for (int cell = row * n; cell < (row + 1) * n; ++cell) {
      if (domains_.size(cell) > 1) {
        free_in_row_[row].push_back(cell);
        free_in_column_[cell % n].push_back(cell);
        continue;
      }
      const auto only = std::find_if(missing.begin(), missing.end(), [&](int s) { return domains_.allows(cell, s); });
      best_[cell] = *only;
      missing.erase(only);
    }
    random_.shuffle(missing.data(), static_cast<int>(missing.size()));
    for (size_t i = 0; i < missing.size(); ++i) best_[free_in_row_[row][i]] = missing[i];
  }
  if (feasible_) load(best_);
  best_cost_ = cost_;
}

void LatinTabu::load(const std::vector<int32_t>& square) {
  square_ = square;
  std::fill(counts_.begin(), counts_.end(), 0);
  std::fill(place_in_clashing_.begin(), place_in_clashing_.end(), -1);
  clashing_.clear();
  cost_ = 0;
  for (int row = 0; row < n_; ++row)
    for (int column = 0; column < n_; ++column) cost_ += count(column, square_[row * n_ + column])++;
  for (const std::vector<int>& cells : free_in_row_)
    for (int cell : cells) refresh(cell);
}

void LatinTabu::refresh(int cell) {
  int& place = place_in_clashing_[cell];
  const bool clashes = count(cell % n_, square_[cell]) > 1;
  if (clashes == (place >= 0)) return;
  if (clashes) {
    place = static_cast<int>(clashing_.size());
    clashing_.push_back(cell);
    return;
  }
  clashing_[place] = clashing_.back();
  place_in_clashing_[clashing_.back()] = place;
  clashing_.pop_back();
  place = -1;
}

void LatinTabu::put(int cell, int symbol) {
  const int column = cell % n_, old = std::exchange(square_[cell], symbol);
  cost_ += count(column, symbol)++ - --count(column, old);
  for (int other : free_in_column_[column])
    if (square_[other] == old || square_[other] == symbol) refresh(other);
}

// The swap that lowers the cost most; among those, the one that puts most symbols where they are allowed.
LatinTabu::Move LatinTabu::choose() {
  constexpr size_t kMostCellsTried = 300;  // far from a solution, a sample is enough
  Move best;
  int best_change = INT_MAX, best_strays = 0, ties = 0;
  const size_t stride = 1 + clashing_.size() / kMostCellsTried;
  for (size_t i = random_.below(static_cast<int>(stride)); i < clashing_.size(); i += stride) {
    const int cell = clashing_[i], row = cell / n_, symbol = square_[cell];
    const int16_t* const here = &count(cell - row * n_, 0);
    for (const int other : free_in_row_[row]) {
      const int theirs = square_[other];
      const int16_t* const there = &count(other - row * n_, 0);
      const int change = here[theirs] + there[symbol] - here[symbol] - there[theirs] + 2;
      if (change > best_change || other == cell) continue;
      const bool tabu = tabu_until_[cell * n_ + theirs] > clock_ || tabu_until_[other * n_ + symbol] > clock_;
      if (tabu && cost_ + change >= best_cost_) continue;
      const int strays = domains_.allows(cell, symbol) + domains_.allows(other, theirs) -
                         domains_.allows(cell, theirs) - domains_.allows(other, symbol);
      if (change == best_change && strays > best_strays) continue;
      ties = change == best_change && strays == best_strays ? ties + 1 : 1;
      best_change = change;
      best_strays = strays;
      if (ties == 1 || random_.below(ties) == 0) best = {cell, other};
    }
  }
  return best;
}

void LatinTabu::make(Move move) {
  const int first = square_[move.first], second = square_[move.second];
  put(move.first, second);
  put(move.second, first);
  const uint64_t until = clock_ + 1 + static_cast<uint64_t>(2 * cost_ / 5 + 1 + random_.below(10));
  tabu_until_[move.first * n_ + first] = tabu_until_[move.second * n_ + second] = until;
}

bool LatinTabu::run(uint64_t moves) {
  for (; feasible_ && moves > 0 && cost_ > 0; --moves, ++moves_, ++clock_) {
    if (const Move move = choose(); move.first >= 0) make(move);
    if (cost_ <= best_cost_) {
      best_cost_ = cost_;
      best_ = square_;
    } else if (cost_ > best_cost_ + patience_) {
      clock_ += static_cast<uint64_t>(cost_) + 20;  // past every tenure
      load(best_);
      if (++restarts_ % kRestartsPerStep == 0) patience_ = std::min(patience_ + 1, kLastPatience);
    }
  }
  return feasible_ && cost_ == 0;
}

std::vector<int32_t> LatinTabu::best_partial() const {
  std::vector<int32_t> partial(n_ * n_, kHole);
  std::vector<char> in_row(n_ * n_), in_column(n_ * n_);
  auto place = [&](int cell, int symbol) {
    char &row = in_row[cell / n_ * n_ + symbol], &column = in_column[cell % n_ * n_ + symbol];
    if (partial[cell] != kHole || row || column) return;
    partial[cell] = symbol;
    row = column = true;
  };
  for (const bool fixed : {true, false})
    for (int cell = 0; feasible_ && cell < n_ * n_; ++cell)
      if ((domains_.size(cell) == 1) == fixed) place(cell, best_[cell]);
  for (int entry = 0; feasible_ && entry < n_ * n_ * n_; ++entry) place(entry / n_, entry % n_);
  return partial;
}

}  // namespace cpmodels
