// The RAT check, and the report on a lemma that fails. Both DRAT checkers use them.
//
// A lemma C is a resolution asymmetric tautology (RAT) on a pivot p in C if, for every live clause D that
// contains (not p), the resolvent of C and D on p is a tautology or RUP. Such a D is a candidate. Adding a
// RAT lemma preserves satisfiability.
#pragma once

#include "proofs/drat/propagator.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {

struct RatCandidate {
  ClauseId id;
  size_t first_hint;  // where the hints for its resolvent start in `Justification::hints`
};

// Why a lemma holds, or why it does not.
struct Justification {
  std::vector<ClauseId> hints;
  std::vector<RatCandidate> candidates;  // by ascending id; empty for a RUP lemma
  size_t pivot = 0;                      // a position in the lemma
  std::vector<Lit> failed_candidate;     // a candidate of the first literal whose resolvent is not RUP

  void clear() {
    hints.clear();
    candidates.clear();
    pivot = 0;
    failed_candidate.clear();
  }
};

using ClauseFilter = std::function<bool(ClauseId)>;

// Returns whether a lemma that is not RUP is RAT on one of its literals, which are tried in order. Only the
// live clauses that pass `is_relevant` are candidates.
bool is_rat(Propagator& propagator, Literals lemma, const ClauseFilter& is_relevant, Antecedents wanted,
            Justification& justification);

// Returns the verdict on a lemma that does not hold. `failed_candidate` is empty if RAT was not tried.
Verdict failed_lemma(const VariableMap& variables, Literals lemma, Location location,
                     Literals failed_candidate);

}  // namespace cpmodels
