#include "proofs/drat/core.hpp"

#include <set>
#include <tuple>

namespace cpmodels {
namespace {

using LiteralSet = std::set<int32_t>;

LiteralSet as_set(DimacsClause clause) {
  return LiteralSet(clause.begin(), clause.end());
}

std::set<LiteralSet> core_literal_sets(const Core& core, Clauses formula) {
  std::set<LiteralSet> sets;
  ClauseId id = 0;
  for (const DimacsClause clause : EachClause(formula)) {
    ++id;
    if (core.contains(id)) {
      sets.insert(as_set(clause));
    }
  }
  return sets;
}

class ProofExporter {
 public:
  ProofExporter(const History& history, const Core& core, ProofWriter& writer, bool lrat)
      : history_(history), core_(core), writer_(writer), lrat_(lrat) {
    deletion_.deletion = true;
  }

  void run() {
    // A RAT lemma was checked only against the core, so the other clauses must go first.
    if (lrat_ || core_.has_rat) {
      delete_unused_originals();
    }
    if (lrat_ && core_repeats_a_literal()) {
      copy_originals();
    }
    write_lemmas();
    writer_.flush();
  }

 private:
  struct Expiry {
    ClauseId last_use;
    ClauseId id;

    bool operator<(const Expiry& other) const {
      return std::tie(last_use, id) < std::tie(other.last_use, other.id);
    }
  };

  void load_literals(ClauseId id, Step& step) {
    history_.read(id, clause_);
    step.literals.clear();
    for (const Lit literal : clause_.literals) {
      step.literals.push_back(history_.variables.external(literal));
    }
  }

  // LRAT deletes by id, and many clauses in one step, so the ids wait for the next lemma.
  void queue_lrat_deletion(int64_t id) { deletion_.hints.push_back(id); }

  void write_lrat_deletions() {
    if (!deletion_.hints.empty()) {
      writer_.write(deletion_);
    }
    deletion_.hints.clear();
  }

  // Deletes the clause in `deletion_`. DRAT checkers differ on deleted units, so those are kept.
  void write_drat_deletion() {
    if (deletion_.literals.size() > 1) {
      writer_.write(deletion_);
    }
  }

  void delete_unused_originals() {
    ClauseId id = 0;
    for (const DimacsClause clause : EachClause(history_.formula)) {
      ++id;
      if (core_.contains(id)) {
        continue;
      }
      if (lrat_) {
        queue_lrat_deletion(id);
      } else {
        deletion_.literals.assign(clause.begin(), clause.end());
        write_drat_deletion();
      }
    }
  }

  bool core_repeats_a_literal() {
    ClauseId id = 0;
    for (const DimacsClause clause : EachClause(history_.formula)) {
      ++id;
      if (!core_.contains(id)) {
        continue;
      }
      history_.read(id, clause_);
      if (clause_.literals.size() < clause.size()) {
        return true;
      }
    }
    return false;
  }

  // lrat-check counts a repeated literal twice. So each core clause of the formula is derived again without
  // repeats, and from here on every id is higher by the size of the formula.
  void copy_originals() {
    id_offset_ = history_.originals;
    for (ClauseId id = 1; id <= history_.originals; ++id) {
      if (!core_.contains(id)) {
        continue;
      }
      load_literals(id, addition_);
      addition_.id = id_offset_ + id;
      addition_.hints = {id};
      writer_.write(addition_);
      queue_lrat_deletion(id);
    }
  }

  // Returns the core's clauses in the order in which they can be deleted.
  std::vector<Expiry> deletion_order() const {
    std::vector<Expiry> order;
    const ClauseId empty_clause = history_.last_id();
    for (ClauseId id = 1; id < empty_clause; ++id) {
      if (core_.contains(id)) {
        order.push_back({core_.last_use[id].load(), id});
      }
    }
    std::sort(order.begin(), order.end());
    return order;
  }

  void write_lemmas() {
    const std::vector<Expiry> order = deletion_order();
    auto expired = order.begin();
    deletion_.id = history_.originals;
    const ClauseId empty_clause = history_.last_id();
    for (ClauseId id = history_.originals + 1; id <= empty_clause; ++id) {
      if (!core_.contains(id)) {
        continue;
      }
      for (; expired != order.end() && expired->last_use < id; ++expired) {
        if (lrat_) {
          queue_lrat_deletion(id_offset_ + expired->id);
        } else {
          load_literals(expired->id, deletion_);
          write_drat_deletion();
        }
      }
      write_lrat_deletions();
      write_lemma(id);
    }
  }

  void write_lemma(ClauseId id) {
    load_literals(id, addition_);
    addition_.id = id_offset_ + id;
    addition_.hints.clear();
    if (core_.justifications[id]) {
      Records::Reader record(core_.justifications[id]);
      // Other checkers take the first literal for the pivot.
      const size_t pivot = record.next();
      if (pivot != 0) {
        std::swap(addition_.literals[0], addition_.literals[pivot]);
      }
      const size_t hint_count = record.next();
      for (size_t i = 0; i < hint_count; ++i) {
        const uint64_t code = record.next();
        const bool is_candidate = code & 1;
        const int64_t hint = addition_.id - static_cast<int64_t>(code >> 1);
        addition_.hints.push_back(is_candidate ? -hint : hint);
      }
    }
    writer_.write(addition_);
  }

  const History& history_;
  const Core& core_;
  ProofWriter& writer_;
  const bool lrat_;
  int64_t id_offset_ = 0;  // an exported id less the id in the history
  History::Clause clause_;
  Step addition_;
  Step deletion_;
};

}  // namespace

std::vector<uint32_t> core_clauses(const Core& core, Clauses formula, bool with_copies) {
  std::set<LiteralSet> core_sets;
  if (with_copies) {
    core_sets = core_literal_sets(core, formula);
  }
  std::vector<uint32_t> positions;
  ClauseId id = 0;
  for (const DimacsClause clause : EachClause(formula)) {
    ++id;
    if (core.contains(id) || (with_copies && core_sets.count(as_set(clause)))) {
      positions.push_back(id - 1);
    }
  }
  return positions;
}

void export_proof(const History& history, const Core& core, ProofWriter& writer, bool lrat) {
  ProofExporter(history, core, writer, lrat).run();
}

}  // namespace cpmodels
