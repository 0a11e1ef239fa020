// A DRAT proof up to its first conflict, stored compactly for the backward pass.
#pragma once

#include <deque>

#include "proofs/drat/live_formula.hpp"
#include "proofs/drat/records.hpp"

namespace cpmodels {

// Clauses are numbered in order: the formula's from 1, and then the lemmas. Each unit that propagation finds,
// and the empty clause at the end, becomes a lemma of its own. A check that uses a unit thus need not go
// through its derivation again.
class History {
 public:
  enum class Kind : uint8_t { kAdd, kDelete, kUnit };

  // A change to the propagator, which the backward pass undoes.
  struct Event {
    ClauseId id : 30;
    uint32_t tag : 2;

    Kind kind() const { return static_cast<Kind>(tag); }
  };

  struct Clause {
    std::vector<Lit> literals;
    // These two are set only for lemmas. A lemma that propagation found has a reason, and one that the proof
    // states has a location.
    ClauseId reason = kNoClause;
    Location location;
  };

  explicit History(Clauses clauses);

  // The forward pass: reads the proof and propagates, but checks no lemma. The verdict is positive if the
  // lemmas lead to a conflict. Then `final_state` holds the clauses and units that are live at that conflict.
  Verdict load(ProofReader& proof, Monitor& monitor, std::optional<Propagator>& final_state);

  void read(ClauseId id, Clause& clause) const;

  // The largest id. After `load` has succeeded, it is that of the empty clause.
  ClauseId last_id() const { return originals + static_cast<ClauseId>(lemmas_.size()); }

  const Clauses formula;
  VariableMap variables;
  ClauseId originals = 0;    // the number of clauses in the formula
  std::deque<Event> events;  // without the additions of the formula's clauses and of satisfied lemmas

 private:
  static constexpr ClauseId kLargestId = (1 << 30) - 1;
  static constexpr ClauseId kIndexStride = 8;

  // A lemma's record is its size, its literals, a header, and then its line and its reason if it has them.
  // The header is its step number, shifted left past these flags.
  static constexpr uint64_t kHasReason = 1;
  static constexpr uint64_t kHasLine = 2;
  static constexpr int kStepShift = 2;

  ClauseId store_lemma(Literals literals, ClauseId reason, Location location);
  void read_original(ClauseId id, std::vector<Lit>& literals) const;
  void read_lemma(ClauseId id, Clause& clause) const;
  ClauseId add_formula(LiveFormula& live) const;
  ClauseId add_lemma(LiveFormula& live, Location location);
  ClauseId add_unit(const Propagator& propagator, Lit literal, ClauseId reason);
  void delete_clause(LiveFormula& live);
  void log(ClauseId id, Kind kind) { events.push_back({id & kLargestId, static_cast<uint32_t>(kind) & 3}); }

  std::vector<const int32_t*> formula_index_;  // the start of every kIndexStride-th clause of the formula
  Records records_;
  std::deque<Records::Address> lemmas_;  // by id - originals - 1
};

}  // namespace cpmodels
