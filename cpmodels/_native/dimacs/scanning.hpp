// What the parsers of DIMACS and OPB share.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <vector>

namespace cpmodels {

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
inline bool is_sign(char c) {
  return c == '+' || c == '-';
}
inline bool is_whitespace(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

// Returns a letter's lower case. No other character becomes a letter.
inline char fold_case(char c) {
  return static_cast<char>(c | 32);
}

// Reads a number of up to seven digits, and the space or newline after it, with no branch on its length.
// Returns how many bytes that took, or 0 if something else is there. Eight bytes must be readable.
inline size_t read_short_number(const char* text, uint32_t& number) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  uint64_t bytes;
  std::memcpy(&bytes, text, 8);
  // Each digit becomes its value, and every other byte becomes 10 or more. Adding 0x76 sets the top bit of
  // those.
  const uint64_t digits = bytes ^ 0x3030303030303030;
  const uint64_t non_digits = ((digits + 0x7676767676767676) | digits) & 0x8080808080808080;
  if (non_digits == 0) {
    return 0;
  }
  const size_t length = static_cast<size_t>(__builtin_ctzll(non_digits)) / 8;
  const bool ended = (text[length] == ' ') | (text[length] == '\n');
  if (length == 0 || !ended) {
    return 0;
  }
  // Pad to eight digits with leading zeros, and then combine neighbours: into pairs, into fours, and into
  // one.
  const uint64_t padded = digits << (64 - 8 * length);
  const uint64_t pairs = (padded * 10 + (padded >> 8)) & 0x00ff00ff00ff00ff;
  const uint64_t fours = (pairs * 100 + (pairs >> 16)) & 0x0000ffff0000ffff;
  number = static_cast<uint32_t>(fours * 10000 + (fours >> 32));
  return length + 1;
#else
  return 0;
#endif
}

// Reserves room for `count` values, in huge pages if it is large. The count may be generous, since untouched
// pages cost nothing. Page faults cost more than the parsing does, and a huge page saves 511 of them.
template <class T>
void reserve_pages(std::vector<T>& values, size_t count) {
  values.reserve(count);
#ifdef MADV_HUGEPAGE
  constexpr uintptr_t kPageSize = 4096;
  constexpr size_t kLargeBlock = 1 << 24;
  const size_t bytes = count * sizeof(T);
  if (bytes > kLargeBlock) {
    const uintptr_t address = reinterpret_cast<uintptr_t>(values.data());
    const uintptr_t first_page = (address + kPageSize - 1) / kPageSize * kPageSize;
    madvise(reinterpret_cast<void*>(first_page), bytes - kPageSize, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace cpmodels
