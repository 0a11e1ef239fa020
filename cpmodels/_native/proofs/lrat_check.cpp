// The LRAT checker (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, CADE 2017).
//
// An LRAT step adds a lemma C with a list of hints, which are ids of live clauses:
//
//     id  C  0  h h h ...  -d h h ...  -d h h ...  0
//
// The checker does no search. It makes every literal of C false, and takes the first run of positive hints in
// order. Each must be unit, and then its literal is assigned, or falsified, and then C is RUP: the live
// clauses imply it.
//
// If that run ends with no conflict, C must be RAT on its first literal, the pivot p. Every live clause D
// that contains (not p) is a candidate, and has a group "-d h h ..." of its own. The other literals of D are
// made false too, and the group's hints must lead to a conflict. Adding such a C preserves satisfiability.
//
// The formula is thus unsatisfiable once the empty clause is added. This checker shares the proof reader and
// the variable map with the DRAT checker, and no propagation code.

#include <algorithm>

#include "proofs/clause_table.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {
namespace {

// Thrown when a step does not hold.
struct InvalidStep {
  std::string reason;
};

struct Hint {
  int64_t id;         // negative for a RAT candidate, and 0 after the last hint
  const Lit* clause;  // null if no live clause has this id
};

enum class Redundancy { kRup, kRat };

bool contains(const Lit* clause, Lit wanted) {
  for (const Lit* literal = clause; *literal != 0; ++literal) {
    if (*literal == wanted) {
      return true;
    }
  }
  return false;
}

const Lit* clause_of(const Hint& hint) {
  if (!hint.clause) {
    throw InvalidStep{"hint " + std::to_string(std::abs(hint.id)) + " names no live clause"};
  }
  return hint.clause;
}

class LratChecker {
 public:
  LratChecker(size_t formula_size, bool rup_only) : variables_(formula_size), rup_only_(rup_only) {}

  // Adds a clause of the formula, which needs no check.
  void add_original(int64_t id, DimacsClause literals) {
    assume_negation(literals);
    insert_lemma(id);
  }

  // Checks a lemma against its hints and adds it. Throws InvalidStep.
  Redundancy add_lemma(const Step& step) {
    assume_negation(step.literals);
    look_up_hints(step.hints);
    const Redundancy redundancy = check_lemma();
    insert_lemma(step.id);
    return redundancy;
  }

  // Deletes a clause, which is always sound. Returns false if no live clause has this id.
  bool remove(int64_t id) {
    const Lit* const clause = clauses_.find(id);
    if (!clause) {
      return false;
    }
    for (const Lit* literal = clause; *literal != 0; ++literal) {
      --occurrences_[*literal];
    }
    clauses_.erase(id);
    return true;
  }

 private:
  bool is_false(Lit literal) const { return false_[literal]; }
  bool is_true(Lit literal) const { return false_[negation(literal)]; }

  void falsify(Lit literal) {
    if (!is_false(literal)) {
      trail_.push_back(literal);
    }
    false_[literal] = true;
  }

  void backtrack(size_t trail_size) {
    while (trail_.size() > trail_size) {
      false_[trail_.back()] = false;
      trail_.pop_back();
    }
  }

  // Copies the clause to `lemma_` without its repeated literals, and starts a new assignment in which exactly
  // its literals are false.
  void assume_negation(DimacsClause literals) {
    backtrack(0);
    lemma_.clear();
    for (const int32_t external : literals) {
      const Lit literal = variables_.import(external);
      if (false_.size() < 2 * variables_.size()) {
        false_.resize(4 * variables_.size());
        occurrences_.resize(4 * variables_.size());
      }
      if (!is_false(literal)) {
        lemma_.push_back(literal);
      }
      falsify(literal);
    }
  }

  void insert_lemma(int64_t id) {
    if (id <= 0) {
      throw InvalidStep{"clause ids must be positive"};
    }
    if (!clauses_.insert(id, lemma_)) {
      throw InvalidStep{"clause id " + std::to_string(id) + " is already in use"};
    }
    for (const Lit literal : lemma_) {
      ++occurrences_[literal];
    }
  }

  // All the hints are looked up before any is read, so that their cache misses overlap.
  void look_up_hints(const std::vector<int64_t>& ids) {
    hints_.resize(ids.size() + 1);
    for (size_t i = 0; i < ids.size(); ++i) {
      hints_[i] = {ids[i], clauses_.find(std::abs(ids[i]))};
      __builtin_prefetch(hints_[i].clause);
    }
    hints_.back() = {0, nullptr};
  }

  Redundancy check_lemma() {
    // A literal that is true as well as false makes the lemma a tautology.
    for (const Lit literal : lemma_) {
      if (is_true(literal)) {
        return Redundancy::kRup;
      }
    }
    const Hint* hint = hints_.data();
    if (propagate_hints(hint)) {
      return Redundancy::kRup;
    }
    if (lemma_.empty()) {
      throw InvalidStep{"the hints do not lead to a conflict"};
    }
    if (rup_only_) {
      throw InvalidStep{"the hints do not lead to a conflict, and RAT steps are not allowed"};
    }
    check_rat(lemma_[0], hint);
    return Redundancy::kRat;
  }

  // Propagates a run of positive hints, and advances `hint` over them. Returns true, with `hint` on the
  // falsified clause, at a conflict. Otherwise `hint` stops on a RAT candidate or at the end.
  bool propagate_hints(const Hint*& hint) {
    for (; hint->id > 0; ++hint) {
      // This loop has no branch on a literal's value. If just one literal is not false, `unit` is that one.
      uint32_t non_false = 0;
      Lit unit = 0;
      for (const Lit* literal = clause_of(*hint); *literal != 0; ++literal) {
        const uint32_t counts = !is_false(*literal);
        non_false += counts;
        unit |= counts * *literal;
      }
      if (non_false > 1) {
        throw InvalidStep{"hint " + std::to_string(hint->id) + " is neither unit nor falsified"};
      }
      if (non_false == 0) {
        return true;
      }
      falsify(negation(unit));
    }
    return false;
  }

  // Makes every literal of the clause false, but for `exception`. Returns true at a conflict, which is a
  // literal that is already true.
  bool falsify_others(const Lit* clause, Lit exception) {
    for (const Lit* literal = clause; *literal != 0; ++literal) {
      if (*literal == exception) {
        continue;
      }
      if (is_true(*literal)) {
        return true;
      }
      falsify(*literal);
    }
    return false;
  }

  // Checks that the resolvent of the lemma with each candidate is RUP. Every resolvent starts from the
  // current assignment: the negated lemma, and what the first run of hints derived from it.
  void check_rat(Lit pivot, const Hint* hint) {
    const Lit negated_pivot = negation(pivot);
    const std::vector<int64_t> listed = check_listed_candidates(negated_pivot, hint);
    // The listed candidates are distinct live clauses with the negated pivot, so equal counts mean all.
    if (listed.size() != occurrences_[negated_pivot]) {
      check_unlisted_candidates(negated_pivot, listed);
    }
  }

  // Checks each group of hints. Returns the ids of the candidates that they cover, sorted and distinct.
  std::vector<int64_t> check_listed_candidates(Lit negated_pivot, const Hint* hint) {
    const size_t trail_size = trail_.size();
    std::vector<int64_t> listed;
    while (hint->id != 0) {
      const int64_t id = -hint->id;
      const Lit* const candidate = clause_of(*hint);
      ++hint;
      const bool conflict = falsify_others(candidate, negated_pivot) || propagate_hints(hint);
      if (!conflict) {
        throw InvalidStep{"the hints for the resolvent with clause " + std::to_string(id) +
                          " lead to no conflict"};
      }
      if (contains(candidate, negated_pivot)) {
        listed.push_back(id);
      }
      backtrack(trail_size);
      // Hints after the conflict are ignored.
      while (hint->id > 0) {
        ++hint;
      }
    }
    std::sort(listed.begin(), listed.end());
    listed.erase(std::unique(listed.begin(), listed.end()), listed.end());
    return listed;
  }

  // A candidate may go unlisted only if its resolvent conflicts without any hint.
  void check_unlisted_candidates(Lit negated_pivot, const std::vector<int64_t>& listed) {
    const size_t trail_size = trail_.size();
    clauses_.for_each([&](int64_t id, const Lit* clause) {
      if (!contains(clause, negated_pivot) || std::binary_search(listed.begin(), listed.end(), id)) {
        return;
      }
      if (!falsify_others(clause, negated_pivot)) {
        throw InvalidStep{"the hints do not lead to a conflict, and none covers the resolvent with clause " +
                          std::to_string(id)};
      }
      backtrack(trail_size);
    });
  }

  VariableMap variables_;
  const bool rup_only_;
  ClauseTable clauses_;                // the live clauses; none repeats a literal
  std::vector<uint64_t> occurrences_;  // by literal: how many live clauses contain it
  std::vector<char> false_;            // by literal: whether it is false
  std::vector<Lit> trail_;             // the false literals, in order of assignment
  std::vector<Lit> lemma_;             // the clause that is being added
  std::vector<Hint> hints_;            // its hints
};

}  // namespace

Verdict check_lrat(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor) {
  LratChecker checker(formula.size(), rup_only);
  bool refuted = false;
  int64_t id = 0;
  for (const DimacsClause clause : EachClause(formula)) {
    ++id;
    checker.add_original(id, clause);
    refuted = clause.empty();
    if (refuted) {
      break;
    }
  }

  uint64_t lemmas = 0;
  uint64_t rat_lemmas = 0;
  uint64_t missing_deletions = 0;
  Step step;
  while (!refuted) {
    if (monitor.stopped()) {
      return stopped_check();
    }
    if (!proof.next(step)) {
      return missing_empty_clause();
    }
    if (step.deletion) {
      for (const int64_t deleted : step.hints) {
        if (!checker.remove(deleted)) {
          ++missing_deletions;
        }
      }
      continue;
    }
    try {
      if (checker.add_lemma(step) == Redundancy::kRat) {
        ++rat_lemmas;
      }
    } catch (const InvalidStep& invalid) {
      return rejection(invalid.reason, step.location, step.literals);
    }
    ++lemmas;
    refuted = step.literals.empty();
  }
  return acceptance({{"lemmas", lemmas},
                     {"checked_lemmas", lemmas},
                     {"rat_lemmas", rat_lemmas},
                     {"ignored_missing_deletions", missing_deletions}});
}

}  // namespace cpmodels
