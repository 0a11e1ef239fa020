#include "history.hpp"

#include "live_formula.hpp"
#include "redundancy.hpp"

namespace cpmodels {

ClauseId History::new_id() {
  if (records_.size() >> 30) throw std::bad_alloc();
  records_.push_back(nullptr);
  return empty_clause();
}

void History::store(ClauseId id, Literals literals, ClauseId reason, Place place) {
  records_[id] = bytes_.start(literals.size() + 4);
  bytes_.put(literals.size());
  for (Lit literal : literals) bytes_.put(literal);
  for (uint64_t value : {uint64_t{reason}, place.step, place.line}) bytes_.put(value);
}

void History::read(ClauseId id, Clause& clause) const {
  const uint8_t* at = records_[id];
  clause.literals.resize(Records::get(at));
  for (Lit& literal : clause.literals) literal = static_cast<Lit>(Records::get(at));
  clause.reason = static_cast<ClauseId>(Records::get(at));
  clause.place.step = Records::get(at);
  clause.place.line = Records::get(at);
}

Verdict History::load(Clauses formula, ProofReader& proof, Monitor& monitor) {
  for (int32_t literal : formula)
    if (literal == 0) originals = new_id();

  LiveFormula live(numbering, [&](Lit literal, ClauseId reason) {
    const bool named = live.propagator().literals(reason).size() == 1;
    const ClauseId id = named ? reason : new_id();
    if (!named) store(id, {&literal, 1}, reason, {});
    log(id, Kind::kUnit);
    return id;
  });
  ClauseId conflict = 0;
  auto add = [&](ClauseId id, Place place) {
    if (!live.clause_is_satisfied()) {
      store(id, live.clause(), 0, place);
      if (live.clause().size() > 1) log(id, Kind::kAdd);
    }
    conflict = live.add(id);
    // A falsified unit clause has no kUnit event, yet it must be checked.
    if (conflict == id && live.clause().size() <= 1) log(id, Kind::kAdd);
  };

  ClauseId position = 0;
  for_each_clause(formula, [&](Clauses literals) {
    ++position;
    if (live.read(literals)) add(position, {});
    return !conflict;
  });
  uint64_t lemmas = 0;
  for (Step step; !conflict;) {
    if (monitor.stopped()) return stopped_check();
    if (!proof.next(step)) return missing_empty_clause();
    lemmas += !step.deletion;
    if (!live.read(step.literals)) continue;
    if (!step.deletion) {
      if (step.literals.empty()) return failed_lemma(numbering, {}, step.place, {});
      add(new_id(), step.place);
    } else if (const ClauseId id = live.unlink()) {
      if (live.propagator().is_watched(id)) log(id, Kind::kDelete);
      live.propagator().erase(id);
    }
  }
  const ClauseId last = new_id();
  store(last, {}, conflict, {});
  log(last, Kind::kAdd);

  Verdict verdict;
  verdict.verified = true;
  verdict.counts["lemmas"] = lemmas;
  live.report(verdict);
  return verdict;
}

}  // namespace cpmodels
