#include "latin/tabu.hpp"

#include <algorithm>
#include <cmath>

#include "latin/beliefs.hpp"

namespace cpmodels {
namespace {

// The search returns to its best square when the cost rises more than a margin above it. The margin grows by
// one after every kRestartsPerMargin restarts.
constexpr int kFirstMargin = 6;
constexpr int kLastMargin = 11;
constexpr uint64_t kRestartsPerMargin = 1000;

constexpr size_t kConflictSample = 150;  // far from a solution, a sample of the conflicts is enough

// A penalty is a scaled negative log-probability. A symbol outside the cell's domain has the largest.
constexpr float kPenaltyPerNat = 40;
constexpr int kLargestPenalty = 255;

// A swap changes the penalties by less than half of this, so they only break ties in cost.
constexpr int kRankPerConflict = 4 * (kLargestPenalty + 1);

}  // namespace

LatinTabu::LatinTabu(int order, Span<int32_t> givens, uint64_t seed)
    : order_(order),
      words_(words_for(order)),
      random_(seed),
      domains_(order),
      feasible_(domains_.assign_givens(givens) && domains_.filter()),
      square_(order * order, kHole),
      column_of_(order * order),
      counts_(order * order),
      free_rows_(order * order * words_),
      conflict_position_(order * order),
      free_columns_(order * words_),
      free_symbols_(order * words_),
      visited_columns_(order * words_),
      missing_symbols_(order * words_),
      columns_missing_(order * words_),
      is_changed_(order * order),
      tabu_until_(order * order * order),
      penalties_(order * order * order, kLargestPenalty),
      restart_margin_(kFirstMargin) {
  if (!feasible_) {
    return;
  }
  initialise_sets();
  initialise_penalties();
  for (int row = 0; row < order; ++row) {
    fill_row(row);
  }
  best_square_ = square_;
  best_cost_ = cost_;
}

// In the empty square, every cell is free and every symbol is missing.
void LatinTabu::initialise_sets() {
  for (auto* sets : {&free_columns_, &free_symbols_, &missing_symbols_, &columns_missing_}) {
    for (int index = 0; index < order_; ++index) {
      for (int member = 0; member < order_; ++member) {
        toggle(set_at(*sets, index), member);
      }
    }
  }
}

// Until belief propagation has run, every symbol of a domain is as likely as any other.
void LatinTabu::initialise_penalties() {
  for (int cell = 0; cell < order_ * order_; ++cell) {
    for_each_member(domains_.symbols(cell), words_,
                    [&](int symbol) { penalties_[cell * order_ + symbol] = 0; });
    if (domains_.size(cell) > 1) {
      first_guided_move_ += static_cast<uint64_t>(domains_.size(cell));
    }
  }
}

// Places the row's fixed symbols, and then the others in random order.
void LatinTabu::fill_row(int row) {
  for (int column = 0; column < order_; ++column) {
    const int cell = row * order_ + column;
    if (domains_.size(cell) > 1) {
      continue;
    }
    const int symbol = domains_.first_symbol(cell);
    add_symbol(row, column, symbol);
    // The cell is not free, so it leaves all three sets.
    toggle(set_at(free_rows_, column * order_ + symbol), row);
    toggle(set_at(free_columns_, row), column);
    toggle(set_at(free_symbols_, row), symbol);
  }
  std::vector<int> symbols;
  for_each_member(set_at(free_symbols_, row), words_, [&](int symbol) { symbols.push_back(symbol); });
  random_.shuffle(symbols.data(), static_cast<int>(symbols.size()));
  for_each_member(set_at(free_columns_, row), words_, [&](int column) {
    add_symbol(row, column, symbols.back());
    symbols.pop_back();
  });
}

inline void LatinTabu::add_symbol(int row, int column, int symbol) {
  const int entry = column * order_ + symbol;
  const int others = counts_[entry];
  ++counts_[entry];
  square_[row * order_ + column] = symbol;
  column_of_[row * order_ + symbol] = static_cast<int16_t>(column);
  toggle(set_at(free_rows_, entry), row);
  cost_ += others;
  if (others == 0) {
    toggle(set_at(missing_symbols_, column), symbol);
    toggle(set_at(columns_missing_, symbol), column);
  } else if (others == 1) {
    conflict_position_[entry] = static_cast<int>(conflicts_.size());
    conflicts_.push_back({column, symbol});
  }
}

inline void LatinTabu::remove_symbol(int row, int column, int symbol) {
  const int entry = column * order_ + symbol;
  --counts_[entry];
  const int others = counts_[entry];
  toggle(set_at(free_rows_, entry), row);
  cost_ -= others;
  if (others == 0) {
    toggle(set_at(missing_symbols_, column), symbol);
    toggle(set_at(columns_missing_, symbol), column);
  } else if (others == 1) {
    // The last conflict of the list takes this one's place.
    const int position = conflict_position_[entry];
    const Conflict last = conflicts_.back();
    conflicts_[position] = last;
    conflict_position_[last.column * order_ + last.symbol] = position;
    conflicts_.pop_back();
  }
}

inline void LatinTabu::replace_symbol(int row, int column, int symbol) {
  const int cell = row * order_ + column;
  remove_symbol(row, column, square_[cell]);
  add_symbol(row, column, symbol);
  if (!is_changed_[cell]) {
    is_changed_[cell] = true;
    changed_.push_back({row, column});
  }
}

// The best swap lowers the cost most, and among those, the penalties. Ties are broken by reservoir sampling.
inline void LatinTabu::consider_swap(Move& best, int row, int first_column, int second_column) {
  const int first_cell = row * order_ + first_column;
  const int second_cell = row * order_ + second_column;
  const int first_symbol = square_[first_cell];
  const int second_symbol = square_[second_cell];

  // A symbol that enters a column adds its count there to the cost. One that leaves takes off its count
  // less 1.
  const int16_t* const first_counts = &counts_[first_column * order_];
  const int16_t* const second_counts = &counts_[second_column * order_];
  const int cost_change = first_counts[second_symbol] + second_counts[first_symbol] -
                          first_counts[first_symbol] - second_counts[second_symbol] + 2;
  const uint8_t* const first_penalties = &penalties_[first_cell * order_];
  const uint8_t* const second_penalties = &penalties_[second_cell * order_];
  const int penalty_change = first_penalties[second_symbol] + second_penalties[first_symbol] -
                             first_penalties[first_symbol] - second_penalties[second_symbol];
  const int rank = kRankPerConflict * cost_change + penalty_change;
  if (rank > best.rank || first_column == second_column) {
    return;
  }

  // Aspiration: a tabu swap is allowed if it gives a new best cost.
  const bool tabu = tabu_until_[first_cell * order_ + second_symbol] > time_ ||
                    tabu_until_[second_cell * order_ + first_symbol] > time_;
  if (tabu && cost_ + cost_change >= best_cost_) {
    return;
  }
  best.ties = rank == best.rank ? best.ties + 1 : 1;
  if (best.ties == 1 || random_.below(best.ties) == 0) {
    best = {row, first_column, second_column, rank, best.ties};
  }
}

// Considers those swaps of a cell in conflict that may not raise the cost. Such a swap brings one of its
// columns a symbol that is missing there, or has both its cells in conflict.
inline void LatinTabu::consider_promising_swaps(Move& best, int row, int column, int symbol) {
  const auto swap_with_column = [&](int other) { consider_swap(best, row, column, other); };
  const auto swap_with_symbol = [&](int other) { swap_with_column(column_of_[row * order_ + other]); };
  for_each_common_member(set_at(missing_symbols_, column), set_at(free_symbols_, row), words_,
                         swap_with_symbol);
  for_each_common_member(set_at(columns_missing_, symbol), set_at(free_columns_, row), words_,
                         swap_with_column);
  for_each_member(set_at(visited_columns_, row), words_, swap_with_column);
}

// Considers every swap of each visited cell, or only those that give it a symbol of its domain.
inline void LatinTabu::consider_all_swaps(Move& best, bool within_domains) {
  for (const Cell& cell : visited_) {
    const Word* const free = set_at(free_symbols_, cell.row);
    const Word* const allowed = within_domains ? domains_.symbols(cell.row * order_ + cell.column) : free;
    for_each_common_member(allowed, free, words_, [&](int symbol) {
      consider_swap(best, cell.row, cell.column, column_of_[cell.row * order_ + symbol]);
    });
  }
}

// The promising swaps are few, so the others are looked at only if each of those is tabu or raises the cost.
LatinTabu::Move LatinTabu::choose_move() {
  Move best;
  visited_.clear();
  const size_t stride = 1 + conflicts_.size() / kConflictSample;
  const size_t first = stride > 1 ? random_.index(stride) : 0;
  for (size_t i = first; i < conflicts_.size(); i += stride) {
    const int column = conflicts_[i].column;
    const int symbol = conflicts_[i].symbol;
    for_each_member(set_at(free_rows_, column * order_ + symbol), words_, [&](int row) {
      consider_promising_swaps(best, row, column, symbol);
      toggle(set_at(visited_columns_, row), column);
      visited_.push_back({row, column});
    });
  }
  for (const Cell& cell : visited_) {
    toggle(set_at(visited_columns_, cell.row), cell.column);
  }

  const bool raises_cost = best.rank >= kRankPerConflict / 2;
  if (raises_cost) {
    consider_all_swaps(best, /*within_domains=*/true);
  }
  if (!best.exists()) {
    consider_all_swaps(best, /*within_domains=*/false);
  }
  return best;
}

// Swaps the two symbols, and makes it tabu for either to return. The tenure grows with the cost.
void LatinTabu::make_move(const Move& move) {
  const int first_cell = move.row * order_ + move.first_column;
  const int second_cell = move.row * order_ + move.second_column;
  const int first_symbol = square_[first_cell];
  const int second_symbol = square_[second_cell];
  replace_symbol(move.row, move.first_column, second_symbol);
  replace_symbol(move.row, move.second_column, first_symbol);
  const uint64_t tenure = static_cast<uint64_t>(2 * cost_ / 5 + 2 + random_.below(10));
  tabu_until_[first_cell * order_ + first_symbol] = time_ + tenure;
  tabu_until_[second_cell * order_ + second_symbol] = time_ + tenure;
}

void LatinTabu::save_best() {
  for (const auto [row, column] : changed_) {
    const int cell = row * order_ + column;
    best_square_[cell] = square_[cell];
    is_changed_[cell] = false;
  }
  changed_.clear();
  best_cost_ = cost_;
}

void LatinTabu::restart_from_best() {
  time_ += static_cast<uint64_t>(cost_) + 20;  // past every tenure
  for (const auto [row, column] : changed_) {
    replace_symbol(row, column, best_square_[row * order_ + column]);
  }
  save_best();
  ++restarts_;
  if (restarts_ % kRestartsPerMargin == 0) {
    restart_margin_ = std::min(restart_margin_ + 1, kLastMargin);
  }
}

void LatinTabu::set_penalties_from_beliefs() {
  for (const auto [cell, symbol, probability] : estimate_beliefs(domains_)) {
    const float penalty = -kPenaltyPerNat * std::log(probability + kLeastProbability);
    penalties_[cell * order_ + symbol] = static_cast<uint8_t>(std::min<float>(penalty, kLargestPenalty));
  }
}

bool LatinTabu::run(uint64_t moves) {
  if (!feasible_) {
    return false;
  }
  for (; moves > 0 && cost_ > 0; --moves) {
    if (moves_ == first_guided_move_) {
      set_penalties_from_beliefs();
    }
    const Move move = choose_move();
    if (move.exists()) {
      make_move(move);
    }
    if (cost_ <= best_cost_) {
      save_best();
    } else if (cost_ > best_cost_ + restart_margin_) {
      restart_from_best();
    }
    ++moves_;
    ++time_;
  }
  return cost_ == 0;
}

std::vector<int32_t> LatinTabu::best_partial() const {
  const int cells = order_ * order_;
  std::vector<int32_t> partial(cells, kHole);
  if (!feasible_) {
    return partial;
  }
  std::vector<char> in_row(cells);     // by row and symbol
  std::vector<char> in_column(cells);  // by column and symbol
  const auto place_if_possible = [&](int cell, int symbol) {
    const int row_entry = cell / order_ * order_ + symbol;
    const int column_entry = cell % order_ * order_ + symbol;
    if (partial[cell] != kHole || in_row[row_entry] || in_column[column_entry]) {
      return;
    }
    partial[cell] = symbol;
    in_row[row_entry] = true;
    in_column[column_entry] = true;
  };
  // The fixed cells come first, then the free ones, and then any symbol that still fits a hole.
  for (int cell = 0; cell < cells; ++cell) {
    if (domains_.size(cell) == 1) {
      place_if_possible(cell, best_square_[cell]);
    }
  }
  for (int cell = 0; cell < cells; ++cell) {
    if (domains_.size(cell) != 1) {
      place_if_possible(cell, best_square_[cell]);
    }
  }
  for (int cell = 0; cell < cells; ++cell) {
    for (int symbol = 0; symbol < order_; ++symbol) {
      place_if_possible(cell, symbol);
    }
  }
  return partial;
}

}  // namespace cpmodels
