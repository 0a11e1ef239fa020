// Random quasigroup completion problems, filled with forward checking (Gomes and Selman, AAAI 1997).

#include <numeric>

#include "latin/domains.hpp"
#include "latin/random_squares.hpp"
#include "random.hpp"

namespace cpmodels {
namespace {

class PartialSquare {
 public:
  explicit PartialSquare(size_t order)
      : order_(order),
        square_(order * order, kHole),
        domain_sizes_(order * order, static_cast<int32_t>(order)),
        in_row_(order * order),
        in_column_(order * order) {}

  // Puts the symbol in the cell, unless it clashes there or leaves another hole with no symbol. Returns
  // whether it did.
  bool try_place(size_t cell, int32_t value) {
    const size_t row = cell / order_;
    const size_t column = cell % order_;
    const size_t symbol = static_cast<size_t>(value);
    if (!fits(row, column, symbol)) {
      return false;
    }
    bool empties_a_domain = false;
    for_each_affected_hole(row, column, symbol,
                           [&](size_t hole) { empties_a_domain |= domain_sizes_[hole] <= 1; });
    if (empties_a_domain) {
      return false;
    }

    for_each_affected_hole(row, column, symbol, [&](size_t hole) { --domain_sizes_[hole]; });
    square_[cell] = value;
    in_row_[row * order_ + symbol] = true;
    in_column_[column * order_ + symbol] = true;
    return true;
  }

  std::vector<int32_t> take_square() { return std::move(square_); }

 private:
  bool fits(size_t row, size_t column, size_t symbol) const {
    return square_[row * order_ + column] == kHole && !in_row_[row * order_ + symbol] &&
           !in_column_[column * order_ + symbol];
  }

  // Visits the other holes of the row and the column that would lose the symbol.
  template <class Visit>
  void for_each_affected_hole(size_t row, size_t column, size_t symbol, Visit visit) const {
    for (size_t other = 0; other < order_; ++other) {
      if (other != column && fits(row, other, symbol)) {
        visit(row * order_ + other);
      }
      if (other != row && fits(other, column, symbol)) {
        visit(other * order_ + column);
      }
    }
  }

  const size_t order_;
  std::vector<int32_t> square_;        // by cell
  std::vector<int32_t> domain_sizes_;  // by cell: the number of symbols that fit a hole
  std::vector<char> in_row_;           // by row and symbol
  std::vector<char> in_column_;        // by column and symbol
};

}  // namespace

std::vector<int32_t> random_partial_square(int order, size_t givens, uint64_t seed) {
  const size_t size = static_cast<size_t>(order);
  std::vector<int32_t> cells(size * size);
  std::vector<int32_t> symbols(size);
  std::iota(cells.begin(), cells.end(), 0);
  std::iota(symbols.begin(), symbols.end(), 0);
  Random random(seed);
  random.shuffle(cells.data(), order * order);

  PartialSquare square(size);
  size_t placed = 0;
  for (const int32_t cell : cells) {
    if (placed == givens) {
      break;
    }
    random.shuffle(symbols.data(), order);
    for (const int32_t symbol : symbols) {
      if (square.try_place(static_cast<size_t>(cell), symbol)) {
        ++placed;
        break;
      }
    }
  }
  return square.take_square();
}

}  // namespace cpmodels
