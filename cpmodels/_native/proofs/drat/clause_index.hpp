// Finds a live clause by its set of literals, which is how a DRAT deletion names it.
#pragma once

#include "proofs/drat/propagator.hpp"

namespace cpmodels {

// A hash table with linear probing, on a hash that ignores the order of the literals. It stores only hashes
// and ids, so the caller compares the clauses themselves.
class ClauseIndex {
 public:
  // Makes room for `count` clauses.
  void reserve(size_t count);
  void prefetch(Literals clause) const { __builtin_prefetch(&slots_[home(hash(clause))]); }
  void insert(Literals clause, ClauseId id);

  // Removes a clause with the same hash for which `is_equal(id)` holds. Returns its id, or kNoClause.
  template <class IsEqual>
  ClauseId remove(Literals clause, IsEqual is_equal) {
    const uint32_t wanted = hash(clause);
    for (size_t slot = home(wanted); slots_[slot].id != kNoClause; slot = next(slot)) {
      const Entry entry = slots_[slot];
      if (entry.hash == wanted && is_equal(entry.id)) {
        vacate(slot);
        return entry.id;
      }
    }
    return kNoClause;
  }

 private:
  struct Entry {
    uint32_t hash = 0;
    ClauseId id = kNoClause;  // kNoClause in a free slot
  };

  // A sum of scrambled literals, which is the same in any order.
  static uint32_t hash(Literals clause) {
    uint64_t sum = 0;
    for (const Lit literal : clause) {
      const uint64_t mixed = literal * 0x9e3779b97f4a7c15;
      sum += (mixed ^ (mixed >> 29)) * 0xbf58476d1ce4e5b9;
    }
    return static_cast<uint32_t>(sum >> 32);
  }

  // Scales a hash to the table, whose size need not be a power of two.
  size_t home(uint32_t hash_value) const { return (uint64_t{hash_value} * slots_.size()) >> 32; }
  size_t next(size_t slot) const { return slot + 1 == slots_.size() ? 0 : slot + 1; }
  size_t distance(size_t from, size_t to) const { return to >= from ? to - from : to + slots_.size() - from; }
  void place(Entry entry);
  void vacate(size_t gap);

  std::vector<Entry> slots_ = std::vector<Entry>(16);  // less than four fifths are in use
  size_t size_ = 0;
};

inline void ClauseIndex::reserve(size_t count) {
  if (5 * count < 4 * slots_.size()) {
    return;
  }
  // A small table has room to spare, for speed. A large one is kept tight, for memory.
  const size_t spare = count / 3 + std::min<size_t>(2 * count, 1 << 16);
  std::vector<Entry> old(std::max(count + spare, slots_.size() * 3 / 2));
  old.swap(slots_);
  for (const Entry entry : old) {
    if (entry.id != kNoClause) {
      place(entry);
    }
  }
}

inline void ClauseIndex::insert(Literals clause, ClauseId id) {
  ++size_;
  reserve(size_);
  place({hash(clause), id});
}

inline void ClauseIndex::place(Entry entry) {
  size_t slot = home(entry.hash);
  while (slots_[slot].id != kNoClause) {
    slot = next(slot);
  }
  slots_[slot] = entry;
}

// Frees a slot, and moves back the entries that probed past it.
inline void ClauseIndex::vacate(size_t gap) {
  for (size_t slot = next(gap); slots_[slot].id != kNoClause; slot = next(slot)) {
    if (distance(home(slots_[slot].hash), slot) >= distance(gap, slot)) {
      slots_[gap] = slots_[slot];
      gap = slot;
    }
  }
  slots_[gap] = Entry();
  --size_;
}

}  // namespace cpmodels
