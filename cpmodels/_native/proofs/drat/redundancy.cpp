#include "proofs/drat/redundancy.hpp"

namespace cpmodels {
namespace {

// Returns false when the resolvent is a tautology.
bool resolve(Literals lemma, Literals other, Lit pivot, std::vector<Lit>& resolvent) {
  resolvent.assign(lemma.begin(), lemma.end());
  for (Lit literal : other) {
    if (literal == negation(pivot)) continue;
    if (std::count(lemma.begin(), lemma.end(), negation(literal))) return false;
    if (!std::count(lemma.begin(), lemma.end(), literal)) resolvent.push_back(literal);
  }
  return true;
}

}  // namespace

bool is_rat(Propagator& propagator, Literals lemma, const std::function<bool(ClauseId)>& matters,
            bool all_hints, Justification& justification) {
  std::vector<Lit> resolvent;
  auto blame = [&](Literals obstacle) {
    if (justification.pivot == 0) justification.obstacle.assign(obstacle.begin(), obstacle.end());
    return false;
  };
  auto holds_on = [&](Lit pivot) {
    const Lit resolved = negation(pivot);
    // The resolvent with that unit is the lemma, which is not RUP.
    if (propagator.is_true(resolved)) return blame({&resolved, 1});
    for (ClauseId id : propagator.clauses_with(resolved)) {
      if (!matters(id)) continue;
      justification.candidates.push_back({id, justification.hints.size()});
      if (resolve(lemma, propagator.literals(id), pivot, resolvent) &&
          !propagator.implies(resolvent, justification.hints, all_hints))
        return blame(propagator.literals(id));
    }
    return true;
  };
  // Hints from a failed pivot stay: the propagator reports a clause's first use only once.
  for (justification.pivot = 0; justification.pivot < lemma.size(); ++justification.pivot) {
    justification.candidates.clear();
    if (holds_on(lemma[justification.pivot])) return true;
  }
  return false;
}

Verdict failed_lemma(const Numbering& numbering, Literals lemma, Place place, Literals obstacle) {
  constexpr size_t kShown = 20;
  std::vector<int32_t> clause;
  for (Lit literal : lemma) clause.push_back(numbering.external(literal));
  std::string reason = "unit propagation finds no conflict, so the lemma is not RUP";
  if (!obstacle.empty()) {
    reason += "; nor is it RAT on " + std::to_string(clause[0]) + ": its resolvent with (";
    for (size_t i = 0; i < std::min(obstacle.size(), kShown); ++i)
      reason += (i ? " " : "") + std::to_string(numbering.external(obstacle[i]));
    reason += obstacle.size() > kShown ? " ...) is not RUP" : ") is not RUP";
  }
  return rejection(reason, place, clause);
}

}  // namespace cpmodels
