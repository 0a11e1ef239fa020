// The core of a refutation, as the backward pass finds it, and the exports that are made from it.
#pragma once

#include "proofs/drat/history.hpp"

namespace cpmodels {

// The core is the empty clause, and every clause that the check of a core lemma used.
struct Core {
  explicit Core(size_t clauses) : last_use(clauses) {}

  bool contains(ClauseId id) const { return last_use[id].load(std::memory_order_acquire) != kNoClause; }

  // By id: the latest lemma whose check used the clause, or kNoClause.
  std::vector<std::atomic<ClauseId>> last_use;

  // By id, if a proof is to be exported: a record of the pivot's position, the number of hints, and the
  // hints. A hint is twice its distance from the lemma's id, plus one for a RAT candidate. A null record
  // stands for the first literal as the pivot, and no hints.
  std::vector<const uint8_t*> justifications;
  std::deque<Records> storage;  // by thread: where those records lie
  bool has_rat = false;
};

// Returns the positions of the formula's core clauses, from 0. A trimmed proof with RAT lemmas starts by
// deleting the other clauses, so to be checked against the core it needs `with_copies`: the unused copies of
// core clauses.
std::vector<uint32_t> core_clauses(const Core& core, Clauses formula, bool with_copies);

// Writes the core's lemmas as LRAT or DRAT, and deletes each clause after its last use.
void export_proof(const History& history, const Core& core, ProofWriter& writer, bool lrat);

}  // namespace cpmodels
