// Operations on the flat clause store: DIMACS literals, each clause ended by a zero.
#pragma once

#include <cstdint>
#include <vector>

#include "span.hpp"

namespace cpmodels {

using Clauses = Span<int32_t>;

// The literal that is always true. Its negation is always false.
constexpr int32_t kTrue = INT32_MAX;

// Turns rows of `width` literals into clauses. Satisfied and tautological rows, false literals and
// repeated literals are left out.
// `out` must have room for rows * (width + 1) numbers; the end of those written is returned.
int32_t* simplify_rows(const int32_t* cells, size_t rows, size_t width, int32_t* out);

// Calls `visit(literals)` on each clause until it returns false.
template <class Visit>
void for_each_clause(Clauses clauses, Visit visit) {
  const int32_t* start = clauses.begin();
  for (const int32_t* at = start; at != clauses.end(); ++at) {
    if (*at != 0) continue;
    if (!visit(Clauses(start, static_cast<size_t>(at - start)))) return;
    start = at + 1;
  }
}

}  // namespace cpmodels
