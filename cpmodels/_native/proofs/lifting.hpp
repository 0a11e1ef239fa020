#pragma once

#include "proofs/proof_io.hpp"

namespace cpmodels {

// Turns a DRUP refutation under a cube into a derivation of the cube's negation, by adding that to each lemma.
// The other cubes still need the formula's clauses, so only lemmas are deleted; in the end, all of them are.
void lift_proof(ProofReader& reader, ProofWriter& writer, Span<int32_t> cube);

}  // namespace cpmodels
