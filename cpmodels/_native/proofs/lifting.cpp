#include "proofs/lifting.hpp"

#include <algorithm>
#include <set>

namespace cpmodels {
namespace {

using Clause = std::vector<int32_t>;

// Replaces the clause by (clause or not cube), sorted and without repeats. Returns false, and leaves the
// clause alone, if it shares a literal with the cube: the result would be a tautology.
bool lift_clause(Clause& clause, Span<int32_t> cube) {
  if (std::find_first_of(clause.begin(), clause.end(), cube.begin(), cube.end()) != clause.end()) {
    return false;
  }
  for (const int32_t literal : cube) {
    clause.push_back(-literal);
  }
  std::sort(clause.begin(), clause.end());
  clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
  return true;
}

}  // namespace

void lift_proof(ProofReader& reader, ProofWriter& writer, Span<int32_t> cube) {
  std::multiset<Clause> live_lemmas;
  Step step;
  bool refuted = false;
  while (!refuted && reader.next(step)) {
    refuted = step.adds_empty_clause();
    if (!lift_clause(step.literals, cube)) {
      continue;
    }
    if (step.deletion) {
      const auto lemma = live_lemmas.find(step.literals);
      if (lemma == live_lemmas.end()) {
        continue;
      }
      live_lemmas.erase(lemma);
    } else if (!refuted) {
      live_lemmas.insert(step.literals);
    }
    writer.write(step);
  }

  // Under the empty cube the proof is complete, and nothing may follow its empty clause.
  if (!cube.empty()) {
    step.deletion = true;
    for (const Clause& lemma : live_lemmas) {
      step.literals = lemma;
      writer.write(step);
    }
  }
  writer.flush();
}

}  // namespace cpmodels
