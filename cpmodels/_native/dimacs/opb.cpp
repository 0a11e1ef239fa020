// A recursive-descent parser for OPB and WBO:
//
//     statement  = (top | objective | constraint) ";"
//     top        = "soft:" [weight]
//     objective  = ("min:" | "max:") {term}
//     constraint = ["[" weight "]"] {term} relation number
//     term       = coefficient {["*"] ["~"] variable}

#include "dimacs/opb.hpp"

#include <algorithm>
#include <unordered_map>

#include "dimacs/scanning.hpp"

namespace cpmodels {
namespace {

constexpr std::string_view kUtf8AtLeast = "\xe2\x89\xa5";
constexpr std::string_view kUtf8AtMost = "\xe2\x89\xa4";
constexpr int kMostDigits = 18;        // any such number is below OpbBody::kLongNumber
constexpr int kLongestShortTerm = 24;  // bytes that `read_short_term` may look at

bool is_letter(char c) {
  return (fold_case(c) >= 'a' && fold_case(c) <= 'z') || c == '_';
}
bool is_name_character(char c) {
  return is_letter(c) || is_digit(c) || std::string_view("[]{}^.").find(c) != std::string_view::npos;
}
bool starts_literal(char c) {
  return is_letter(c) || c == '~';
}

// The characters from '0' to '>' are the digits and ":;<=>". After any of those, a term has no further
// factor.
bool ends_term(char c) {
  return is_sign(c) || (c >= '0' && c <= '>');
}

struct SyntaxError {
  const char* token;
  const char* cause;
};

// Variables are numbered by their index while all are like x1, x2..., and otherwise in order of appearance.
enum class Naming { kIndexed, kFree };

// Thrown by a parser with Naming::kIndexed at any other name.
struct FreeName {};

class OpbParser {
 public:
  OpbParser(std::string_view text, int32_t variable_limit, Naming naming)
      : begin_(text.data()), end_(begin_ + text.size()), variable_limit_(variable_limit), naming_(naming) {}

  OpbBody parse(size_t start) {
    const size_t size = static_cast<size_t>(end_ - begin_);
    reserve_pages(body_.literals, size / 2);
    reserve_pages(body_.coefficients, size / 4);
    for (auto* column : {&body_.right_sides, &body_.weights, &body_.term_ends, &body_.offsets}) {
      reserve_pages(*column, size / 12);
    }
    cursor_ = begin_ + start;
    try {
      while (next_token(/*between_statements=*/true)) {
        read_statement();
      }
    } catch (const SyntaxError& error) {
      body_.error = error.cause;
      body_.error_offset = static_cast<size_t>(error.token - begin_);
    }
    return std::move(body_);
  }

 private:
  char peek() const { return cursor_ == end_ ? '\0' : *cursor_; }

  // Moves to the next token, and returns false if there is none. A star starts a comment between statements
  // or at the start of a line. Anywhere else it is a multiplication.
  bool next_token(bool between_statements = false) {
    while (cursor_ != end_) {
      if (*cursor_ == '*' && (between_statements || cursor_[-1] == '\n')) {
        cursor_ = std::find(cursor_, end_, '\n');
      } else if (is_whitespace(*cursor_) || *cursor_ == ',') {
        ++cursor_;
      } else {
        return true;
      }
    }
    return false;
  }

  // Consumes `word` if it comes next, in any case, and with any blanks before its colon.
  bool accept(std::string_view word) {
    const char* cursor = cursor_;
    for (const char expected : word) {
      if (expected == ':') {
        while (cursor != end_ && (*cursor == ' ' || *cursor == '\t')) {
          ++cursor;
        }
      }
      if (cursor == end_) {
        return false;
      }
      const char found = is_letter(*cursor) ? fold_case(*cursor) : *cursor;
      if (found != expected) {
        return false;
      }
      ++cursor;
    }
    cursor_ = cursor;
    return true;
  }

  // Returns whether the digits just read go on as in 1.5, 1,5 or 1e5.
  bool continues_as_real_number() const {
    if (peek() == '.') {
      return true;
    }
    const bool comma_or_exponent = peek() == ',' || fold_case(peek()) == 'e';
    return comma_or_exponent && cursor_ + 1 != end_ && is_digit(cursor_[1]);
  }

  // Reads an integer, whose sign may stand apart. As a coefficient, a sign alone means 1 or -1.
  int64_t read_number(bool is_coefficient = false) {
    const char* const token = cursor_;
    const bool negative = peek() == '-';
    const bool has_sign = is_sign(peek());
    cursor_ += has_sign;
    if (has_sign && !is_digit(peek())) {
      next_token();
      if (is_coefficient && starts_literal(peek())) {
        return negative ? -1 : 1;
      }
    }
    const char* const digits = cursor_;
    uint64_t value = 0;
    for (; is_digit(peek()); ++cursor_) {
      value = 10 * value + static_cast<uint64_t>(*cursor_ - '0');
    }
    if (cursor_ == digits || continues_as_real_number()) {
      throw SyntaxError{token, "expected a whole number"};
    }
    if (cursor_ - digits > kMostDigits) {
      body_.has_long_number = true;
      return OpbBody::kLongNumber + (token - begin_);
    }
    return negative ? -static_cast<int64_t>(value) : static_cast<int64_t>(value);
  }

  int64_t read_weight() {
    if (peek() == '-') {
      throw SyntaxError{cursor_, "a weight cannot be negative"};
    }
    return read_number();
  }

  int32_t read_named_variable() {
    const char* const token = cursor_;
    while (is_name_character(peek())) {
      ++cursor_;
    }
    const std::string_view name(token, static_cast<size_t>(cursor_ - token));
    const auto [entry, is_new] = variable_of_name_.try_emplace(name, body_.variables + 1);
    if (is_new) {
      ++body_.variables;
      if (body_.variables > variable_limit_) {
        throw SyntaxError{token, "a variable is past the size limit"};
      }
      body_.names += name;
      body_.names += '\n';
    }
    return entry->second;
  }

  // The prefix is x or X, the same throughout the file, and the index is positive and has no leading zero.
  int32_t read_indexed_variable() {
    const char* const token = cursor_;
    if (prefix_ == '\0') {
      prefix_ = *token == 'X' ? 'X' : 'x';
    }
    ++cursor_;
    if (*token != prefix_ || peek() == '0') {
      throw FreeName{};
    }
    int64_t index = 0;
    for (; is_digit(peek()) && index <= variable_limit_; ++cursor_) {
      index = 10 * index + (*cursor_ - '0');
    }
    if (index > variable_limit_) {
      throw SyntaxError{token, "a variable is past the size limit"};
    }
    if (index == 0 || (peek() != ' ' && is_name_character(peek()))) {
      throw FreeName{};
    }
    const int32_t variable = static_cast<int32_t>(index);
    body_.variables = std::max(body_.variables, variable);
    return variable;
  }

  int32_t read_literal() {
    const bool negated = accept("~");
    next_token();
    if (!is_letter(peek())) {
      throw SyntaxError{cursor_, "expected a variable"};
    }
    const int32_t variable = naming_ == Naming::kFree ? read_named_variable() : read_indexed_variable();
    return negated ? -variable : variable;
  }

  // Reads the usual term, such as "+12 x345 ", with no branch on the lengths of its numbers. Returns false,
  // and consumes nothing, if anything else comes next.
  bool read_short_term() {
    if (end_ - cursor_ < kLongestShortTerm || prefix_ != 'x') {
      return false;
    }
    const bool negative = *cursor_ == '-';
    const char* cursor = cursor_ + is_sign(*cursor_);
    uint32_t magnitude = 0;
    const size_t magnitude_length = read_short_number(cursor, magnitude);
    if (magnitude_length == 0) {
      return false;
    }
    cursor += magnitude_length;

    const bool negated = *cursor == '~';
    cursor += negated;
    if (cursor[0] != 'x' || cursor[1] == '0') {
      return false;
    }
    uint32_t index = 0;
    const size_t index_length = read_short_number(cursor + 1, index);
    if (index_length == 0) {
      return false;
    }
    cursor += 1 + index_length;
    if (index > static_cast<uint32_t>(variable_limit_) || !ends_term(*cursor)) {
      return false;
    }

    const int32_t variable = static_cast<int32_t>(index);
    body_.coefficients.push_back(negative ? -int64_t{magnitude} : int64_t{magnitude});
    body_.literals.push_back(negated ? -variable : variable);
    body_.literals.push_back(0);
    body_.variables = std::max(body_.variables, variable);
    cursor_ = cursor;
    return true;
  }

  void read_term(bool allow_constant) {
    const char* const token = cursor_;
    body_.coefficients.push_back(read_number(/*is_coefficient=*/true));
    bool has_factor = false;
    while (next_token() && (starts_literal(*cursor_) || *cursor_ == '*')) {
      if (accept("*")) {
        next_token();
      }
      body_.literals.push_back(read_literal());
      has_factor = true;
    }
    if (!has_factor && !allow_constant) {
      throw SyntaxError{token, "this coefficient has no variable"};
    }
    body_.literals.push_back(0);
  }

  void read_terms(bool allow_constants) {
    while (true) {
      if (read_short_term()) {
        continue;
      }
      next_token();
      if (!is_digit(peek()) && !is_sign(peek())) {
        return;
      }
      read_term(allow_constants);
    }
  }

  OpbBody::Kind read_relation() {
    if (accept(">=") || accept(kUtf8AtLeast)) {
      return OpbBody::kAtLeast;
    }
    if (accept("<=") || accept(kUtf8AtMost)) {
      return OpbBody::kAtMost;
    }
    if (accept("==") || accept("=")) {
      return OpbBody::kEqual;
    }
    if (accept(">")) {
      return OpbBody::kGreater;
    }
    if (accept("<")) {
      return OpbBody::kLess;
    }
    throw SyntaxError{cursor_, "expected a coefficient, or one of >=, = and <="};
  }

  // Reads the "[weight]" of a soft constraint. Returns kNoWeight if the constraint is hard.
  int64_t read_soft_weight() {
    if (!accept("[")) {
      return OpbBody::kNoWeight;
    }
    next_token();
    const int64_t weight = read_weight();
    next_token();
    if (!accept("]")) {
      throw SyntaxError{cursor_, "expected ]"};
    }
    return weight;
  }

  void read_statement() {
    const char* const start = cursor_;
    const bool has_keyword = is_letter(*start);
    OpbBody::Kind kind;
    int64_t weight = OpbBody::kNoWeight;
    int64_t right_side = 0;
    if (has_keyword && accept("soft:")) {
      kind = OpbBody::kTop;
      if (next_token() && *cursor_ != ';') {
        weight = read_weight();
      }
    } else if (has_keyword && accept("min:")) {
      kind = OpbBody::kMinimise;
      read_terms(/*allow_constants=*/true);
    } else if (has_keyword && accept("max:")) {
      kind = OpbBody::kMaximise;
      read_terms(/*allow_constants=*/true);
    } else {
      weight = read_soft_weight();
      read_terms(/*allow_constants=*/false);
      kind = read_relation();
      next_token();
      right_side = read_number();
    }
    if (!next_token() || *cursor_ != ';') {
      throw SyntaxError{start, "this statement does not end in ;"};
    }
    ++cursor_;
    body_.kinds.push_back(kind);
    body_.right_sides.push_back(right_side);
    body_.weights.push_back(weight);
    body_.term_ends.push_back(static_cast<int64_t>(body_.coefficients.size()));
    body_.offsets.push_back(start - begin_);
  }

  const char* const begin_;
  const char* const end_;
  const char* cursor_ = nullptr;
  const int32_t variable_limit_;
  const Naming naming_;
  char prefix_ = '\0';  // of indexed variables, once the first has been read
  std::unordered_map<std::string_view, int32_t> variable_of_name_;
  OpbBody body_;
};

}  // namespace

OpbBody parse_opb(std::string_view text, size_t start, int32_t variable_limit) {
  try {
    return OpbParser(text, variable_limit, Naming::kIndexed).parse(start);
  } catch (const FreeName&) {
    return OpbParser(text, variable_limit, Naming::kFree).parse(start);
  }
}

}  // namespace cpmodels
