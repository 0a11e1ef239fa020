#include "proofs/drat/core.hpp"

#include <set>

namespace cpmodels {
namespace {

bool repeats_a_literal(const History& history, const Core& core) {
  History::Clause clause;
  ClauseId id = 0;
  bool found = false;
  for_each_clause(history.formula, [&](Clauses literals) {
    if (!core.contains(++id)) return true;
    history.read(id, clause);
    found = clause.literals.size() < literals.size();
    return !found;
  });
  return found;
}

}  // namespace

std::vector<uint32_t> core_clauses(const Core& core, Clauses formula, bool with_copies) {
  auto as_set = [](Clauses literals) { return std::set<int32_t>(literals.begin(), literals.end()); };
  std::set<std::set<int32_t>> used;
  ClauseId id = 0;
  for_each_clause(with_copies ? formula : Clauses(), [&](Clauses literals) {
    if (core.contains(++id)) used.insert(as_set(literals));
    return true;
  });
  std::vector<uint32_t> positions;
  id = 0;
  for_each_clause(formula, [&](Clauses literals) {
    if (core.contains(++id) || (with_copies && used.count(as_set(literals)))) positions.push_back(id - 1);
    return true;
  });
  return positions;
}

void export_proof(const History& history, const Core& core, ProofWriter& writer, bool lrat) {
  const ClauseId last = history.empty_clause();
  History::Clause clause;
  Step step, deletion;
  deletion.deletion = true;
  auto load = [&](ClauseId id, Step& into) {
    history.read(id, clause);
    into.literals.clear();
    for (Lit literal : clause.literals) into.literals.push_back(history.numbering.external(literal));
  };
  // LRAT deletes many clauses in one step. DRAT checkers differ on deleted units, so those are kept.
  auto remove = [&](int64_t id) {
    if (lrat) deletion.hints.push_back(id);
    else if (deletion.literals.size() > 1) writer.write(deletion);
  };

  // A RAT lemma holds only against the clauses in the core, so the others go first.
  ClauseId position = 0;
  for_each_clause(lrat || core.has_rat ? history.formula : Clauses(), [&](Clauses literals) {
    deletion.literals.assign(literals.begin(), literals.end());
    if (!core.contains(++position)) remove(position);
    return true;
  });

  // lrat-check takes a repeated literal for two. If the core has one, it is copied without, to higher ids.
  const int64_t shift = lrat && repeats_a_literal(history, core) ? history.originals : 0;
  for (ClauseId id = 1; id <= shift; ++id) {
    if (!core.contains(id)) continue;
    load(id, step);
    step.id = shift + id;
    step.hints = {id};
    writer.write(step);
    remove(id);
  }

  std::vector<std::pair<ClauseId, ClauseId>> expiry;
  for (ClauseId id = 1; id < last; ++id)
    if (core.contains(id)) expiry.emplace_back(core.last_use[id].load(), id);
  std::sort(expiry.begin(), expiry.end());

  auto expired = expiry.begin();
  deletion.id = history.originals;
  for (ClauseId id = history.originals + 1; id <= last; ++id) {
    if (!core.contains(id)) continue;
    for (; expired != expiry.end() && expired->first < id; ++expired) {
      if (!lrat) load(expired->second, deletion);
      remove(shift + expired->second);
    }
    if (!deletion.hints.empty()) writer.write(deletion);
    deletion.hints.clear();

    load(id, step);
    step.id = shift + id;
    step.hints.clear();
    if (const uint8_t* at = core.justifications[id]) {
      if (const size_t pivot = Records::get(at)) std::swap(step.literals[0], step.literals[pivot]);
      for (size_t count = Records::get(at); count > 0; --count) {
        const uint64_t code = Records::get(at);
        const int64_t hint = step.id - static_cast<int64_t>(code >> 1);
        step.hints.push_back(code & 1 ? -hint : hint);
      }
    }
    writer.write(step);
  }
  writer.flush();
}

}  // namespace cpmodels
