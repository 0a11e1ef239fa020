#include "proofs/drat/live_formula.hpp"

namespace cpmodels {

bool LiveFormula::import_clause(DimacsClause literals) {
  for (const Lit literal : clause_) {
    in_clause_[literal] = false;
  }
  clause_.clear();
  for (const int32_t external : literals) {
    const Lit literal = variables_.import(external);
    if (literal >= in_clause_.size()) {
      in_clause_.resize(2 * variables_.size());
      propagator_.reserve_variables(variables_.size());
    }
    if (in_clause_[negation(literal)]) {
      return false;
    }
    if (!in_clause_[literal]) {
      in_clause_[literal] = true;
      clause_.push_back(literal);
    }
  }
  return true;
}

bool LiveFormula::clause_is_satisfied() const {
  return std::any_of(clause_.begin(), clause_.end(),
                     [&](Lit literal) { return propagator_.is_true(literal); });
}

// Returns whether exactly one literal of the current clause is not false.
bool LiveFormula::clause_is_unit() const {
  const auto is_not_false = [&](Lit literal) { return !propagator_.is_false(literal); };
  return std::count_if(clause_.begin(), clause_.end(), is_not_false) == 1;
}

// Neither clause repeats a literal, so inclusion and equal sizes make them equal.
bool LiveFormula::equals_clause(Literals other) const {
  if (other.size() != clause_.size()) {
    return false;
  }
  return std::all_of(other.begin(), other.end(), [&](Lit literal) { return in_clause_[literal]; });
}

ClauseId LiveFormula::add(ClauseId id) {
  // Units are never taken back here, so a satisfied clause can never propagate and needs no watches.
  const bool satisfied = clause_is_satisfied();
  const bool watched = !satisfied && clause_.size() > 1;
  index_.prefetch(clause_);
  propagator_.insert(id, clause_, watched);
  index_.insert(clause_, id);
  if (satisfied) {
    return kNoClause;
  }

  // A watch is false only if no unwatched literal is better, so the first two literals tell the clause's
  // state.
  const Literals stored = propagator_.literals(id);
  const bool falsified = stored.empty() || propagator_.is_false(stored[0]);
  if (falsified) {
    return id;
  }
  const bool unit = stored.size() == 1 || propagator_.is_false(stored[1]);
  if (!unit) {
    return kNoClause;
  }
  const ClauseId unit_id = on_unit_(stored[0], id);
  return propagator_.propagate_unit(stored[0], unit_id, on_unit_);
}

ClauseId LiveFormula::unindex() {
  const auto is_equal = [&](ClauseId other) { return equals_clause(propagator_.literals(other)); };
  const ClauseId id = index_.remove(clause_, is_equal);
  if (id == kNoClause) {
    ++missing_deletions_;
  } else if (clause_is_unit()) {
    ++unit_deletions_;
  }
  return id;
}

void LiveFormula::report(Statistics& counts) const {
  counts["ignored_unit_deletions"] = unit_deletions_;
  counts["ignored_missing_deletions"] = missing_deletions_;
}

}  // namespace cpmodels
