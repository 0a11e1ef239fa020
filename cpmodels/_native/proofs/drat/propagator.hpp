// Unit propagation with two watched literals, over the clauses that are live at one point of a DRAT proof.
//
// Propagation is core-first, as in drat-trim: clauses that have already taken part in a conflict are tried
// before the others. That keeps the core small, and with it the number of lemmas that a backward check
// visits. So each literal has two watch lists, one for core clauses and one for the rest.
//
// The trail has two parts. It starts with the root-level units, which the live clauses imply; each has the id
// of a unit clause. The rest exists only inside `is_rup`. Between calls the units are fully propagated,
// unless they have led to a conflict.
#pragma once

#include <algorithm>

#include "proofs/drat/watches.hpp"
#include "proofs/literal.hpp"
#include "span.hpp"

namespace cpmodels {

using ClauseId = uint32_t;  // chosen by the caller
constexpr ClauseId kNoClause = 0;

using Literals = Span<Lit>;

// Which antecedents of a conflict are reported. Marking the core needs each clause only once; LRAT needs all.
enum class Antecedents { kFirstUses, kAll };

class Propagator {
 public:
  static constexpr size_t kLongestClause = (1 << 22) - 1;

  Propagator() { arena_.push(0); }  // so that no clause is at kNoRef

  // Makes room for the variables below `count`.
  void reserve_variables(size_t count);

  bool is_true(Lit literal) const { return values_[literal] > 0; }
  bool is_false(Lit literal) const { return values_[literal] < 0; }

  // Adds a clause with no repeated variable. One that is not `watched` takes no part in propagation. One that
  // is has at least two literals, and is reordered so that its watches come first.
  void insert(ClauseId id, Literals clause, bool watched);
  void erase(ClauseId id);
  bool contains(ClauseId id) const { return id < refs_.size && refs_[id] != kNoRef; }
  bool is_watched(ClauseId id) const { return flags(refs_[id]) & kWatched; }
  Literals literals(ClauseId id) const { return literals_at(refs_[id]); }

  // Has the clause tried before those outside the core.
  void mark_core(ClauseId id);

  // Returns the ids of the live, watched clauses that contain `literal`, in ascending order.
  std::vector<ClauseId> clauses_with(Lit literal);

  // Makes `literal` a unit without propagating it.
  void push_unit(Lit literal, ClauseId id);
  // Takes the last unit back.
  void pop_unit();
  // Returns the id of the unit on this literal's variable, or kNoClause.
  ClauseId unit_id(Lit literal) const { return units_[variable_of(literal)].id; }

  // Makes `literal` a unit and propagates. Each literal that follows becomes a unit too, with the id that
  // `on_unit(literal, reason)` returns. Returns a falsified clause, or kNoClause.
  template <class OnUnit>
  ClauseId propagate_unit(Lit literal, ClauseId id, OnUnit on_unit) {
    const size_t start = trail_size_;
    push_unit(literal, id);
    const ClauseRef conflict = propagate(start);
    for (; root_size_ < trail_size_; ++root_size_) {
      const Lit implied = trail_[root_size_];
      Unit& unit = units_[variable_of(implied)];
      unit.trail_position = static_cast<uint32_t>(root_size_);
      unit.id = on_unit(implied, id_at(reasons_[root_size_]));
    }
    return conflict == kNoRef ? kNoClause : id_at(conflict);
  }

  // Returns whether the clause is RUP: making its literals false propagates to a conflict. If so, the
  // antecedents of the conflict join the core, and are appended to `hints` in the order in which LRAT replays
  // them.
  bool is_rup(Literals clause, std::vector<ClauseId>& hints, Antecedents wanted);

  uint64_t propagations() const { return propagations_; }

 private:
  // A clause takes kHeaderSize + size words of the arena:
  //
  //     id | flags | watched literal | watched literal | other literals ...
  static constexpr uint32_t kIdWord = 0;
  static constexpr uint32_t kFlagsWord = 1;
  static constexpr uint32_t kHeaderSize = 2;

  // Bits 0 to 3 of the flags word.
  static constexpr uint32_t kWatched = 1;  // it takes part in propagation
  static constexpr uint32_t kCore = 2;     // it is watched in the core lists
  static constexpr uint32_t kUsed = 4;     // it has been reported as an antecedent
  static constexpr uint32_t kGarbage = 8;  // it has been erased

  // Bits 4 to 9 hold where the last search for a watch ended, less 2. Bits 10 to 31 hold the size.
  static constexpr uint32_t kSearchShift = 4;
  static constexpr uint32_t kSearchMask = 63;
  static constexpr uint32_t kSizeShift = 10;

  static constexpr ClauseRef kFirstRef = 1;
  static constexpr uint32_t kBlockSize = 64;     // watches whose blockers are tested together
  static constexpr uint32_t kUnwatchLimit = 32;  // watches that `unwatch` searches outside the core

  // A literal is crowded if it has at least so many watches, and so many times those of the rest of a lemma.
  static constexpr size_t kCrowdedWatches = 64;
  static constexpr size_t kCrowdedRatio = 32;

  // How many literals of the trail propagation in the core may be ahead of that outside it.
  static constexpr size_t kAnyLead = UINT32_MAX;
  static constexpr size_t kShortLead = 8;

  struct Unit {
    ClauseId id = kNoClause;
    uint32_t trail_position = 0;
  };

  uint32_t flags(ClauseRef ref) const { return arena_[ref + kFlagsWord]; }
  ClauseId id_at(ClauseRef ref) const { return arena_[ref + kIdWord]; }
  uint32_t size_at(ClauseRef ref) const { return flags(ref) >> kSizeShift; }
  Literals literals_at(ClauseRef ref) const { return {&arena_[ref] + kHeaderSize, size_at(ref)}; }

  void assign(Lit literal, ClauseRef reason) {
    values_[literal] = 1;
    values_[negation(literal)] = -1;
    reasons_[trail_size_] = reason;
    trail_[trail_size_++] = literal;
  }

  // The clause database, in clause_database.cpp.
  void choose_watches(ClauseRef ref);
  void watch(ClauseRef ref, std::vector<Watches>& lists);
  void unwatch(ClauseRef ref);
  void move_to_core(ClauseRef ref);
  void index_occurrences(ClauseRef ref);
  void collect_garbage();
  void detach_watches(std::vector<Watches>& lists, uint32_t stale_flags);
  void compact_arena();
  void reattach_watches(std::vector<Watches>& lists);

  // Propagation and conflict analysis, in propagator.cpp.
  void backtrack(size_t trail_size);
  const Lit* crowded_literal(Literals clause) const;
  ClauseRef falsify(Literals clause);
  template <bool kInCore>
  ClauseRef propagate_literal(Lit falsified, uint32_t& unvisited);
  ClauseRef propagate(size_t start, size_t core_lead = kAnyLead);
  static uint32_t find_replacement(uint32_t* clause, const int8_t* values);
  size_t analyse_antecedent(ClauseRef ref, std::vector<ClauseId>& hints, Antecedents wanted);
  void analyse(ClauseRef conflict, Literals assumed, std::vector<ClauseId>& hints, Antecedents wanted);

  Buffer<uint32_t> arena_;
  size_t garbage_ = 0;                    // the words of the arena that erased clauses take
  Buffer<ClauseRef> refs_;                // by clause id; kNoRef unless the clause is live
  std::vector<Watches> core_watches_;     // by literal; empty until there is a core
  std::vector<Watches> noncore_watches_;  // by literal; may hold stale watches of erased and core clauses
  std::vector<int8_t> values_;            // by literal: 1 if true, -1 if false, 0 if unassigned
  std::vector<Unit> units_;               // by variable
  std::vector<char> seen_;                // by variable; all false outside `analyse`
  std::vector<Lit> trail_;                // has room for every variable
  std::vector<ClauseRef> reasons_;        // by position on the trail; valid only until the next `insert`
  size_t trail_size_ = 0;
  size_t root_size_ = 0;                             // the number of units at the start of the trail
  std::vector<Lit> seen_units_;                      // empty outside `analyse`
  std::vector<std::vector<ClauseRef>> occurrences_;  // by literal; empty until a RAT check needs them
  uint64_t propagations_ = 0;
};

}  // namespace cpmodels
