// What the backward pass learns about a proof, and the exports made from it.
#pragma once

#include "proofs/drat/history.hpp"

namespace cpmodels {

struct Core {
  explicit Core(size_t clauses) : last_use(clauses) {}

  bool contains(ClauseId id) const { return last_use[id].load(std::memory_order_acquire) != 0; }

  // By id: the latest lemma whose check used the clause, or 0.
  std::vector<std::atomic<ClauseId>> last_use;

  // By id, when a proof is to be exported: the pivot's position, the number of hints, then each hint as
  // twice its distance from the lemma, plus one for a RAT candidate. Null means pivot 0 and no hints.
  std::vector<const uint8_t*> justifications;
  std::deque<Records> storage;  // one for each thread
  bool has_rat = false;
};

// The positions of the formula's clauses that were used. A trimmed proof with RAT lemmas starts by deleting
// the others, so to be checked against the core it needs `with_copies`: the unused copies of used clauses.
std::vector<uint32_t> core_clauses(const Core& core, Clauses formula, bool with_copies);

// Writes the core's lemmas, and deletes each clause after its last use.
void export_proof(const History& history, const Core& core, ProofWriter& writer, bool lrat);

}  // namespace cpmodels
