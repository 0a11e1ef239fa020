// Parsing the clauses of DIMACS and WCNF.

#include <algorithm>

#include "dimacs/dimacs.hpp"
#include "dimacs/scanning.hpp"

namespace cpmodels {
namespace {

constexpr char kDosEndOfFile = '\x1a';

struct SyntaxError {
  const char* token;
  const char* cause;
};

bool is_separator(char c) {
  return is_whitespace(c) || c == ',' || c == ';';
}
bool starts_comment(char c) {
  return c == 'c' || c == 'C' || c == '#';
}
bool starts_weight(char c) {
  return is_digit(c) || fold_case(c) == 'h' || is_sign(c);
}

// The files of SATLIB end with a line "%", and then a stray zero.
bool ends_file(char c) {
  return c == '%' || c == kDosEndOfFile;
}

std::string_view without_leading_zeros(std::string_view digits) {
  return digits.substr(std::min(digits.find_first_not_of('0'), digits.size()));
}

// Compares two numbers by their digits, however many there are.
bool is_at_least(std::string_view left, std::string_view right) {
  left = without_leading_zeros(left);
  right = without_leading_zeros(right);
  if (left.size() != right.size()) {
    return left.size() > right.size();
  }
  return left >= right;
}

// The next two functions read the token at `token`, and return where the next one may start.
// They throw SyntaxError.

// Reads the weight that starts a clause of a WCNF.
inline const char* read_weight(const char* token, const char* end, std::string_view top,
                               std::vector<int64_t>& weights) {
  const char* const start = *token == '+' ? token + 1 : token;
  const char* cursor = start;
  uint64_t weight = 0;
  for (; cursor != end && is_digit(*cursor); ++cursor) {
    weight = 10 * weight + static_cast<uint64_t>(*cursor - '0');
  }
  const std::string_view digits(start, static_cast<size_t>(cursor - start));
  const bool marked_hard = digits.empty() && cursor != end && fold_case(*cursor) == 'h';
  if (marked_hard) {
    ++cursor;
  }
  if (cursor == start || (cursor != end && !is_separator(*cursor))) {
    throw SyntaxError{token, "is not a weight: expected h, or a whole number from 0 up"};
  }

  // `weight` may have overflowed, so the comparisons are on the digits.
  constexpr std::string_view kLeastRefusedWeight = "1152921504606846977";  // 2**60 + 1
  const bool hard = marked_hard || (!top.empty() && is_at_least(digits, top));
  if (!hard && digits.size() >= kLeastRefusedWeight.size() && is_at_least(digits, kLeastRefusedWeight)) {
    throw SyntaxError{token, "is a weight past 2**60"};
  }
  weights.push_back(hard ? DimacsBody::kHard : static_cast<int64_t>(weight));
  return cursor == end ? end : cursor + 1;
}

// Reads the variable of a literal, or a clause's zero. The token is an optional sign, and then a digit.
inline const char* read_variable(const char* token, const char* end, int32_t variable_limit,
                                 uint32_t& variable) {
  const char* cursor = token + is_sign(*token);
  int64_t value = 0;
  for (; cursor != end && is_digit(*cursor); ++cursor) {
    value = value * 10 + (*cursor - '0');
    if (value > variable_limit) {
      throw SyntaxError{token, "is past the size limit"};
    }
  }
  if (cursor != end && *cursor != kDosEndOfFile) {
    if (!is_separator(*cursor)) {
      throw SyntaxError{token, "is not a literal"};
    }
    ++cursor;
  }
  if (*token == '-' && value == 0) {
    throw SyntaxError{token, "is not a literal"};
  }
  variable = static_cast<uint32_t>(value);
  return cursor;
}

bool starts_number(const char* token, const char* end) {
  const char* const digits = token + is_sign(*token);
  return digits != end && is_digit(*digits);
}

// Skips what is not a number: a separator, a comment, or the rest of the file after its end mark.
inline const char* skip_non_number(const char* token, const char* end) {
  if (is_separator(*token)) {
    return token + 1;
  }
  if (ends_file(*token)) {
    return end;
  }
  if (starts_comment(*token)) {
    return std::find(token, end, '\n');
  }
  throw SyntaxError{token, "is not a literal"};
}

// Signs are as good as random, so these two have no branch on the sign.

// Returns whether the variable is within the limit, and the literal is not "-0", for which `variable - 1`
// wraps.
bool is_valid_literal(uint32_t variable, bool negative, int32_t variable_limit) {
  return variable - negative <= static_cast<uint32_t>(variable_limit) - negative;
}

// Negates in two's complement, by flipping every bit and adding one.
int32_t make_literal(uint32_t variable, bool negative) {
  const uint32_t flipped_bits = 0u - negative;
  return static_cast<int32_t>((variable ^ flipped_bits) + negative);
}

template <bool kWeighted>
void read_clauses(std::string_view text, int32_t variable_limit, std::string_view top, DimacsBody& body) {
  const char* cursor = text.data();
  const char* const end = cursor + text.size();
  size_t clauses = 0;
  uint32_t largest_variable = 0;
  while (cursor != end) {
    if (kWeighted && body.weights.size() == clauses && starts_weight(*cursor)) {
      cursor = read_weight(cursor, end, top, body.weights);
      continue;
    }
    // Nearly every token takes the first branch. The second reads any literal, and finds the errors.
    const bool negative = *cursor == '-';
    uint32_t variable = 0;
    const size_t length = end - cursor > 8 ? read_short_number(cursor + negative, variable) : 0;
    if (length != 0 && is_valid_literal(variable, negative, variable_limit)) {
      cursor += negative + length;
    } else if (starts_number(cursor, end)) {
      cursor = read_variable(cursor, end, variable_limit, variable);
    } else {
      cursor = skip_non_number(cursor, end);
      continue;
    }
    body.literals.push_back(make_literal(variable, negative));
    largest_variable = std::max(largest_variable, variable);
    clauses += variable == 0;
  }
  body.clauses = clauses;
  body.largest_variable = static_cast<int32_t>(largest_variable);
}

template <bool kWeighted>
DimacsBody parse(std::string_view text, int32_t variable_limit, std::string_view top) {
  // A literal takes at least two bytes of the text, and a weighted clause at least four.
  DimacsBody body;
  reserve_pages(body.literals, text.size() / 2 + 2);
  if (kWeighted) {
    reserve_pages(body.weights, text.size() / 4 + 1);
  }
  try {
    read_clauses<kWeighted>(text, variable_limit, top, body);
  } catch (const SyntaxError& error) {
    body.error = error.cause;
    body.error_offset = static_cast<size_t>(error.token - text.data());
    return body;
  }
  const bool ends_in_weight = body.weights.size() > body.clauses;
  const bool ends_in_literal = !body.literals.empty() && body.literals.back() != 0;
  body.last_clause_open = ends_in_weight || ends_in_literal;
  if (body.last_clause_open) {
    body.literals.push_back(0);
    ++body.clauses;
  }
  return body;
}

}  // namespace

DimacsBody parse_dimacs(std::string_view text, int32_t variable_limit) {
  return parse<false>(text, variable_limit, {});
}

DimacsBody parse_wcnf(std::string_view text, int32_t variable_limit, std::string_view top) {
  return parse<true>(text, variable_limit, top);
}

}  // namespace cpmodels
