#include "proofs/drat/history.hpp"

#include "proofs/drat/rat.hpp"

namespace cpmodels {

History::History(Clauses clauses) : formula(clauses), variables(clauses.size()) {
  for (const DimacsClause clause : EachClause(formula)) {
    if (originals % kIndexStride == 0) {
      formula_index_.push_back(clause.begin());
    }
    ++originals;
  }
}

// Returns the new lemma's id.
ClauseId History::store_lemma(Literals literals, ClauseId reason, Location location) {
  if (last_id() >= kLargestId) {
    throw std::length_error("the proof has more than a billion lemmas");
  }
  uint64_t header = location.step << kStepShift;
  if (location.line != 0) {
    header |= kHasLine;
  }
  if (reason != kNoClause) {
    header |= kHasReason;
  }

  lemmas_.push_back(records_.start(literals.size() + 4));
  records_.put(literals.size());
  for (const Lit literal : literals) {
    records_.put(literal);
  }
  records_.put(header);
  if (header & kHasLine) {
    records_.put(location.line);
  }
  if (header & kHasReason) {
    records_.put(reason);
  }
  return last_id();
}

inline void History::read_lemma(ClauseId id, Clause& clause) const {
  Records::Reader record(records_.at(lemmas_[id - originals - 1]));
  clause.literals.resize(record.next());
  for (Lit& literal : clause.literals) {
    literal = static_cast<Lit>(record.next());
  }
  const uint64_t header = record.next();
  clause.location.step = header >> kStepShift;
  clause.location.line = (header & kHasLine) ? record.next() : 0;
  clause.reason = (header & kHasReason) ? static_cast<ClauseId>(record.next()) : kNoClause;
}

// Reads a clause of the formula from the caller's array, sorted and without repeated literals.
inline void History::read_original(ClauseId id, std::vector<Lit>& literals) const {
  const int32_t* cursor = formula_index_[(id - 1) / kIndexStride];
  ClauseId clauses_to_skip = (id - 1) % kIndexStride;
  while (clauses_to_skip > 0) {
    clauses_to_skip -= *cursor == 0;
    ++cursor;
  }
  literals.clear();
  for (; *cursor != 0; ++cursor) {
    literals.push_back(variables.internal(*cursor));
  }
  std::sort(literals.begin(), literals.end());
  literals.erase(std::unique(literals.begin(), literals.end()), literals.end());
}

void History::read(ClauseId id, Clause& clause) const {
  if (id <= originals) {
    read_original(id, clause.literals);
  } else {
    read_lemma(id, clause);
  }
}

// Adds the formula's clauses up to the first conflict. Returns the falsified clause, or kNoClause.
ClauseId History::add_formula(LiveFormula& live) const {
  ClauseId id = 0;
  for (const DimacsClause clause : EachClause(formula)) {
    ++id;
    const bool tautology = !live.import_clause(clause);
    if (tautology) {
      continue;
    }
    const ClauseId conflict = live.add(id);
    if (conflict != kNoClause) {
      return conflict;
    }
  }
  return kNoClause;
}

// Adds the current clause as a lemma. Returns a falsified clause, or kNoClause.
ClauseId History::add_lemma(LiveFormula& live, Location location) {
  // A satisfied lemma is never watched, so no check can use it. It needs an id only in case it is deleted.
  if (live.clause_is_satisfied()) {
    return live.add(store_lemma({}, kNoClause, {}));
  }
  const Literals lemma = live.clause();
  const ClauseId id = store_lemma(lemma, kNoClause, location);
  // A lemma that is itself a new unit is logged by `add_unit`.
  const bool is_new_unit = lemma.size() == 1 && !live.propagator().is_false(lemma[0]);
  if (!is_new_unit) {
    log(id, Kind::kAdd);
  }
  return live.add(id);
}

// Logs a new unit and returns its id. It becomes a lemma, unless its reason is already a unit clause.
ClauseId History::add_unit(const Propagator& propagator, Lit literal, ClauseId reason) {
  ClauseId id = reason;
  if (propagator.literals(reason).size() != 1) {
    id = store_lemma(Literals(&literal, 1), reason, {});
  }
  log(id, Kind::kUnit);
  return id;
}

// Deletes the current clause. The backward pass must restore it only if it took part in propagation.
void History::delete_clause(LiveFormula& live) {
  const ClauseId id = live.unindex();
  if (id == kNoClause) {
    return;
  }
  if (live.propagator().is_watched(id)) {
    log(id, Kind::kDelete);
  }
  live.propagator().erase(id);
}

Verdict History::load(ProofReader& proof, Monitor& monitor, std::optional<Propagator>& final_state) {
  LiveFormula live(variables, originals, [&](Lit literal, ClauseId reason) {
    return add_unit(live.propagator(), literal, reason);
  });
  ClauseId conflict = add_formula(live);
  uint64_t lemmas = 0;
  Step step;
  while (conflict == kNoClause) {
    if (monitor.stopped()) {
      return stopped_check();
    }
    if (!proof.next(step)) {
      return missing_empty_clause();
    }
    if (!step.deletion) {
      ++lemmas;
    }
    const bool tautology = !live.import_clause(step.literals);
    if (tautology) {
      continue;
    }
    if (step.deletion) {
      delete_clause(live);
    } else if (step.literals.empty()) {
      // The units are propagated and there is no conflict, so the empty clause is not RUP.
      return failed_lemma(variables, {}, step.location, {});
    } else {
      conflict = add_lemma(live, step.location);
    }
  }
  const ClauseId empty_clause = store_lemma({}, conflict, {});
  log(empty_clause, Kind::kAdd);

  Statistics counts{{"lemmas", lemmas}};
  live.report(counts);
  final_state.emplace(std::move(live.propagator()));
  return acceptance(counts);
}

}  // namespace cpmodels
