// The LRAT checker (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, CADE 2017).
//
// It does no search: each lemma comes with the clauses that justify it, and this file replays them.
// It shares the proof reader and the renumbering of variables with the DRAT checker, and nothing else.

#include <algorithm>

#include "proofs/literal.hpp"
#include "proofs/verdict.hpp"

namespace cpmodels {
namespace {

using Clause = std::vector<Lit>;
using Hints = std::vector<int64_t>::const_iterator;

struct Invalid {
  std::string reason;
};

class LratChecker {
 public:
  LratChecker(size_t formula_size, bool rup_only) : numbering_(formula_size), rup_only_(rup_only) {}

  Clause import(Clauses literals) {
    Clause clause;
    clause.reserve(literals.size());
    for (int32_t literal : literals) clause.push_back(numbering_.internal(literal));
    if (is_false_.size() < 2 * numbering_.size()) {
      is_false_.resize(4 * numbering_.size());
      occurrences_.resize(4 * numbering_.size());
    }
    return clause;
  }

  void add(int64_t id, Clause clause) {
    if (id <= 0) throw Invalid{"clause ids must be positive"};
    std::sort(clause.begin(), clause.end());
    clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
    for (Lit literal : clause) ++occurrences_[literal];
    if (!live_.emplace(id, std::move(clause)).second)
      throw Invalid{"clause id " + std::to_string(id) + " is already in use"};
  }

  // Returns false when there is no such clause.
  bool remove(int64_t id) {
    const auto found = live_.find(id);
    if (found == live_.end()) return false;
    for (Lit literal : found->second) --occurrences_[literal];
    live_.erase(found);
    return true;
  }

  // Returns whether the lemma needed RAT. Throws Invalid.
  bool check(const Clause& lemma, const std::vector<int64_t>& hints) {
    undo(0);
    Hints at = hints.begin();
    if (falsify_all(lemma, 0) || replay(at, hints.end())) return false;
    if (lemma.empty()) throw Invalid{"the hints do not lead to a conflict"};
    if (rup_only_) throw Invalid{"the hints do not lead to a conflict, and RAT steps are not allowed"};
    check_rat(negation(lemma[0]), at, hints.end());
    return true;
  }

 private:
  const Clause& clause(int64_t id) const {
    const auto found = live_.find(id);
    if (found == live_.end()) throw Invalid{"hint " + std::to_string(id) + " names no live clause"};
    return found->second;
  }

  void falsify(Lit literal) {
    if (!is_false_[literal]) falsified_.push_back(literal);
    is_false_[literal] = true;
  }

  void undo(size_t keep) {
    for (; falsified_.size() > keep; falsified_.pop_back()) is_false_[falsified_.back()] = false;
  }

  // Makes every literal but `except` false. Returns true on a conflict: one of them was true.
  bool falsify_all(const Clause& literals, Lit except) {
    for (Lit literal : literals) {
      if (literal == except) continue;
      if (is_false_[negation(literal)]) return true;
      falsify(literal);
    }
    return false;
  }

  // Follows positive hints. Each must have at most one literal that is not false, which becomes true.
  // Returns true on a conflict; otherwise `at` stops on a negative hint or at the end.
  bool replay(Hints& at, Hints end) {
    for (; at != end && *at > 0; ++at) {
      Lit unit = 0;
      for (Lit literal : clause(*at)) {
        if (is_false_[literal]) continue;
        if (unit) throw Invalid{"hint " + std::to_string(*at) + " is neither unit nor falsified"};
        unit = literal;
      }
      if (!unit) return true;
      falsify(negation(unit));
    }
    return false;
  }

  // Every live clause that holds `resolved` must lead to a conflict when its other literals are false.
  void check_rat(Lit resolved, Hints at, Hints end) {
    const size_t shared = falsified_.size();
    auto is_candidate = [&](const Clause& c) { return std::binary_search(c.begin(), c.end(), resolved); };
    std::vector<int64_t> covered;
    while (at != end) {
      const int64_t id = -*at++;
      if (!falsify_all(clause(id), resolved) && !replay(at, end))
        throw Invalid{"the hints for the resolvent with clause " + std::to_string(id) + " lead to no conflict"};
      if (is_candidate(clause(id))) covered.push_back(id);
      undo(shared);
      at = std::find_if(at, end, [](int64_t hint) { return hint < 0; });
    }
    std::sort(covered.begin(), covered.end());
    covered.erase(std::unique(covered.begin(), covered.end()), covered.end());
    if (covered.size() == occurrences_[resolved]) return;
    // A candidate may go unlisted when its resolvent conflicts without any hint.
    for (const auto& [id, other] : live_) {
      if (!is_candidate(other) || std::binary_search(covered.begin(), covered.end(), id)) continue;
      if (!falsify_all(other, resolved))
        throw Invalid{"the hints do not lead to a conflict, and none covers the resolvent with clause " +
                      std::to_string(id)};
      undo(shared);
    }
  }

  Numbering numbering_;
  bool rup_only_;
  std::unordered_map<int64_t, Clause> live_;  // each sorted, without repeats
  std::vector<uint64_t> occurrences_;         // by literal, in live clauses
  std::vector<char> is_false_;                // by literal
  std::vector<Lit> falsified_;
};

}  // namespace

Verdict check_lrat(Clauses formula, ProofReader& proof, bool rup_only, Monitor& monitor) {
  LratChecker checker(formula.size(), rup_only);
  Verdict verdict;
  int64_t id = 0;
  for_each_clause(formula, [&](Clauses literals) {
    checker.add(++id, checker.import(literals));
    verdict.verified = literals.empty();
    return !verdict.verified;
  });
  uint64_t lemmas = 0, rat_lemmas = 0, missing_deletions = 0;
  for (Step step; !verdict.verified;) {
    if (monitor.stopped()) return stopped_check();
    if (!proof.next(step)) return missing_empty_clause();
    if (step.deletion) {
      for (int64_t deleted : step.hints) missing_deletions += !checker.remove(deleted);
      continue;
    }
    try {
      Clause lemma = checker.import(step.literals);
      rat_lemmas += checker.check(lemma, step.hints);
      checker.add(step.id, std::move(lemma));
    } catch (const Invalid& invalid) {
      return rejection(invalid.reason, step.place, step.literals);
    }
    ++lemmas;
    verdict.verified = step.literals.empty();
  }
  verdict.counts = {{"lemmas", lemmas}, {"checked_lemmas", lemmas}, {"rat_lemmas", rat_lemmas},
                    {"ignored_missing_deletions", missing_deletions}};
  return verdict;
}

}  // namespace cpmodels
