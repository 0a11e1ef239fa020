#include "proofs/drat/history.hpp"

#include "proofs/drat/live_formula.hpp"
#include "proofs/drat/redundancy.hpp"

namespace cpmodels {

History::History(Clauses clauses) : formula(clauses), numbering(clauses.size()) {
  for_each_clause(formula, [&](Clauses literals) {
    if (originals++ % kStride == 0) landmarks_.push_back(literals.begin());
    return true;
  });
}

ClauseId History::store(Literals literals, ClauseId reason, Place place) {
  if ((empty_clause() + 1) >> 30) throw std::length_error("the proof has more than a billion lemmas");
  lemmas_.push_back(bytes_.start(literals.size() + 4));
  bytes_.put(literals.size());
  for (Lit literal : literals) bytes_.put(literal);
  bytes_.put(4 * place.step + 2 * (place.line != 0) + (reason != 0));
  if (place.line) bytes_.put(place.line);
  if (reason) bytes_.put(reason);
  return empty_clause();
}

void History::read(ClauseId id, Clause& clause) const {
  std::vector<Lit>& literals = clause.literals;
  if (id <= originals) {
    const int32_t* at = landmarks_[(id - 1) / kStride];
    for (ClauseId skipped = (id - 1) % kStride; skipped > 0; skipped -= *at++ == 0) {}
    for (literals.clear(); *at; ++at) literals.push_back(numbering.known(*at));
    std::sort(literals.begin(), literals.end());
    literals.erase(std::unique(literals.begin(), literals.end()), literals.end());
    return;
  }
  const uint8_t* at = bytes_.at(lemmas_[id - originals - 1]);
  literals.resize(Records::get(at));
  for (Lit& literal : literals) literal = static_cast<Lit>(Records::get(at));
  const uint64_t word = Records::get(at);
  clause.place = {word / 4, word & 2 ? Records::get(at) : 0};
  clause.reason = word & 1 ? static_cast<ClauseId>(Records::get(at)) : 0;
}

Verdict History::load(ProofReader& proof, Monitor& monitor, std::optional<Propagator>& at_the_end) {
  LiveFormula live(numbering, originals, [&](Lit literal, ClauseId reason) {
    const ClauseId id = live.propagator().literals(reason).size() == 1 ? reason : store({&literal, 1}, reason, {});
    log(id, Kind::kUnit);
    return id;
  });
  ClauseId conflict = 0, position = 0;
  for_each_clause(formula, [&](Clauses literals) {
    ++position;
    if (live.read(literals)) conflict = live.add(position);
    return !conflict;
  });

  uint64_t lemmas = 0;
  for (Step step; !conflict;) {
    if (monitor.stopped()) return stopped_check();
    if (!proof.next(step)) return missing_empty_clause();
    lemmas += !step.deletion;
    if (!live.read(step.literals)) continue;
    if (step.deletion) {
      if (const ClauseId id = live.unlink()) {
        if (live.propagator().is_watched(id)) log(id, Kind::kDelete);
        live.propagator().erase(id);
      }
    } else if (step.literals.empty()) {
      return failed_lemma(numbering, {}, step.place, {});
    } else if (live.clause_is_satisfied()) {
      live.add(store({}, 0, {}));  // it takes no part, but may yet be deleted
    } else {
      const ClauseId id = store(live.clause(), 0, step.place);
      const bool makes_a_unit = live.clause().size() == 1 && !live.propagator().is_false(live.clause()[0]);
      if (!makes_a_unit) log(id, Kind::kAdd);
      conflict = live.add(id);
    }
  }
  log(store({}, conflict, {}), Kind::kAdd);

  Verdict verdict;
  verdict.verified = true;
  verdict.counts["lemmas"] = lemmas;
  live.report(verdict);
  at_the_end.emplace(std::move(live.propagator()));
  return verdict;
}

}  // namespace cpmodels
