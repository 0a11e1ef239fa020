// The forward DRAT checker. It checks every lemma as it arrives, and holds only the live clauses in memory.
//
// Each lemma must be RUP or RAT with respect to the live clauses, so each step preserves satisfiability. The
// formula is refuted as soon as the units lead to a conflict.

#include "proofs/drat/live_formula.hpp"
#include "proofs/drat/rat.hpp"

namespace cpmodels {
namespace {

class ForwardChecker {
 public:
  // No hints are exported, so a unit can go by the id of its reason.
  ForwardChecker(size_t formula_size, bool rup_only)
      : rup_only_(rup_only),
        variables_(formula_size),
        live_(variables_, 0, [](Lit, ClauseId reason) { return reason; }) {}

  Verdict check(Clauses formula, ProofReader& proof, const Monitor& monitor) {
    for (const DimacsClause clause : EachClause(formula)) {
      if (live_.import_clause(clause)) {
        add_clause();
      }
      if (refuted_) {
        break;
      }
    }
    Step step;
    while (!refuted_) {
      if (monitor.stopped()) {
        return stopped_check();
      }
      if (!proof.next(step)) {
        return missing_empty_clause();
      }
      if (!step.deletion) {
        ++lemmas_;
      }
      const bool tautology = !live_.import_clause(step.literals);
      if (tautology) {
        continue;
      }
      if (step.deletion) {
        delete_clause();
      } else if (clause_is_redundant()) {
        add_clause();
      } else {
        return failed_lemma(variables_, live_.clause(), step.location, justification_.failed_candidate);
      }
    }
    return acceptance(statistics());
  }

 private:
  bool clause_is_redundant() {
    Propagator& propagator = live_.propagator();
    justification_.clear();
    if (propagator.is_rup(live_.clause(), justification_.hints, Antecedents::kFirstUses)) {
      return true;
    }
    if (rup_only_) {
      return false;
    }
    ++rat_lemmas_;
    const auto every_clause = [](ClauseId) { return true; };
    return is_rat(propagator, live_.clause(), every_clause, Antecedents::kFirstUses, justification_);
  }

  void add_clause() {
    if (free_ids_.empty()) {
      free_ids_.push_back(++largest_id_);
    }
    const ClauseId id = free_ids_.back();
    free_ids_.pop_back();
    refuted_ = live_.add(id) != kNoClause;
  }

  void delete_clause() {
    const ClauseId id = live_.unindex();
    if (id == kNoClause) {
      return;
    }
    live_.propagator().erase(id);
    free_ids_.push_back(id);
  }

  Statistics statistics() {
    Statistics counts{{"lemmas", lemmas_},
                      {"checked_lemmas", lemmas_},
                      {"rat_lemmas", rat_lemmas_},
                      {"propagations", live_.propagator().propagations()}};
    live_.report(counts);
    return counts;
  }

  const bool rup_only_;
  VariableMap variables_;
  LiveFormula live_;
  Justification justification_;
  std::vector<ClauseId>
      free_ids_;  // ids are used again, so that memory does not grow with the proof's length
  ClauseId largest_id_ = 0;
  bool refuted_ = false;
  uint64_t lemmas_ = 0;
  uint64_t rat_lemmas_ = 0;
};

}  // namespace

Verdict check_drat_forward(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor) {
  return ForwardChecker(formula.size(), rup_only).check(formula, proof, monitor);
}

}  // namespace cpmodels
