// The RAT check, and how a failed lemma is reported. Both DRAT checkers use them.
#pragma once

#include "proofs/drat/propagator.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {

struct RatCandidate {
  ClauseId id;
  size_t first_hint;
};

struct Justification {
  std::vector<ClauseId> hints;
  std::vector<RatCandidate> candidates;  // ascending; empty for a RUP lemma
  size_t pivot = 0;                      // position in the lemma
  std::vector<Lit> obstacle;             // after a failure, a clause whose resolvent is not implied
};

// Whether the lemma is RAT on one of its literals, tried in order, given the live clauses that `matter`.
bool is_rat(Propagator& propagator, Literals lemma, const std::function<bool(ClauseId)>& matters,
            bool all_hints, Justification& justification);

Verdict failed_lemma(const Numbering& numbering, Literals lemma, Place place, Literals obstacle);

}  // namespace cpmodels
