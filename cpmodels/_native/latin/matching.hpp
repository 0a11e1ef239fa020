// Which edges of a bipartite graph are in some perfect matching (Régin, AAAI 1994).
//
// Given one perfect matching, draw an arc from each right vertex to every neighbour of its partner. An edge
// (left, right) is in some perfect matching exactly if `right` and the partner of `left` are in the same
// strongly connected component of those arcs.
#pragma once

#include <algorithm>

#include "latin/bit_sets.hpp"

namespace cpmodels {

// Sets take up to kMostWords words. With one word, the compiler removes every loop over words.
template <int kMostWords>
class Matching {
 public:
  // The neighbours of a left vertex are the set at `edges + left * stride`. `right_of` holds an earlier
  // matching, which need not be valid any more, and is updated in place.
  Matching(const Word* edges, int stride, int words, int16_t* right_of)
      : edges_(edges), stride_(stride), words_(words), right_of_(right_of) {}

  // Matches these left vertices, keeping what it can of the earlier matching. Returns false if they cannot
  // all be matched.
  bool match_all(const Word* lefts) {
    Word unmatched[kMostWords] = {};
    for_each_member(lefts, words(), [&](int left) {
      const int right = right_of_[left];
      if (contains(neighbours(left), right) && !contains(matched_, right)) {
        toggle(matched_, right);
        left_of_[right] = static_cast<int16_t>(left);
      } else {
        toggle(unmatched, left);
      }
    });
    return all_members(unmatched, words(), [&](int left) {
      Word seen[kMostWords] = {};
      return augment(left, seen);
    });
  }

  // Calls `remove(left, right)` on each edge that is in no perfect matching. It may be called once, after
  // `match_all` has succeeded.
  template <class Remove>
  void for_each_unsupported_edge(Remove remove) {
    for (int word = 0; word < words(); ++word) {
      while (matched_[word] != 0) {
        const int root = word * kWordBits + __builtin_ctzll(matched_[word]);
        int16_t vertices[kMostWords * kWordBits];
        Word component[kMostWords] = {};
        const int reached = list_reachable(root, vertices);
        const int size = select_component(vertices, reached, component);
        for (int i = 0; i < size; ++i) {
          remove_edges_out_of(component, left_of_[vertices[i]], remove);
          toggle(matched_, vertices[i]);
        }
      }
    }
  }

 private:
  int words() const { return kMostWords == 1 ? 1 : words_; }
  const Word* neighbours(int left) const { return edges_ + left * stride_; }

  void match(int left, int right) {
    left_of_[right] = static_cast<int16_t>(left);
    right_of_[left] = static_cast<int16_t>(right);
  }

  // Matches `left` along an augmenting path, by depth-first search. Returns false if there is none.
  bool augment(int left, Word* seen) {
    const Word* const rights = neighbours(left);
    for (int word = 0; word < words(); ++word) {
      const Word free = rights[word] & ~matched_[word];
      if (free != 0) {
        const int right = word * kWordBits + __builtin_ctzll(free);
        toggle(matched_, right);
        match(left, right);
        return true;
      }
    }
    for (int word = 0; word < words(); ++word) {
      for (const int right : Members(rights[word], word)) {
        if (contains(seen, right)) {
          continue;
        }
        toggle(seen, right);
        if (augment(left_of_[right], seen)) {
          match(left, right);
          return true;
        }
      }
    }
    return false;
  }

  // Lists the right vertices that the root reaches, by breadth-first search and with the root first. Returns
  // how many there are.
  int list_reachable(int root, int16_t* vertices) const {
    Word unseen[kMostWords];
    std::copy_n(matched_, kMostWords, unseen);
    toggle(unseen, root);
    vertices[0] = static_cast<int16_t>(root);
    int count = 1;
    for (int head = 0; head < count; ++head) {
      for (int word = 0; word < words(); ++word) {
        const Word found = neighbours(left_of_[vertices[head]])[word] & unseen[word];
        unseen[word] ^= found;
        for (const int right : Members(found, word)) {
          vertices[count++] = static_cast<int16_t>(right);
        }
      }
    }
    return count;
  }

  // Of the vertices that the root reaches, those that lead back to it are its component. Moves them to the
  // front of the list, adds them to `component`, and returns how many there are.
  int select_component(int16_t* vertices, int count, Word* component) const {
    toggle(component, vertices[0]);
    int size = 1;
    int previous_size = 0;
    while (size > previous_size) {
      previous_size = size;
      for (int i = size; i < count; ++i) {
        Word arcs_into_component = 0;
        for (int word = 0; word < words(); ++word) {
          arcs_into_component |= neighbours(left_of_[vertices[i]])[word] & component[word];
        }
        if (arcs_into_component != 0) {
          toggle(component, vertices[i]);
          std::swap(vertices[i], vertices[size]);
          ++size;
        }
      }
    }
    return size;
  }

  template <class Remove>
  void remove_edges_out_of(const Word* component, int left, Remove& remove) const {
    for (int word = 0; word < words(); ++word) {
      for (const int right : Members(neighbours(left)[word] & ~component[word], word)) {
        remove(left, right);
      }
    }
  }

  const Word* const edges_;
  const int stride_;
  const int words_;
  int16_t* const right_of_;
  int16_t left_of_[kMostWords * kWordBits];  // valid for matched right vertices
  Word matched_[kMostWords] = {};            // the matched right vertices that are in no component yet
};

}  // namespace cpmodels
