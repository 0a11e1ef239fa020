#include "dimacs/clauses.hpp"

#include <algorithm>
#include <unordered_set>

namespace cpmodels {
namespace {

using Row = Span<int32_t>;

constexpr size_t kWidestScannedRow = 64;  // beyond this, a hash set finds repeats sooner than a scan

// Each of these writes the row's clause at `out` and returns its end, or returns null if the row is always
// true.

int32_t* simplify_narrow(Row row, int32_t* out) {
  if (std::find(row.begin(), row.end(), kTrue) != row.end()) {
    return nullptr;
  }
  int32_t* end = out;
  for (const int32_t literal : row) {
    if (literal == kFalse) {
      continue;
    }
    bool repeated = false;
    for (const int32_t* seen = out; seen != end; ++seen) {
      if (*seen == -literal) {
        return nullptr;
      }
      repeated |= *seen == literal;
    }
    if (!repeated) {
      *end++ = literal;
    }
  }
  return end;
}

// Four is the commonest width. Unless two literals share a variable, it needs no branch on any of them.
int32_t* simplify_four(Row row, int32_t* out) {
  bool satisfied = false;
  bool shares_a_variable = false;
  for (size_t i = 0; i < 4; ++i) {
    satisfied |= row[i] == kTrue;
    for (size_t j = 0; j < i; ++j) {
      shares_a_variable |= (std::abs(row[i]) == std::abs(row[j])) & (row[i] != kFalse);
    }
  }
  if (satisfied) {
    return nullptr;
  }
  if (shares_a_variable) {
    return simplify_narrow(row, out);
  }
  for (size_t i = 0; i < 4; ++i) {
    // A false literal is written too, and then overwritten.
    *out = row[i];
    out += row[i] != kFalse;
  }
  return out;
}

int32_t* simplify_wide(Row row, int32_t* out) {
  std::unordered_set<int32_t> seen;
  for (const int32_t literal : row) {
    if (literal == kFalse) {
      continue;
    }
    if (literal == kTrue || seen.count(-literal)) {
      return nullptr;
    }
    const bool is_new = seen.insert(literal).second;
    if (is_new) {
      *out++ = literal;
    }
  }
  return out;
}

int32_t* simplify_row(Row row, int32_t* out) {
  if (row.size() == 4) {
    return simplify_four(row, out);
  }
  if (row.size() <= kWidestScannedRow) {
    return simplify_narrow(row, out);
  }
  return simplify_wide(row, out);
}

}  // namespace

int32_t* simplify_rows(const int32_t* cells, size_t rows, size_t width, int32_t* out) {
  for (size_t row = 0; row < rows; ++row) {
    int32_t* const end = simplify_row(Row(cells + row * width, width), out);
    if (!end) {
      continue;
    }
    *end = 0;
    out = end + 1;
  }
  return out;
}

}  // namespace cpmodels
