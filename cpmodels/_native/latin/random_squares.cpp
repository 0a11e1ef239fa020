// The Markov chain of Jacobson and Matthews (J. Combinatorial Designs, 1996).
//
// A square is a 0/1 cube whose lines each sum to 1. A move adds +1 and -1 in turn to the corners of a
// sub-cube, and may leave one entry at -1: an improper square, whose three lines through that entry hold
// two ones each.

#include "latin/random_squares.hpp"

#include <numeric>

#include "random.hpp"

namespace cpmodels {
namespace {

struct Entry {
  int row;
  int column;
  int symbol;
};

// The cube, stored as the position of a one in each line. The second ones of an improper square are not
// stored.
class IncidenceCube {
 public:
  explicit IncidenceCube(int order)
      : order_(order),
        symbols_(static_cast<size_t>(order) * static_cast<size_t>(order)),
        columns_(symbols_.size()),
        rows_(symbols_.size()) {}

  int32_t& symbol_at(int row, int column) { return symbols_[index(row, column)]; }
  int32_t& column_at(int row, int symbol) { return columns_[index(row, symbol)]; }
  int32_t& row_at(int column, int symbol) { return rows_[index(column, symbol)]; }

  void put(int row, int column, int symbol) {
    symbol_at(row, column) = symbol;
    column_at(row, symbol) = column;
    row_at(column, symbol) = row;
  }

  // Returns the row, the column and the symbol of the ones in the three lines through an entry.
  Entry ones_in_line_with(Entry entry) {
    return {row_at(entry.column, entry.symbol), column_at(entry.row, entry.symbol),
            symbol_at(entry.row, entry.column)};
  }

  std::vector<int32_t> take_square() { return std::move(symbols_); }

 private:
  size_t index(int first, int second) const { return static_cast<size_t>(first * order_ + second); }

  const int order_;
  std::vector<int32_t> symbols_;
  std::vector<int32_t> columns_;
  std::vector<int32_t> rows_;
};

std::vector<int> random_permutation(int size, Random& random) {
  std::vector<int> permutation(static_cast<size_t>(size));
  std::iota(permutation.begin(), permutation.end(), 0);
  random.shuffle(permutation.data(), size);
  return permutation;
}

// Returns the cyclic square, with its rows, columns and symbols permuted at random.
IncidenceCube initial_square(int order, Random& random) {
  const std::vector<int> rows = random_permutation(order, random);
  const std::vector<int> columns = random_permutation(order, random);
  const std::vector<int> symbols = random_permutation(order, random);
  IncidenceCube cube(order);
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < columns.size(); ++j) {
      cube.put(rows[i], columns[j], symbols[(i + j) % symbols.size()]);
    }
  }
  return cube;
}

// Moves from a proper square to the next proper one, starting with a move that raises the entry `corner`.
void move_to_next_proper_square(IncidenceCube& cube, Entry corner, Random& random) {
  Entry opposite = cube.ones_in_line_with(corner);
  // If the entry is a one already, stay put. That keeps the chain aperiodic.
  if (opposite.symbol == corner.symbol) {
    return;
  }
  cube.put(corner.row, corner.column, corner.symbol);
  while (true) {
    // The opposite corner goes down by one, and its three neighbours in the sub-cube go up.
    Entry other_ones = cube.ones_in_line_with(opposite);
    const bool proper = other_ones.symbol == opposite.symbol;
    cube.put(opposite.row, opposite.column, corner.symbol);
    cube.put(opposite.row, corner.column, opposite.symbol);
    cube.put(corner.row, opposite.column, opposite.symbol);
    if (proper) {
      return;
    }

    // The opposite corner is at -1. The next move raises it, and lowers a random one of the two ones in each
    // of its lines. The cube keeps the other.
    const uint64_t coins = random.next();
    if (coins & 1) {
      std::swap(other_ones.symbol, cube.symbol_at(opposite.row, opposite.column));
    }
    if (coins & 2) {
      std::swap(other_ones.column, cube.column_at(opposite.row, opposite.symbol));
    }
    if (coins & 4) {
      std::swap(other_ones.row, cube.row_at(opposite.column, opposite.symbol));
    }
    corner = opposite;
    opposite = other_ones;
  }
}

}  // namespace

std::vector<int32_t> random_latin_square(int order, uint64_t seed) {
  Random random(seed);
  IncidenceCube cube = initial_square(order, random);
  // Below order 3, permuting the cyclic square already gives every square with equal probability.
  if (order < 3) {
    return cube.take_square();
  }

  // Only the proper squares are counted. Stopping at the first proper square after a fixed number of moves
  // would favour those that end long improper stretches. A stretch takes about `order` moves.
  const size_t visits = 4 * static_cast<size_t>(order) * static_cast<size_t>(order) + 200;
  for (size_t visit = 0; visit < visits; ++visit) {
    const int row = random.below(order);
    const int column = random.below(order);
    const int symbol = random.below(order);
    move_to_next_proper_square(cube, {row, column, symbol}, random);
  }
  return cube.take_square();
}

}  // namespace cpmodels
