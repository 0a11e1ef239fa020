// The clause section of a DIMACS or WCNF file. The header is read and written in Python.
#pragma once

#include <string>
#include <string_view>

#include "dimacs/clauses.hpp"

namespace cpmodels {

struct DimacsBody {
  static constexpr int64_t kHard = -1;

  std::vector<int32_t> literals;  // with a zero after each clause
  std::vector<int64_t> weights;   // WCNF only: each clause's weight, or kHard
  size_t clauses = 0;
  int32_t largest_variable = 0;
  bool last_clause_open = false;  // it had no closing zero, and one was added
  std::string error;              // what is wrong with the token at `error_offset`; empty if nothing is
  size_t error_offset = 0;
};

// A variable above `variable_limit` is an error.
DimacsBody parse_dimacs(std::string_view text, int32_t variable_limit);

// A clause is hard if it starts with h, or with a weight of at least `top`, which is digits or empty.
DimacsBody parse_wcnf(std::string_view text, int32_t variable_limit, std::string_view top);

// The most bytes that the next two functions write for one literal.
constexpr size_t kLiteralWidth = 12;

// Writes one clause a line, and returns the end of the text.
char* format_dimacs(Clauses clauses, char* out);

// Writes the variable map's literals as runs (1..3 F*2 -2 T), a few dozen to a line, and returns the end.
char* format_runs(Span<int32_t> literals, char* out);

}  // namespace cpmodels
