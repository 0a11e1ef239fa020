#include "dimacs.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace cpmodels {
namespace {

bool is_separator(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == ',' || c == ';'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

// The four digits of each number below 10,000, with leading zeros.
struct Digits {
  std::array<char, 40004> text{};
  constexpr Digits() {
    for (size_t n = 0; n < 10000; ++n)
      for (size_t place = 0, rest = n; place < 4; ++place, rest /= 10)
        text[4 * n + 3 - place] = static_cast<char>('0' + rest % 10);
  }
};
constexpr Digits kDigits;

char* write_group(uint32_t n, char* out) {
  std::memcpy(out, &kDigits.text[4 * n], 4);
  return out + 4;
}

char* write_leading_group(uint32_t n, char* out) {
  size_t zeros = (n < 10) + (n < 100) + (n < 1000);
  std::memcpy(out, &kDigits.text[4 * n + zeros], 4);
  return out + 4 - zeros;
}

char* write_number(uint32_t n, char* out) {
  if (n < 10000) return write_leading_group(n, out);
  out = n < 100000000 ? write_leading_group(n / 10000, out)
                      : write_group(n / 10000 % 10000, write_leading_group(n / 100000000, out));
  return write_group(n % 10000, out);
}

char* write_literal(int32_t literal, char* out) {
  *out = '-';
  const uint32_t bits = static_cast<uint32_t>(literal);
  return write_number(literal < 0 ? 0u - bits : bits, out + (literal < 0));
}

}  // namespace

DimacsBody parse_dimacs(std::string_view text, int32_t variable_limit) {
  DimacsBody body;
  body.literals.reserve(text.size() / 2 + 2);  // an upper bound; pages that stay untouched cost nothing
  const char* at = text.data();
  const char* const end = at + text.size();
  auto fail = [&](const char* token, const char* cause) {
    body.error = cause;
    body.error_offset = static_cast<size_t>(token - text.data());
    return std::move(body);
  };
  while (at != end) {
    const char* token = at;
    const bool negative = *at == '-';
    at += negative | (*at == '+');
    if (at == end || !is_digit(*at)) {
      at = token + 1;
      if (is_separator(*token)) continue;
      if (*token == '%' || *token == '\x1a') break;
      if (*token != 'c' && *token != 'C' && *token != '#') return fail(token, "is not a literal");
      at = std::find(at, end, '\n');
      continue;
    }
    int64_t variable = 0;
    do {
      variable = variable * 10 + (*at++ - '0');
      if (variable > variable_limit) return fail(token, "is past the size limit");
    } while (at != end && is_digit(*at));
    if (at != end) {
      if (is_separator(*at)) ++at;
      else if (*at != '\x1a') return fail(token, "is not a literal");
    }
    if (negative && variable == 0) return fail(token, "is not a literal");
    const int32_t magnitude = static_cast<int32_t>(variable);
    body.literals.push_back(negative ? -magnitude : magnitude);
    body.largest_variable = std::max(body.largest_variable, magnitude);
    body.clauses += magnitude == 0;
  }
  body.last_clause_open = !body.literals.empty() && body.literals.back() != 0;
  if (body.last_clause_open) {
    body.literals.push_back(0);
    ++body.clauses;
  }
  return body;
}

char* format_dimacs(Clauses clauses, char* out) {
  for (int32_t literal : clauses) {
    out = write_literal(literal, out);
    *out++ = literal ? ' ' : '\n';
  }
  return out;
}

char* format_runs(Span<int32_t> literals, char* out) {
  constexpr size_t kRunsPerLine = 80;
  auto is_constant = [](int32_t literal) { return literal == kTrue || literal == -kTrue; };
  for (size_t start = 0, runs = 1; start < literals.size(); ++runs) {
    const bool constant = is_constant(literals[start]);
    size_t end = start + 1;
    while (end < literals.size() && is_constant(literals[end]) == constant &&
           literals[end] == literals[end - 1] + !constant)
      ++end;
    if (constant) {
      *out++ = literals[start] > 0 ? 'T' : 'F';
      if (end - start > 1) out = write_number(static_cast<uint32_t>(end - start), std::fill_n(out, 1, '*'));
    } else {
      out = write_literal(literals[start], out);
      if (end - start > 1) out = write_literal(literals[end - 1], std::fill_n(out, 2, '.'));
    }
    start = end;
    *out++ = runs % kRunsPerLine && start < literals.size() ? ' ' : '\n';
  }
  return out;
}

}  // namespace cpmodels
