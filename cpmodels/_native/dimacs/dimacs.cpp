#include "dimacs/dimacs.hpp"

#include <sys/mman.h>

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

// Reads a number of up to seven digits that a space or a line end follows, with no branch on its length.
// Returns how many bytes that took, or 0 if something else is there. Eight bytes must be readable.
size_t read_short_number(const char* at, uint32_t& number) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  uint64_t bytes;
  std::memcpy(&bytes, at, 8);
  const uint64_t digits = bytes ^ 0x3030303030303030;
  const uint64_t others = ((digits + 0x7676767676767676) | digits) & 0x8080808080808080;
  if (others == 0) return 0;
  const size_t length = static_cast<size_t>(__builtin_ctzll(others)) / 8;
  const bool ended = (at[length] == ' ') | (at[length] == '\n');
  if (length == 0 || !ended) return 0;
  uint64_t value = digits << (64 - 8 * length);
  value = (value * 10 + (value >> 8)) & 0x00ff00ff00ff00ff;
  value = (value * 100 + (value >> 16)) & 0x0000ffff0000ffff;
  number = static_cast<uint32_t>(value * 10000 + (value >> 32));
  return length + 1;
#else
  return 0;
#endif
}

// Page faults cost more than the parsing, and one huge page saves 511 of them.
void prefer_huge_pages([[maybe_unused]] std::vector<int32_t>& values) {
#ifdef MADV_HUGEPAGE
  constexpr uintptr_t kPage = 4096;
  const uintptr_t start = (reinterpret_cast<uintptr_t>(values.data()) + kPage - 1) / kPage * kPage;
  if (values.capacity() > 1 << 22) madvise(reinterpret_cast<void*>(start), 4 * values.capacity() - kPage, MADV_HUGEPAGE);
#endif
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
  prefer_huge_pages(body.literals);
  size_t clauses = 0;
  uint32_t largest = 0;
  auto push = [&](uint32_t variable, bool negative) {
    body.literals.push_back(static_cast<int32_t>((variable ^ (0u - negative)) + negative));
    largest = std::max(largest, variable);
    clauses += variable == 0;
  };
  while (at != end) {
    const char* token = at;
    const bool negative = *at == '-';
    uint32_t number = 0;
    const size_t taken = end - at > 8 ? read_short_number(at + negative, number) : 0;
    if (taken && number - negative <= static_cast<uint32_t>(variable_limit) - negative) {
      push(number, negative);
      at += negative + taken;
      continue;
    }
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
    push(static_cast<uint32_t>(variable), negative);
  }
  body.clauses = clauses;
  body.largest_variable = static_cast<int32_t>(largest);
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
