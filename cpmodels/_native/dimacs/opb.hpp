// The statements of an OPB or WBO file.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cpmodels {

struct OpbBody {
  enum Kind : int8_t { kAtLeast, kEqual, kAtMost, kGreater, kLess, kMinimise, kMaximise, kTop };

  static constexpr int64_t kNoWeight = -1;
  // A number of more than 18 digits is stored as this, plus the offset in the text where it starts.
  static constexpr int64_t kLongNumber = int64_t{1} << 62;

  // By term.
  std::vector<int64_t> coefficients;
  std::vector<int32_t> literals;  // each term's factors, and then a zero

  // By statement.
  std::vector<int8_t> kinds;
  std::vector<int64_t> right_sides;
  std::vector<int64_t> weights;    // of a soft constraint, or the top cost; otherwise kNoWeight
  std::vector<int64_t> term_ends;  // the number of terms up to the end of the statement
  std::vector<int64_t> offsets;    // where the statement starts in the text

  std::string names;  // one to a line, in order; empty if the variables are x1, x2 and so on
  int32_t variables = 0;
  bool has_long_number = false;
  std::string error;  // what is wrong at `error_offset`; empty if nothing is
  size_t error_offset = 0;
};

// Parses the text from the offset `start`. A variable above `variable_limit` is an error.
OpbBody parse_opb(std::string_view text, size_t start, int32_t variable_limit);

}  // namespace cpmodels
