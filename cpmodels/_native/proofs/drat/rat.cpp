#include "proofs/drat/rat.hpp"

namespace cpmodels {
namespace {

bool contains(Literals clause, Lit literal) {
  return std::find(clause.begin(), clause.end(), literal) != clause.end();
}

// Sets `resolvent` to the lemma and the candidate's literals other than the negated pivot. Returns false if
// that is a tautology.
bool resolve(Literals lemma, Literals candidate, Lit pivot, std::vector<Lit>& resolvent) {
  resolvent.assign(lemma.begin(), lemma.end());
  for (const Lit literal : candidate) {
    if (literal == negation(pivot)) {
      continue;
    }
    if (contains(lemma, negation(literal))) {
      return false;
    }
    if (!contains(lemma, literal)) {
      resolvent.push_back(literal);
    }
  }
  return true;
}

// Records the candidate that fails. Only the first pivot's is reported, since that is the pivot by
// convention.
void note_failure(Literals candidate, Justification& justification) {
  if (justification.pivot == 0) {
    justification.failed_candidate.assign(candidate.begin(), candidate.end());
  }
}

// Returns whether the lemma is RAT on the literal at `justification.pivot`.
bool is_rat_on_pivot(Propagator& propagator, Literals lemma, const ClauseFilter& is_relevant,
                     Antecedents wanted, Justification& justification) {
  const Lit pivot = lemma[justification.pivot];
  const Lit negated_pivot = negation(pivot);
  // A unit is a candidate too, though it is not watched. Its resolvent is the lemma itself, which is not RUP.
  if (propagator.is_true(negated_pivot)) {
    note_failure(Literals(&negated_pivot, 1), justification);
    return false;
  }
  // Every other unwatched clause is satisfied by a unit, and so is its resolvent.
  std::vector<Lit> resolvent;
  for (const ClauseId id : propagator.clauses_with(negated_pivot)) {
    if (!is_relevant(id)) {
      continue;
    }
    justification.candidates.push_back({id, justification.hints.size()});
    const bool tautology = !resolve(lemma, propagator.literals(id), pivot, resolvent);
    if (!tautology && !propagator.is_rup(resolvent, justification.hints, wanted)) {
      note_failure(propagator.literals(id), justification);
      return false;
    }
  }
  return true;
}

// Returns the clause's first literals in DIMACS, separated by spaces.
std::string abbreviate(const VariableMap& variables, Literals clause) {
  constexpr size_t kMostShown = 20;
  std::string text;
  for (size_t i = 0; i < std::min(clause.size(), kMostShown); ++i) {
    if (i > 0) {
      text += " ";
    }
    text += std::to_string(variables.external(clause[i]));
  }
  if (clause.size() > kMostShown) {
    text += " ...";
  }
  return text;
}

}  // namespace

bool is_rat(Propagator& propagator, Literals lemma, const ClauseFilter& is_relevant, Antecedents wanted,
            Justification& justification) {
  for (size_t position = 0; position < lemma.size(); ++position) {
    // The hints of a failed pivot stay, since the propagator reports a clause's first use only once.
    justification.pivot = position;
    justification.candidates.clear();
    if (is_rat_on_pivot(propagator, lemma, is_relevant, wanted, justification)) {
      return true;
    }
  }
  return false;
}

Verdict failed_lemma(const VariableMap& variables, Literals lemma, Location location,
                     Literals failed_candidate) {
  std::vector<int32_t> clause;
  for (const Lit literal : lemma) {
    clause.push_back(variables.external(literal));
  }
  std::string reason = "unit propagation finds no conflict, so the lemma is not RUP";
  if (!failed_candidate.empty()) {
    reason += "; nor is it RAT on " + std::to_string(clause[0]);
    reason += ": its resolvent with (" + abbreviate(variables, failed_candidate) + ") is not RUP";
  }
  return rejection(reason, location, clause);
}

}  // namespace cpmodels
