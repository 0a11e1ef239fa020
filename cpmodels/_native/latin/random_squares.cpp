// The Markov chain of Jacobson and Matthews (J. Combinatorial Designs, 1996).
//
// A square is a 0/1 cube whose lines each sum to 1. A move adds +1 and -1 in turn to the corners of a
// sub-cube, and may leave one entry at -1: an improper square, whose three lines through that entry hold
// two ones each.

#include "latin/random_squares.hpp"

#include <numeric>

#include "random.hpp"

namespace cpmodels {

std::vector<int32_t> random_latin_square(int n, uint64_t seed) {
  Random random(seed);
  const size_t cells = static_cast<size_t>(n) * static_cast<size_t>(n);
  // Where the one of each line is: symbol[row, column], column[row, symbol] and row[column, symbol].
  std::vector<int32_t> symbol(cells), column(cells), row(cells);
  auto at = [n](std::vector<int32_t>& table, int i, int j) -> int32_t& {
    return table[static_cast<size_t>(i * n + j)];
  };
  auto put = [&](int r, int c, int s) {
    at(symbol, r, c) = s;
    at(column, r, s) = c;
    at(row, c, s) = r;
  };
  std::vector<int> rows(static_cast<size_t>(n));
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<int> columns = rows, symbols = rows;
  for (auto* order : {&rows, &columns, &symbols}) random.shuffle(order->data(), n);
  for (size_t r = 0; r < rows.size(); ++r)
    for (size_t c = 0; c < rows.size(); ++c) put(rows[r], columns[c], symbols[(r + c) % rows.size()]);

  // Only the proper squares are counted. Stopping at the first proper square after a fixed number of
  // moves would favour those that end long improper stretches. A stretch takes about n moves.
  for (size_t visits = n < 3 ? 0 : 4 * cells + 200; visits > 0; --visits) {
    int r = random.below(n), c = random.below(n), s = random.below(n);
    int r1 = at(row, c, s), c1 = at(column, r, s), s1 = at(symbol, r, c);
    if (s == s1) continue;  // staying put now and then keeps the chain aperiodic
    put(r, c, s);
    for (;;) {
      // The corner (r1, c1, s1) goes down by one. Its lines now hold (r1, c1, s), (r1, c, s1), (r, c1, s1).
      int kept_symbol = at(symbol, r1, c1), kept_column = at(column, r1, s1), kept_row = at(row, c1, s1);
      const bool proper = kept_symbol == s1;
      put(r1, c1, s);
      put(r1, c, s1);
      put(r, c1, s1);
      if (proper) break;
      const uint64_t coins = random.next();
      if (coins & 1) std::swap(kept_symbol, at(symbol, r1, c1));
      if (coins & 2) std::swap(kept_column, at(column, r1, s1));
      if (coins & 4) std::swap(kept_row, at(row, c1, s1));
      r = std::exchange(r1, kept_row);
      c = std::exchange(c1, kept_column);
      s = std::exchange(s1, kept_symbol);
    }
  }
  return symbol;
}

}  // namespace cpmodels
