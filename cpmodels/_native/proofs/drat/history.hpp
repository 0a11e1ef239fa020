// A DRAT proof up to its first conflict, stored compactly for the backward pass.
#pragma once

#include <deque>

#include "proofs/drat/propagator.hpp"
#include "proofs/drat/records.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {

// Clauses are numbered in order: the formula's from 1, then the lemmas. Each unit that propagation finds,
// and the empty clause at the end, becomes a lemma of its own, so that a check that uses a unit need not
// go through its derivation again.
class History {
 public:
  enum class Kind : uint8_t { kAdd, kDelete, kUnit };

  struct Event {
    ClauseId id : 30;
    uint32_t tag : 2;

    Kind kind() const { return static_cast<Kind>(tag); }
  };

  struct Clause {
    std::vector<Lit> literals;
    // The rest is read only for lemmas.
    ClauseId reason = 0;  // of a unit or the empty clause that propagation found
    Place place;
  };

  explicit History(Clauses formula);

  // Reads the proof without checking its lemmas. The verdict is true if they lead to a conflict; then
  // `at_the_end` holds the clauses and units that are live there.
  Verdict load(ProofReader& proof, Monitor& monitor, std::optional<Propagator>& at_the_end);

  void read(ClauseId id, Clause& clause) const;
  ClauseId empty_clause() const { return originals + static_cast<ClauseId>(lemmas_.size()); }

  const Clauses formula;
  Numbering numbering;
  ClauseId originals = 0;
  std::deque<Event> events;  // leaves out the formula's clauses, and lemmas that are satisfied from the start

 private:
  static constexpr ClauseId kStride = 8;

  ClauseId store(Literals literals, ClauseId reason, Place place);
  void log(ClauseId id, Kind kind) { events.push_back({id & 0x3fffffff, static_cast<uint32_t>(kind) & 3}); }

  std::vector<const int32_t*> landmarks_;  // every kStride-th clause of the formula
  Records bytes_;
  std::deque<Records::Address> lemmas_;
};

}  // namespace cpmodels
