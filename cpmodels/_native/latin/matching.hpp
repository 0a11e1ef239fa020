// Which edges of a bipartite graph are in some perfect matching.
#pragma once

#include <algorithm>

#include "latin/bit_sets.hpp"

namespace cpmodels {

// Sets take up to kWords words. The edges of a left vertex are the set at `edges + left * stride`.
template <int kWords>
class Matching {
 public:
  Matching(const Word* edges, int stride, int words, int16_t* right_of)
      : edges_(edges), stride_(stride), words_(words), right_of_(right_of) {}

  // Matches these left vertices, keeping what it can of `right_of`. False if they cannot all be matched.
  bool complete(const Word* lefts) {
    Word unmatched[kWords] = {};
    each_member(lefts, words(), [&](int left) {
      if (const int right = right_of_[left]; has(from(left), right) && !has(taken_, right)) {
        flip(taken_, right);
        left_of_[right] = static_cast<int16_t>(left);
      } else {
        flip(unmatched, left);
      }
      return true;
    });
    return each_member(unmatched, words(), [&](int left) {
      Word seen[kWords] = {};
      return augment(left, seen);
    });
  }

  // Calls `drop(left, right)` on each edge that closes no cycle with the matching: each that leaves a strongly
  // connected component of the arcs from a right vertex to the neighbours of its partner.
  template <class Drop>
  void each_useless_edge(Drop drop) {
    for (int word = 0; word < words(); ++word)
      while (taken_[word]) {
        int16_t members[kWords * 64];
        Word component[kWords] = {};
        const int count = connect(word * 64 + __builtin_ctzll(taken_[word]), members, component);
        for (int i = 0; i < count; ++i) {
          const int left = left_of_[members[i]];
          Word leaving[kWords];
          for (int w = 0; w < words(); ++w) leaving[w] = from(left)[w] & ~component[w];
          each_member(leaving, words(), [&](int right) { return drop(left, right), true; });
          flip(taken_, members[i]);
        }
      }
  }

 private:
  int words() const { return kWords == 1 ? 1 : words_; }
  const Word* from(int left) const { return edges_ + left * stride_; }

  bool augment(int left, Word* seen) {
    for (const bool free_only : {true, false}) {
      const bool failed = each_member(from(left), words(), [&](int right) {
        if (!has(taken_, right)) {
          flip(taken_, right);
        } else if (free_only || has(seen, right) || (flip(seen, right), !augment(left_of_[right], seen))) {
          return true;
        }
        left_of_[right] = static_cast<int16_t>(left);
        right_of_[left] = static_cast<int16_t>(right);
        return false;
      });
      if (!failed) return true;
    }
    return false;
  }

  // Lists the vertices that the root reaches, moves those that lead back to it to the front, and counts them.
  int connect(int root, int16_t* reached, Word* component) const {
    Word unseen[kWords];
    std::copy_n(taken_, kWords, unseen);
    flip(unseen, root);
    int count = 0;
    reached[count++] = static_cast<int16_t>(root);
    for (int i = 0; i < count; ++i)
      for (int word = 0; word < words(); ++word) {
        const Word fresh = from(left_of_[reached[i]])[word] & unseen[word];
        unseen[word] ^= fresh;
        each_member(&fresh, 1, [&](int bit) { return reached[count++] = static_cast<int16_t>(word * 64 + bit), true; });
      }
    flip(component, root);
    int members = 1;
    for (int before = 0; before < members;) {
      before = members;
      for (int i = members; i < count; ++i) {
        Word leads_back = 0;
        for (int word = 0; word < words(); ++word) leads_back |= from(left_of_[reached[i]])[word] & component[word];
        if (!leads_back) continue;
        flip(component, reached[i]);
        std::swap(reached[i], reached[members++]);
      }
    }
    return members;
  }

  const Word* const edges_;
  const int stride_, words_;
  int16_t* const right_of_;
  int16_t left_of_[kWords * 64];
  Word taken_[kWords] = {};  // the matched right vertices that are in no component yet
};

}  // namespace cpmodels
