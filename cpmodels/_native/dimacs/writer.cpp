// Writing literals as text. Each function takes the place to write at, and returns the end of what it wrote.

#include <algorithm>
#include <array>
#include <cstring>

#include "dimacs/dimacs.hpp"

namespace cpmodels {
namespace {

// Numbers are written in groups of four digits, from a table.
constexpr uint32_t kGroupBase = 10000;

// The four digits of each group, with leading zeros. Four spare bytes let a copy run past the last group.
constexpr std::array<char, 4 * kGroupBase + 4> make_digit_table() {
  std::array<char, 4 * kGroupBase + 4> table{};
  for (size_t group = 0; group < kGroupBase; ++group) {
    table[4 * group] = static_cast<char>('0' + group / 1000);
    table[4 * group + 1] = static_cast<char>('0' + group / 100 % 10);
    table[4 * group + 2] = static_cast<char>('0' + group / 10 % 10);
    table[4 * group + 3] = static_cast<char>('0' + group % 10);
  }
  return table;
}

constexpr auto kDigits = make_digit_table();

char* write_group(uint32_t group, char* out) {
  std::memcpy(out, &kDigits[4 * group], 4);
  return out + 4;
}

// Leaves out the leading zeros. It always copies four bytes, and what follows overwrites the excess.
char* write_leading_group(uint32_t group, char* out) {
  const size_t zeros = (group < 10) + (group < 100) + (group < 1000);
  std::memcpy(out, &kDigits[4 * group + zeros], 4);
  return out + 4 - zeros;
}

char* write_number(uint32_t number, char* out) {
  if (number < kGroupBase) {
    return write_leading_group(number, out);
  }
  if (number < kGroupBase * kGroupBase) {
    out = write_leading_group(number / kGroupBase, out);
  } else {
    out = write_leading_group(number / (kGroupBase * kGroupBase), out);
    out = write_group(number / kGroupBase % kGroupBase, out);
  }
  return write_group(number % kGroupBase, out);
}

// The sign is always written, and a positive literal overwrites it, so that there is no branch on the sign.
char* write_literal(int32_t literal, char* out) {
  const bool negative = literal < 0;
  const uint32_t bits = static_cast<uint32_t>(literal);
  *out = '-';
  return write_number(negative ? 0u - bits : bits, out + negative);
}

bool is_constant(int32_t literal) {
  return literal == kTrue || literal == kFalse;
}

// A run repeats one constant, or counts up through literals that are not constants.
bool continues_run(int32_t previous, int32_t literal) {
  if (is_constant(previous)) {
    return literal == previous;
  }
  return !is_constant(literal) && literal == previous + 1;
}

char* write_run(Span<int32_t> run, char* out) {
  if (is_constant(run[0])) {
    *out++ = run[0] == kTrue ? 'T' : 'F';
    if (run.size() > 1) {
      *out++ = '*';
      out = write_number(static_cast<uint32_t>(run.size()), out);
    }
  } else {
    out = write_literal(run[0], out);
    if (run.size() > 1) {
      out = std::fill_n(out, 2, '.');
      out = write_literal(run[run.size() - 1], out);
    }
  }
  return out;
}

}  // namespace

char* format_dimacs(Clauses clauses, char* out) {
  for (const int32_t literal : clauses) {
    out = write_literal(literal, out);
    *out++ = literal == 0 ? '\n' : ' ';
  }
  return out;
}

char* format_runs(Span<int32_t> literals, char* out) {
  constexpr size_t kRunsPerLine = 80;
  size_t runs = 0;
  size_t start = 0;
  while (start < literals.size()) {
    size_t end = start + 1;
    while (end < literals.size() && continues_run(literals[end - 1], literals[end])) {
      ++end;
    }
    out = write_run({&literals[start], end - start}, out);
    ++runs;
    const bool ends_line = runs % kRunsPerLine == 0 || end == literals.size();
    *out++ = ends_line ? '\n' : ' ';
    start = end;
  }
  return out;
}

}  // namespace cpmodels
