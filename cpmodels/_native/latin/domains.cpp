#include "latin/domains.hpp"

#include "latin/matching.hpp"

namespace cpmodels {

constexpr int kWordsOfLargestOrder = (kLargestOrder + kWordBits - 1) / kWordBits;

LatinDomains::LatinDomains(int order)
    : order_(order),
      symbols_(order * order, order),
      columns_(order * order, order),
      rows_(order * order, order),
      undecided_(3 * order, order),
      matchings_(3 * order * order),
      queued_(3 * order) {}

// Removes an entry that is present. Returns false if its cell has no symbol left.
bool LatinDomains::remove(int row, int column, int symbol) {
  trail_.push_back(
      {static_cast<uint16_t>(row), static_cast<uint16_t>(column), static_cast<uint16_t>(symbol)});
  rows_.erase(symbol * order_ + column, row);
  const int columns_left = columns_.erase(symbol * order_ + row, column);
  if (columns_left == 1) {
    undecided_.erase(symbol_plane(symbol), row);
  }
  const int symbols_left = symbols_.erase(row * order_ + column, symbol);
  if (symbols_left == 1) {
    undecided_.erase(row, column);
    undecided_.erase(column_plane(column), row);
    singles_.push_back(trail_.back());
  }
  return symbols_left > 0;
}

void LatinDomains::backtrack(size_t trail_size) {
  while (trail_.size() > trail_size) {
    const auto [row, column, symbol] = trail_.back();
    trail_.pop_back();
    rows_.insert(symbol * order_ + column, row);
    const int column_count = columns_.insert(symbol * order_ + row, column);
    if (column_count == 2) {
      undecided_.insert(symbol_plane(symbol), row);
    }
    const int symbol_count = symbols_.insert(row * order_ + column, symbol);
    if (symbol_count == 2) {
      undecided_.insert(row, column);
      undecided_.insert(column_plane(column), row);
    }
  }
  for (const int plane : queue_) {
    queued_[plane] = false;
  }
  queue_.clear();
  singles_.clear();
  processed_ = std::min(processed_, trail_size);
}

// Removes the symbol of each decided cell from the rest of its row and column.
bool LatinDomains::propagate_singles() {
  while (!singles_.empty()) {
    const int row = singles_.back().row;
    const int column = singles_.back().column;
    const int symbol = first_symbol(row * order_ + column);
    singles_.pop_back();
    const auto remove_from_row = [&](int other) { return other == column || remove(row, other, symbol); };
    if (!all_members(columns_[symbol * order_ + row], columns_.words(), remove_from_row)) {
      return false;
    }
    const auto remove_from_column = [&](int other) { return other == row || remove(other, column, symbol); };
    if (!all_members(rows_[symbol * order_ + column], rows_.words(), remove_from_column)) {
      return false;
    }
  }
  return true;
}

bool LatinDomains::assign(int row, int column, int symbol) {
  const int cell = row * order_ + column;
  if (!allows(cell, symbol)) {
    return false;
  }
  for_each_member(symbols_[cell], symbols_.words(), [&](int other) {
    if (other != symbol) {
      remove(row, column, other);
    }
  });
  return propagate_singles();
}

bool LatinDomains::assign_givens(Span<int32_t> givens) {
  for (int cell = 0; cell < order_ * order_; ++cell) {
    if (givens[cell] != kHole && !assign(cell, givens[cell])) {
      return false;
    }
  }
  return true;
}

// If the symbol has one place left in the row, or in the column, puts it there. This finds most dead ends
// without a matching, and leaves each decided vertex alone with its partner.
inline bool LatinDomains::assign_hidden_singles(int row, int column, int symbol) {
  const int in_row = symbol * order_ + row;
  const int places_in_row = columns_.size(in_row);
  if (places_in_row == 0) {
    return false;
  }
  if (places_in_row == 1 && !assign(row, columns_.first(in_row), symbol)) {
    return false;
  }

  const int in_column = symbol * order_ + column;
  const int places_in_column = rows_.size(in_column);
  if (places_in_column == 0) {
    return false;
  }
  if (places_in_column == 1 && !assign(rows_.first(in_column), column, symbol)) {
    return false;
  }
  return true;
}

// Assigns the hidden singles that the new removals make, and queues their planes. Filtering is idempotent, so
// the plane that was just filtered is not queued for its own removals, which end at `its_removals_end` on the
// trail.
bool LatinDomains::process_removals(int filtered_plane, size_t its_removals_end) {
  for (; processed_ < trail_.size(); ++processed_) {
    const auto [row, column, symbol] = trail_[processed_];
    if (!assign_hidden_singles(row, column, symbol)) {
      return false;
    }
    for (const int plane : {int{row}, column_plane(column), symbol_plane(symbol)}) {
      if (queued_[plane] || (plane == filtered_plane && processed_ < its_removals_end)) {
        continue;
      }
      queued_[plane] = true;
      queue_.push_back(plane);
    }
  }
  return true;
}

bool LatinDomains::filter() {
  if (!process_removals(kNoPlane, 0)) {
    return false;
  }
  for (size_t head = 0; head < queue_.size(); ++head) {
    const int plane = queue_[head];
    queued_[plane] = false;
    const bool consistent =
        order_ <= kWordBits ? filter_plane<1>(plane) : filter_plane<kWordsOfLargestOrder>(plane);
    if (!consistent) {
      return false;
    }
    const size_t removals_end = trail_.size();
    if (!propagate_singles() || !process_removals(plane, removals_end)) {
      return false;
    }
  }
  queue_.clear();
  return true;
}

template <int kMostWords>
bool LatinDomains::filter_plane(int plane) {
  const bool fixes_row = plane < column_plane(0);
  const bool fixes_symbol = plane >= symbol_plane(0);
  const int words = symbols_.words();

  int fixed;  // the plane's row, column or symbol
  const Word* edges;
  int stride = words;
  if (fixes_row) {
    fixed = plane;
    edges = symbols_[fixed * order_];
  } else if (fixes_symbol) {
    fixed = plane - symbol_plane(0);
    edges = columns_[fixed * order_];
  } else {
    fixed = plane - column_plane(0);
    edges = symbols_[fixed];
    stride = order_ * words;
  }

  Matching<kMostWords> matching(edges, stride, words, &matchings_[plane * order_]);
  if (!matching.match_all(undecided_[plane])) {
    return false;
  }
  bool consistent = true;
  matching.for_each_unsupported_edge([&](int left, int right) {
    if (fixes_row) {
      consistent &= remove(fixed, left, right);
    } else if (fixes_symbol) {
      consistent &= remove(left, right, fixed);
    } else {
      consistent &= remove(left, fixed, right);
    }
  });
  return consistent;
}

}  // namespace cpmodels
