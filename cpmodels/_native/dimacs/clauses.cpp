#include "dimacs/clauses.hpp"

#include <algorithm>
#include <unordered_set>

namespace cpmodels {
namespace {

constexpr size_t kWidestScannedRow = 64;  // beyond this, a hash set finds repeats sooner than a scan

// These return the end of the clause written at `out`, or null when the row is always true.
int32_t* simplify_narrow(Clauses row, int32_t* out) {
  if (std::find(row.begin(), row.end(), kTrue) != row.end()) return nullptr;
  int32_t* end = out;
  for (int32_t literal : row) {
    if (literal == -kTrue) continue;
    bool repeated = false;
    for (const int32_t* seen = out; seen != end; ++seen) {
      if (*seen == -literal) return nullptr;
      repeated |= *seen == literal;
    }
    if (!repeated) *end++ = literal;
  }
  return end;
}

// The commonest width. Unless two literals share a variable, it needs no branch on any of them.
int32_t* simplify_four(Clauses row, int32_t* out) {
  bool satisfied = false, shared = false;
  for (size_t i = 0; i < 4; ++i) {
    satisfied |= row[i] == kTrue;
    for (size_t j = 0; j < i; ++j) shared |= (std::abs(row[i]) == std::abs(row[j])) & (row[i] != -kTrue);
  }
  if (satisfied) return nullptr;
  if (shared) return simplify_narrow(row, out);
  for (size_t i = 0; i < 4; ++i) {
    *out = row[i];
    out += row[i] != -kTrue;
  }
  return out;
}

int32_t* simplify_wide(Clauses row, int32_t* out) {
  std::unordered_set<int32_t> seen;
  for (int32_t literal : row) {
    if (literal == -kTrue) continue;
    if (literal == kTrue || seen.count(-literal)) return nullptr;
    if (seen.insert(literal).second) *out++ = literal;
  }
  return out;
}

}  // namespace

int32_t* simplify_rows(const int32_t* cells, size_t rows, size_t width, int32_t* out) {
  for (size_t r = 0; r < rows; ++r) {
    Clauses row(cells + r * width, width);
    int32_t* end = width == 4                   ? simplify_four(row, out)
                   : width <= kWidestScannedRow ? simplify_narrow(row, out)
                                                : simplify_wide(row, out);
    if (!end) continue;
    *end = 0;
    out = end + 1;
  }
  return out;
}

}  // namespace cpmodels
