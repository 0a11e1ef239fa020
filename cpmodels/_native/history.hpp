// A DRAT proof up to its first conflict, stored compactly for the backward pass.
#pragma once

#include <deque>

#include "propagator.hpp"
#include "records.hpp"
#include "verdict.hpp"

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
    ClauseId reason = 0;  // of a unit or the empty clause that propagation found
    Place place;
  };

  explicit History(Clauses formula) : numbering(formula.size()) {}

  // Reads the proof without checking its lemmas. The verdict is true if they lead to a conflict.
  Verdict load(Clauses formula, ProofReader& proof, Monitor& monitor);

  void read(ClauseId id, Clause& clause) const;
  ClauseId empty_clause() const { return static_cast<ClauseId>(records_.size() - 1); }

  Numbering numbering;
  ClauseId originals = 0;
  std::deque<Event> events;  // leaves out clauses that are satisfied from the start

 private:
  ClauseId new_id();
  void store(ClauseId id, Literals literals, ClauseId reason, Place place);
  void log(ClauseId id, Kind kind) { events.push_back({id & 0x3fffffff, static_cast<uint32_t>(kind) & 3}); }

  Records bytes_;
  std::deque<const uint8_t*> records_{nullptr};  // by id
};

}  // namespace cpmodels
