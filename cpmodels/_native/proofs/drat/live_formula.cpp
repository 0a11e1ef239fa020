#include "proofs/drat/live_formula.hpp"

namespace cpmodels {

uint32_t ClauseIndex::hash(Literals clause) {
  uint64_t sum = 0;
  for (Lit literal : clause) {
    const uint64_t mixed = literal * 0x9e3779b97f4a7c15;
    sum += (mixed ^ mixed >> 29) * 0xbf58476d1ce4e5b9;
  }
  return static_cast<uint32_t>(sum >> 32);
}

void ClauseIndex::place(Entry entry) {
  size_t slot = home(entry.hash);
  while (slots_[slot].id) slot = after(slot);
  slots_[slot] = entry;
}

void ClauseIndex::reserve(size_t count) {
  if (5 * count < 4 * slots_.size()) return;
  // A small table has room to spare, for speed; a large one is kept tight, for memory.
  const size_t size = std::max(count + count / 3 + std::min<size_t>(2 * count, 1 << 16), slots_.size() * 3 / 2);
  for (Entry entry : std::exchange(slots_, std::vector<Entry>(size)))
    if (entry.id) place(entry);
}

void ClauseIndex::insert(Literals clause, ClauseId id) {
  reserve(++size_);
  place({hash(clause), id});
}

// Closes the gap by moving back the entries that probed past it.
void ClauseIndex::vacate(size_t gap) {
  for (size_t slot = after(gap); slots_[slot].id; slot = after(slot))
    if (distance(home(slots_[slot].hash), slot) >= distance(gap, slot))
      slots_[std::exchange(gap, slot)] = slots_[slot];
  slots_[gap] = {};
  --size_;
}

bool LiveFormula::read(Clauses literals) {
  for (Lit literal : clause_) in_clause_[literal] = false;
  clause_.clear();
  for (int32_t name : literals) {
    const Lit literal = numbering_.internal(name);
    if (literal >= in_clause_.size()) {
      in_clause_.resize(2 * numbering_.size());
      propagator_.reserve_variables(numbering_.size());
    }
    if (in_clause_[negation(literal)]) return false;
    if (!std::exchange(in_clause_[literal], true)) clause_.push_back(literal);
  }
  return true;
}

bool LiveFormula::clause_is_satisfied() const {
  return std::any_of(clause_.begin(), clause_.end(), [&](Lit l) { return propagator_.is_true(l); });
}

ClauseId LiveFormula::add(ClauseId id) {
  const bool satisfied = clause_is_satisfied();
  index_.prefetch(clause_);
  propagator_.insert(id, clause_, !satisfied && clause_.size() > 1);
  index_.insert(clause_, id);
  if (satisfied) return 0;
  const Literals stored = propagator_.literals(id);  // those that are not false come first
  if (stored.empty() || propagator_.is_false(stored[0])) return id;
  if (stored.size() > 1 && !propagator_.is_false(stored[1])) return 0;
  return propagator_.propagate_unit(stored[0], name_unit_(stored[0], id), name_unit_);
}

ClauseId LiveFormula::unlink() {
  const ClauseId id = index_.take(clause_, [&](ClauseId candidate) {
    const Literals other = propagator_.literals(candidate);
    return other.size() == clause_.size() &&
           std::all_of(other.begin(), other.end(), [&](Lit l) { return in_clause_[l]; });
  });
  const auto open = std::count_if(clause_.begin(), clause_.end(), [&](Lit l) { return !propagator_.is_false(l); });
  missing_deletions_ += id == 0;
  unit_deletions_ += id != 0 && open == 1;
  return id;
}

void LiveFormula::report(Verdict& verdict) const {
  verdict.counts["ignored_unit_deletions"] = unit_deletions_;
  verdict.counts["ignored_missing_deletions"] = missing_deletions_;
}

}  // namespace cpmodels
