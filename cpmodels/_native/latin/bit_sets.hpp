// Sets of small numbers, as runs of 64-bit words.
#pragma once

#include <cstdint>
#include <vector>

namespace cpmodels {

using Word = uint64_t;

inline bool has(const Word* set, int member) { return set[member >> 6] >> (member & 63) & 1; }
inline void flip(Word* set, int member) { set[member >> 6] ^= Word{1} << (member & 63); }

// Calls `visit` on each member until it returns false. The member that it is given may leave the set.
template <class Visit>
bool each_member(const Word* set, int words, Visit visit) {
  for (int word = 0; word < words; ++word)
    for (Word rest = set[word]; rest; rest &= rest - 1)
      if (!visit(word * 64 + __builtin_ctzll(rest))) return false;
  return true;
}

// An array of sets that each start as all the numbers below `bound`, and know their sizes.
class BitSets {
 public:
  BitSets(int count, int bound) : words_((bound + 63) / 64), bits_(count * words_, ~Word{0}), sizes_(count, bound) {
    for (int set = 1; set <= count; ++set) bits_[set * words_ - 1] >>= words_ * 64 - bound;
  }

  int words() const { return words_; }
  const Word* operator[](int set) const { return &bits_[set * words_]; }
  int size(int set) const { return sizes_[set]; }

  int first(int set) const {
    int member = -1;
    each_member((*this)[set], words_, [&](int found) { return member = found, false; });
    return member;
  }

  // These return the new size. The member must be absent, or present.
  int insert(int set, int member) { return flip(&bits_[set * words_], member), ++sizes_[set]; }
  int erase(int set, int member) { return flip(&bits_[set * words_], member), --sizes_[set]; }

 private:
  const int words_;
  std::vector<Word> bits_;
  std::vector<int> sizes_;
};

}  // namespace cpmodels
