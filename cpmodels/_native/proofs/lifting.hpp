// Joining the proofs of cube-and-conquer.
#pragma once

#include "proofs/proof_io.hpp"

namespace cpmodels {

// Turns a DRUP refutation of (formula and cube) into a derivation of the cube's negation from the formula, by
// adding the negated cube to each lemma. The other cubes still need the formula's clauses, so only deletions
// of lemmas are copied. At the end every lemma but the negated cube is deleted.
void lift_proof(ProofReader& reader, ProofWriter& writer, Span<int32_t> cube);

}  // namespace cpmodels
