// The live clauses of an LRAT proof, by id: a hash table with linear probing.
//
// Invariants: the number of slots is a power of two, at most a third of them are in use, and no slot between
// a clause's home slot and its actual slot is free.
#pragma once

#include <algorithm>
#include <memory>

#include "proofs/literal.hpp"

namespace cpmodels {

class ClauseTable {
 public:
  // Returns the clause's literals, which end with 0, or null if no live clause has this id.
  const Lit* find(int64_t id) const { return slots_[probe(id)].literals.get(); }

  // Stores a copy of the clause. Returns false, and stores nothing, if the id is in use.
  bool insert(int64_t id, const std::vector<Lit>& literals) {
    if (find(id)) {
      return false;
    }
    ++size_;
    if (3 * size_ > slots_.size()) {
      grow();
    }
    Slot& slot = slots_[probe(id)];
    slot.id = id;
    slot.literals.reset(new Lit[literals.size() + 1]);
    std::copy(literals.begin(), literals.end(), slot.literals.get());
    slot.literals[literals.size()] = 0;
    return true;
  }

  // Removes a live clause. Each later clause whose probe would stop at the gap moves into the gap, so the
  // table needs no tombstones.
  void erase(int64_t id) {
    size_t gap = probe(id);
    slots_[gap].literals.reset();
    for (size_t index = wrap(gap + 1); slots_[index].literals; index = wrap(index + 1)) {
      const size_t distance_from_home = wrap(index - home(slots_[index].id));
      const size_t distance_from_gap = wrap(index - gap);
      if (distance_from_home >= distance_from_gap) {
        slots_[gap] = std::move(slots_[index]);
        gap = index;
      }
    }
    --size_;
  }

  // Calls `visit(id, literals)` on every live clause, in no particular order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (const Slot& slot : slots_) {
      if (slot.literals) {
        visit(slot.id, slot.literals.get());
      }
    }
  }

 private:
  struct Slot {
    int64_t id = 0;
    std::unique_ptr<Lit[]> literals;  // null in a free slot
  };

  size_t wrap(size_t index) const { return index & (slots_.size() - 1); }

  // Fibonacci hashing of all but the two lowest bits of the id. Four consecutive ids, which are often used
  // together, thus share a cache line.
  size_t home(int64_t id) const {
    const uint64_t bits = static_cast<uint64_t>(id);
    const uint64_t hash = ((bits >> 2) * 0x9E3779B97F4A7C15u) >> shift_;
    return static_cast<size_t>(hash ^ (bits & 3));
  }

  // Returns the slot that holds the clause, or else the free slot where it would go.
  size_t probe(int64_t id) const {
    size_t index = home(id);
    while (slots_[index].id != id && slots_[index].literals) {
      index = wrap(index + 1);
    }
    return index;
  }

  void grow() {
    std::vector<Slot> old(2 * slots_.size());
    old.swap(slots_);
    --shift_;
    for (Slot& slot : old) {
      if (slot.literals) {
        slots_[probe(slot.id)] = std::move(slot);
      }
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(8);
  int shift_ = 61;   // 64 - log2(number of slots)
  size_t size_ = 0;  // the number of live clauses
};

}  // namespace cpmodels
