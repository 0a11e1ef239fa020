#include "clauses.hpp"

#include <algorithm>
#include <unordered_set>

namespace cpmodels {
namespace {

constexpr size_t kWidestScannedRow = 64;  // beyond this, a hash set finds repeats sooner than a scan

// Both return the end of the clause written at `out`, or null when the row is always true.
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

std::vector<int32_t> simplify_rows(const int32_t* cells, size_t rows, size_t width) {
  std::vector<int32_t> clauses(rows * (width + 1));
  int32_t* out = clauses.data();
  for (size_t r = 0; r < rows; ++r) {
    Clauses row(cells + r * width, width);
    int32_t* end = width <= kWidestScannedRow ? simplify_narrow(row, out) : simplify_wide(row, out);
    if (!end) continue;
    *end = 0;
    out = end + 1;
  }
  clauses.resize(static_cast<size_t>(out - clauses.data()));
  if (clauses.size() < clauses.capacity() / 4 * 3) clauses.shrink_to_fit();
  return clauses;
}

}  // namespace cpmodels
