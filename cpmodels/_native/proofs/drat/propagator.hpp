// Core-first unit propagation over the clauses that are live at one point of a DRAT proof.
#pragma once

#include <algorithm>

#include "proofs/literal.hpp"
#include "span.hpp"
#include "proofs/drat/watches.hpp"

namespace cpmodels {

using ClauseId = uint32_t;  // chosen by the caller; 0 is no clause
using Literals = Span<Lit>;

// The trail has two parts. Its start holds the units: literals that the live clauses imply, each with
// the id of a unit clause. The rest exists only while one lemma is checked.
class Propagator {
 public:
  Propagator() { arena_.push(0); }

  static constexpr size_t kLongestClause = (1 << 22) - 1;

  void reserve_variables(size_t count);

  bool is_true(Lit literal) const { return values_[literal] > 0; }
  bool is_false(Lit literal) const { return values_[literal] < 0; }

  // Adds a clause with no repeated variable. One that is not `watched` takes no part in propagation.
  void insert(ClauseId id, Literals clause, bool watched);
  void erase(ClauseId id);
  bool contains(ClauseId id) const { return id < refs_.size && refs_[id] != 0; }
  bool is_watched(ClauseId id) const { return flags(refs_[id]) & kWatched; }
  Literals literals(ClauseId id) const { return literals_at(refs_[id]); }

  // From now on the clause is tried before those outside the core.
  void promote(ClauseId id);

  // The live, watched clauses that hold `literal`, in ascending order.
  std::vector<ClauseId> clauses_with(Lit literal);

  // Makes `literal` a unit without propagating it, and takes the last unit back.
  void push_unit(Lit literal, ClauseId id);
  void pop_unit();
  ClauseId unit_id(Lit literal) const { return variables_[variable_of(literal)].unit; }

  // Makes `literal` a unit and propagates. `name_unit(literal, reason)` gives an id to each further unit.
  // Returns a falsified clause, or 0.
  template <class NameUnit>
  ClauseId propagate_unit(Lit literal, ClauseId id, NameUnit name_unit) {
    const size_t start = size_;
    push_unit(literal, id);
    const Ref conflict = propagate(start);
    for (; units_ < size_; ++units_) {
      Variable& variable = variables_[variable_of(trail_[units_])];
      variable.position = static_cast<uint32_t>(units_);
      variable.unit = name_unit(trail_[units_], id_at(reasons_[units_]));
    }
    return conflict ? id_at(conflict) : 0;
  }

  // Whether the clause is RUP: making its literals false propagates to a conflict. If so, the clauses
  // that took part join the core, and are appended to `hints` in the order in which LRAT replays them.
  // Unless `all_hints`, those that took part in an earlier conflict are left out.
  bool implies(Literals clause, std::vector<ClauseId>& hints, bool all_hints);

  uint64_t propagations() const { return propagations_; }

 private:
  // A clause in the arena is its id, a word of flags, and its literals, the two watched ones first. Above
  // the flags, that word holds where the last search for a watch ended, and then the size.
  static constexpr uint32_t kId = 0, kFlags = 1, kHeader = 2;
  static constexpr uint32_t kWatched = 1, kCore = 2, kUsed = 4, kGone = 8;
  static constexpr uint32_t kSearchShift = 4, kSearchMask = 63, kSizeShift = 10;
  static constexpr uint32_t kBlock = 64, kLongestSearch = 32;

  struct Variable {
    ClauseId unit = 0;
    uint32_t position = 0;  // on the trail; kept for units only
  };

  uint32_t flags(Ref ref) const { return arena_[ref + kFlags]; }
  ClauseId id_at(Ref ref) const { return arena_[ref + kId]; }
  Literals literals_at(Ref ref) const { return {&arena_[ref] + kHeader, flags(ref) >> kSizeShift}; }

  void assign(Lit literal, Ref reason) {
    values_[literal] = 1;
    values_[negation(literal)] = -1;
    reasons_[size_] = reason;
    trail_[size_++] = literal;
  }
  void backtrack(size_t size);
  void choose_watches(Ref ref);
  void watch(Ref ref, std::vector<Watches>& tier);
  void unwatch(Ref ref);
  void promote_at(Ref ref);
  void index_occurrences(Ref ref);
  uint32_t find_watch(uint32_t* clause) const;
  Ref propagate(size_t start);
  template <bool kInCore>
  Ref scan(Lit falsified, uint32_t& end);
  void analyse(Ref conflict, Literals assumed, std::vector<ClauseId>& hints, bool all_hints);
  void collect_garbage();

  Buffer<uint32_t> arena_;
  size_t garbage_ = 0;
  Buffer<Ref> refs_;            // by id
  std::vector<Watches> core_, rest_;  // by literal; the first is empty until there is a core
  std::vector<int8_t> values_;       // by literal
  std::vector<Variable> variables_;
  std::vector<char> seen_;  // by variable, during analysis
  std::vector<Lit> trail_;
  std::vector<Ref> reasons_;  // by position on the trail
  size_t size_ = 0, units_ = 0;
  std::vector<Lit> seen_units_;
  std::vector<std::vector<Ref>> occurrences_;  // by literal; built when a RAT check first asks
  uint64_t propagations_ = 0;
};

}  // namespace cpmodels
