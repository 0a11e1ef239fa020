// The formula as a DRAT proof changes it, read from front to back.
#pragma once

#include <functional>

#include "proofs/drat/propagator.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {

// Finds a live clause by its set of literals: open addressing on a hash that ignores their order.
class ClauseIndex {
 public:
  void reserve(size_t count);
  void prefetch(Literals clause) const { __builtin_prefetch(&slots_[home(hash(clause))]); }
  void insert(Literals clause, ClauseId id);

  // Removes and returns a clause with the same hash for which `same(id)` holds, or returns 0.
  template <class Same>
  ClauseId take(Literals clause, Same same) {
    const uint32_t wanted = hash(clause);
    for (size_t slot = home(wanted); slots_[slot].id; slot = after(slot)) {
      const Entry entry = slots_[slot];
      if (entry.hash != wanted || !same(entry.id)) continue;
      vacate(slot);
      return entry.id;
    }
    return 0;
  }

 private:
  struct Entry {
    uint32_t hash = 0;
    ClauseId id = 0;
  };

  static uint32_t hash(Literals clause);
  size_t home(uint32_t hashed) const { return uint64_t{hashed} * slots_.size() >> 32; }
  size_t after(size_t slot) const { return slot + 1 == slots_.size() ? 0 : slot + 1; }
  size_t distance(size_t from, size_t to) const { return to >= from ? to - from : to + slots_.size() - from; }
  void place(Entry entry);
  void vacate(size_t slot);

  std::vector<Entry> slots_ = std::vector<Entry>(16);
  size_t size_ = 0;
};

// A unit, once derived, stays: deleting a unit clause or the reason for one does not take it back.
// That is sound, since RAT checks see the units too.
class LiveFormula {
 public:
  // Told of each unit with the clause that implies it; returns the unit's id.
  using NameUnit = std::function<ClauseId(Lit literal, ClauseId reason)>;

  LiveFormula(Numbering& numbering, size_t expected_clauses, NameUnit name_unit)
      : numbering_(numbering), name_unit_(name_unit) {
    index_.reserve(expected_clauses);
  }

  // Takes a clause in as `clause()`, with no repeats. Returns false when it is a tautology.
  bool read(Clauses literals);
  Literals clause() const { return clause_; }
  bool clause_is_satisfied() const;

  // Adds `clause()` and propagates. Returns a clause that the units falsify, or 0.
  ClauseId add(ClauseId id);

  // Returns the live clause equal to `clause()` for the caller to erase from the propagator, or 0.
  ClauseId unlink();

  Propagator& propagator() { return propagator_; }
  void report(Verdict& verdict) const;

 private:
  Numbering& numbering_;
  NameUnit name_unit_;
  Propagator propagator_;
  ClauseIndex index_;
  std::vector<Lit> clause_;
  std::vector<char> in_clause_;  // by literal
  uint64_t unit_deletions_ = 0, missing_deletions_ = 0;
};

}  // namespace cpmodels
