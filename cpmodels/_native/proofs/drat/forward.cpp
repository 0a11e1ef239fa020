// Checks every lemma of a DRAT proof as it arrives. Only the live clauses are held in memory.

#include "proofs/drat/live_formula.hpp"
#include "proofs/drat/redundancy.hpp"

namespace cpmodels {

Verdict check_drat_forward(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor) {
  Numbering numbering(formula.size());
  LiveFormula live(numbering, 0, [](Lit, ClauseId reason) { return reason; });
  Propagator& propagator = live.propagator();
  std::vector<ClauseId> free_ids;
  ClauseId last_id = 0;
  Verdict verdict;
  auto add = [&] {
    if (free_ids.empty()) free_ids.push_back(++last_id);
    verdict.verified = live.add(free_ids.back()) != 0;
    free_ids.pop_back();
  };
  for_each_clause(formula, [&](Clauses literals) {
    if (live.read(literals)) add();
    return !verdict.verified;
  });

  uint64_t lemmas = 0, rat_lemmas = 0;
  Justification why;
  for (Step step; !verdict.verified;) {
    if (monitor.stopped()) return stopped_check();
    if (!proof.next(step)) return missing_empty_clause();
    lemmas += !step.deletion;
    if (!live.read(step.literals)) continue;
    if (step.deletion) {
      if (const ClauseId id = live.unlink()) {
        propagator.erase(id);
        free_ids.push_back(id);
      }
      continue;
    }
    why.hints.clear();
    why.obstacle.clear();
    if (!propagator.implies(live.clause(), why.hints, false)) {
      if (rup_only || !is_rat(propagator, live.clause(), [](ClauseId) { return true; }, false, why))
        return failed_lemma(numbering, live.clause(), step.place, why.obstacle);
      ++rat_lemmas;
    }
    add();
  }
  verdict.counts = {{"lemmas", lemmas}, {"checked_lemmas", lemmas}, {"rat_lemmas", rat_lemmas},
                    {"propagations", propagator.propagations()}};
  live.report(verdict);
  return verdict;
}

}  // namespace cpmodels
