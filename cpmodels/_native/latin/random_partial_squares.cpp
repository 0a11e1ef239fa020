// Random quasigroup completion problems, filled with forward checking (Gomes and Selman, AAAI 1997).

#include <numeric>

#include "latin/random_squares.hpp"
#include "random.hpp"

namespace cpmodels {

std::vector<int32_t> random_partial_square(int order, size_t givens, uint64_t seed) {
  Random random(seed);
  const size_t n = static_cast<size_t>(order);
  std::vector<int32_t> square(n * n, -1), choices(n * n, order), cells(n * n), symbols(n);
  std::vector<char> in_row(n * n), in_column(n * n);
  auto fits = [&](size_t r, size_t c, size_t s) {
    return square[r * n + c] < 0 && !in_row[r * n + s] && !in_column[c * n + s];
  };
  // Visits the other holes that would lose the symbol.
  auto neighbours = [&](size_t r, size_t c, size_t s, auto visit) {
    for (size_t i = 0; i < n; ++i) {
      if (i != c && fits(r, i, s)) visit(choices[r * n + i]);
      if (i != r && fits(i, c, s)) visit(choices[i * n + c]);
    }
  };
  std::iota(cells.begin(), cells.end(), 0);
  std::iota(symbols.begin(), symbols.end(), 0);
  random.shuffle(cells.data(), order * order);
  for (size_t i = 0; i < cells.size() && givens > 0; ++i) {
    const size_t r = static_cast<size_t>(cells[i]) / n, c = static_cast<size_t>(cells[i]) % n;
    random.shuffle(symbols.data(), order);
    for (int32_t symbol : symbols) {
      const size_t s = static_cast<size_t>(symbol);
      bool safe = fits(r, c, s);
      if (safe) neighbours(r, c, s, [&](int32_t left) { safe &= left > 1; });
      if (!safe) continue;
      neighbours(r, c, s, [](int32_t& left) { --left; });
      square[r * n + c] = symbol;
      in_row[r * n + s] = in_column[c * n + s] = true;
      --givens;
      break;
    }
  }
  return square;
}

}  // namespace cpmodels
