// Sets of small numbers, as arrays of 64-bit words.
#pragma once

#include <cstdint>
#include <vector>

namespace cpmodels {

using Word = uint64_t;
constexpr int kWordBits = 64;

inline int words_for(int bound) {
  return (bound + kWordBits - 1) / kWordBits;
}
inline bool contains(const Word* set, int member) {
  return (set[member >> 6] >> (member & 63)) & 1;
}
inline void toggle(Word* set, int member) {
  set[member >> 6] ^= Word{1} << (member & 63);
}

// The members of one word of a set, as a range in ascending order. It holds a copy of the word, so the set
// may change meanwhile. A whole set is visited thus:
//
//     for (int word = 0; word < words; ++word)
//       for (const int member : Members(set[word], word))
class Members {
 public:
  struct End {};

  Members(Word bits, int word) : rest_(bits), base_(word * kWordBits) {}

  Members begin() const { return *this; }
  End end() const { return {}; }
  bool operator!=(End) const { return rest_ != 0; }
  int operator*() const { return base_ + __builtin_ctzll(rest_); }
  void operator++() { rest_ &= rest_ - 1; }

 private:
  Word rest_;
  int base_;
};

// Calls `visit` on each member, in ascending order. It may remove the member that it is given.
template <class Visit>
void for_each_member(const Word* set, int words, Visit visit) {
  for (int word = 0; word < words; ++word) {
    for (const int member : Members(set[word], word)) {
      visit(member);
    }
  }
}

// The same for the intersection of two sets.
template <class Visit>
void for_each_common_member(const Word* first, const Word* second, int words, Visit visit) {
  for (int word = 0; word < words; ++word) {
    for (const int member : Members(first[word] & second[word], word)) {
      visit(member);
    }
  }
}

// Returns whether `holds` is true of every member. It stops at the first of which it is not.
template <class Predicate>
bool all_members(const Word* set, int words, Predicate holds) {
  for (int word = 0; word < words; ++word) {
    for (const int member : Members(set[word], word)) {
      if (!holds(member)) {
        return false;
      }
    }
  }
  return true;
}

// An array of sets that know their sizes. Each starts as all the numbers below `bound`.
class BitSets {
 public:
  BitSets(int count, int bound)
      : words_(words_for(bound)), bits_(count * words_, ~Word{0}), sizes_(count, bound) {
    const int unused_bits = words_ * kWordBits - bound;
    for (int set = 0; set < count; ++set) {
      bits_[(set + 1) * words_ - 1] >>= unused_bits;
    }
  }

  int words() const { return words_; }
  const Word* operator[](int set) const { return &bits_[set * words_]; }
  int size(int set) const { return sizes_[set]; }

  // Returns the least member, or -1 if the set is empty.
  int first(int set) const {
    const Word* const bits = (*this)[set];
    for (int word = 0; word < words_; ++word) {
      if (bits[word] != 0) {
        return word * kWordBits + __builtin_ctzll(bits[word]);
      }
    }
    return -1;
  }

  // Adds a member that is absent, and returns the new size.
  int insert(int set, int member) {
    toggle(&bits_[set * words_], member);
    return ++sizes_[set];
  }

  // Removes a member that is present, and returns the new size.
  int erase(int set, int member) {
    toggle(&bits_[set * words_], member);
    return --sizes_[set];
  }

 private:
  const int words_;  // in each set
  std::vector<Word> bits_;
  std::vector<int> sizes_;
};

}  // namespace cpmodels
