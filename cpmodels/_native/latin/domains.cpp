#include "latin/domains.hpp"

#include "latin/matching.hpp"

namespace cpmodels {

constexpr int kMostWords = 21;  // order 1,290, past which the entries outgrow an int

LatinDomains::LatinDomains(int n)
    : n_(n), symbols_(n * n, n), columns_(n * n, n), rows_(n * n, n), undecided_(3 * n, n), matchings_(3 * n * n),
      queued_(3 * n) {}

bool LatinDomains::remove(int row, int column, int symbol) {
  trail_.push_back({static_cast<uint16_t>(row), static_cast<uint16_t>(column), static_cast<uint16_t>(symbol)});
  rows_.erase(symbol * n_ + column, row);
  if (columns_.erase(symbol * n_ + row, column) == 1) undecided_.erase(2 * n_ + symbol, row);
  const int left = symbols_.erase(row * n_ + column, symbol);
  if (left == 1) {
    undecided_.erase(row, column);
    undecided_.erase(n_ + column, row);
    singles_.push_back(trail_.back());
  }
  return left > 0;
}

void LatinDomains::undo(size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back()) {
    const auto [row, column, symbol] = trail_.back();
    rows_.insert(symbol * n_ + column, row);
    if (columns_.insert(symbol * n_ + row, column) == 2) undecided_.insert(2 * n_ + symbol, row);
    if (symbols_.insert(row * n_ + column, symbol) == 2) {
      undecided_.insert(row, column);
      undecided_.insert(n_ + column, row);
    }
  }
  for (int plane : queue_) queued_[plane] = false;
  queue_.clear();
  singles_.clear();
  filtered_ = std::min(filtered_, mark);
}

bool LatinDomains::spread_singles() {
  while (!singles_.empty()) {
    const int row = singles_.back().row, column = singles_.back().column, symbol = first_symbol(row * n_ + column);
    singles_.pop_back();
    if (!each_member(columns_[symbol * n_ + row], columns_.words(),
                     [&](int other) { return other == column || remove(row, other, symbol); }) ||
        !each_member(rows_[symbol * n_ + column], rows_.words(),
                     [&](int other) { return other == row || remove(other, column, symbol); }))
      return false;
  }
  return true;
}

bool LatinDomains::assign(int row, int column, int symbol) {
  if (!allows(row * n_ + column, symbol)) return false;
  each_member(symbols_[row * n_ + column], symbols_.words(),
              [&](int other) { return other == symbol || remove(row, column, other); });
  return spread_singles();
}

bool LatinDomains::assign_givens(Span<int32_t> givens) {
  for (int cell = 0; cell < n_ * n_; ++cell)
    if (givens[cell] != kHole && !assign(cell, givens[cell])) return false;
  return true;
}

// Puts each symbol that has one place left in a line there, and queues the planes that have changed.
// This finds most dead ends without a matching, and leaves each decided vertex alone with its partner.
bool LatinDomains::place_hidden_singles(int filtered_plane, size_t its_removals_end) {
  for (; filtered_ < trail_.size(); ++filtered_) {
    const auto [row, column, symbol] = trail_[filtered_];
    const int in_row = symbol * n_ + row, in_column = symbol * n_ + column;
    if (const int places = columns_.size(in_row); places < 2)
      if (!places || !assign(row, columns_.first(in_row), symbol)) return false;
    if (const int places = rows_.size(in_column); places < 2)
      if (!places || !assign(rows_.first(in_column), column, symbol)) return false;
    for (const int plane : {int{row}, n_ + column, 2 * n_ + symbol}) {
      if (queued_[plane] || (plane == filtered_plane && filtered_ < its_removals_end)) continue;
      queued_[plane] = true;
      queue_.push_back(plane);
    }
  }
  return true;
}

bool LatinDomains::filter() {
  if (!place_hidden_singles(-1, 0)) return false;
  for (size_t next = 0; next < queue_.size(); ++next) {
    const int plane = queue_[next];
    queued_[plane] = false;
    if (!(n_ <= 64 ? filter_plane<1>(plane) : filter_plane<kMostWords>(plane))) return false;
    const size_t removals_end = trail_.size();
    if (!spread_singles() || !place_hidden_singles(plane, removals_end)) return false;
  }
  queue_.clear();
  return true;
}

template <int kWords>
bool LatinDomains::filter_plane(int plane) {
  const int words = symbols_.words(), kind = (plane >= n_) + (plane >= 2 * n_), line = plane - kind * n_;
  const Word* const edges = kind == 0 ? symbols_[line * n_] : kind == 1 ? symbols_[line] : columns_[line * n_];
  Matching<kWords> matching(edges, kind == 1 ? n_ * words : words, words, &matchings_[plane * n_]);
  if (!matching.complete(undecided_[plane])) return false;
  bool consistent = true;
  matching.each_useless_edge([&](int left, int right) {
    consistent &= kind == 0 ? remove(line, left, right) : kind == 1 ? remove(left, line, right) : remove(left, right, line);
  });
  return consistent;
}

}  // namespace cpmodels
