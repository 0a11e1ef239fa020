// The flat clause store: DIMACS literals in one array, with a zero after each clause.
#pragma once

#include <cstdint>
#include <vector>

#include "span.hpp"

namespace cpmodels {

using Clauses = Span<int32_t>;       // any number of clauses, each with its zero
using DimacsClause = Span<int32_t>;  // one clause, without its zero

// The literal that is always true, and its negation.
constexpr int32_t kTrue = INT32_MAX;
constexpr int32_t kFalse = -kTrue;

// Turns a matrix of `rows` by `width` literals into clauses. Satisfied and tautological rows, false literals
// and repeated literals are left out. `out` must have room for rows * (width + 1) numbers. Returns the end of
// the output.
int32_t* simplify_rows(const int32_t* cells, size_t rows, size_t width, int32_t* out);

// The clauses of a flat store as a range: `for (DimacsClause clause : EachClause(formula))`.
// Literals after the last zero belong to no clause.
class EachClause {
 public:
  struct End {};

  explicit EachClause(Clauses clauses) : start_(clauses.begin()), limit_(clauses.end()) { find_zero(); }

  EachClause begin() const { return *this; }
  End end() const { return {}; }
  bool operator!=(End) const { return zero_ != limit_; }
  DimacsClause operator*() const { return {start_, static_cast<size_t>(zero_ - start_)}; }

  void operator++() {
    start_ = zero_ + 1;
    find_zero();
  }

 private:
  void find_zero() {
    zero_ = start_;
    while (zero_ != limit_ && *zero_ != 0) {
      ++zero_;
    }
  }

  const int32_t* start_;  // of the current clause
  const int32_t* zero_;   // that ends the current clause
  const int32_t* limit_;  // the end of the store
};

}  // namespace cpmodels
