// The trail, unit propagation, conflict analysis and the RUP check.

#include "proofs/drat/propagator.hpp"

namespace cpmodels {
namespace {

// Lists the positions in [begin, end) of the watches whose blockers are not true, last first, and returns how
// many there are. Whether a blocker is true is a coin toss for the branch predictor, so this has no branch on
// it.
inline uint32_t find_unblocked(const Watch* watches, uint32_t begin, uint32_t end, const int8_t* values,
                               uint32_t* positions) {
  uint32_t count = 0;
  while (end > begin) {
    --end;
    positions[count] = end;
    count += values[watches[end].blocker] <= 0;
  }
  return count;
}

}  // namespace

void Propagator::push_unit(Lit literal, ClauseId id) {
  units_[variable_of(literal)] = {id, static_cast<uint32_t>(trail_size_)};
  assign(literal, kNoRef);
  root_size_ = trail_size_;
}

void Propagator::pop_unit() {
  --root_size_;
  units_[variable_of(trail_[root_size_])] = Unit();
  backtrack(root_size_);
}

void Propagator::backtrack(size_t trail_size) {
  int8_t* const values = values_.data();
  for (const Lit literal : Literals(trail_.data() + trail_size, trail_size_ - trail_size)) {
    values[negation(literal)] = 0;
    values[literal] = 0;
  }
  trail_size_ = trail_size;
}

// Returns the position of an unwatched literal that is not false, or 0 if there is none. The search is
// circular and starts where the last one ended, so that a long clause is not scanned from its start again and
// again (Gent, JAIR 2013).
inline uint32_t Propagator::find_replacement(uint32_t* clause, const int8_t* values) {
  const Lit* const literals = clause + kHeaderSize;
  const uint32_t size = clause[kFlagsWord] >> kSizeShift;
  const uint32_t saved = (clause[kFlagsWord] >> kSearchShift) & kSearchMask;
  const auto save_position = [&](uint32_t position) {
    const uint32_t changed_bits = saved ^ std::min(position - 2, kSearchMask);
    clause[kFlagsWord] ^= changed_bits << kSearchShift;
  };
  for (uint32_t i = saved + 2; i < size; ++i) {
    if (values[literals[i]] >= 0) {
      save_position(i);
      return i;
    }
  }
  for (uint32_t i = 2; i < saved + 2; ++i) {
    if (values[literals[i]] >= 0) {
      save_position(i);
      return i;
    }
  }
  return 0;
}

// Visits the first `unvisited` watches of a false literal, last first, and counts `unvisited` down, so that a
// later call can resume. Going backwards lets a watch be removed by moving the last one into its place.
//
// In the core, it assigns the literal of each unit clause, and returns the first falsified clause. Outside
// the core, it assigns nothing, and returns the first clause that is unit or falsified; that clause's first
// literal is the only one that may not be false. If there is no such clause, it returns kNoRef.
//
// A check spends most of its time here, so the loop is one function and keeps its arrays in local pointers.
template <bool kInCore>
inline ClauseRef Propagator::propagate_literal(Lit falsified, uint32_t& unvisited) {
  const int8_t* const values = values_.data();
  uint32_t* const arena = arena_.data;
  Watches* const lists = kInCore ? core_watches_.data() : noncore_watches_.data();
  Watches& list = lists[falsified];
  Watch* const watches = list.data;
  while (unvisited > 0) {
    // Take a block of watches, and start to fetch the clauses that must be visited.
    const uint32_t block_start = unvisited > kBlockSize ? unvisited - kBlockSize : 0;
    uint32_t unblocked[kBlockSize];
    const uint32_t count = find_unblocked(watches, block_start, unvisited, values, unblocked);
    for (uint32_t i = 0; i < count; ++i) {
      __builtin_prefetch(arena + watches[unblocked[i]].ref() + kFlagsWord);
    }
    unvisited = block_start;

    for (uint32_t i = 0; i < count; ++i) {
      Watch& watch = watches[unblocked[i]];
      Lit other = watch.blocker;
      if (!kInCore || !watch.binary()) {
        uint32_t* const clause = arena + watch.ref();
        Lit* const literals = clause + kHeaderSize;
        if (!kInCore && (clause[kFlagsWord] & (kGarbage | kCore))) {
          watch = watches[--list.size];  // a stale watch that `unwatch` left behind
          continue;
        }
        other = literals[0] ^ literals[1] ^ falsified;  // the other watched literal
        if (values[other] > 0) {
          watch.blocker = other;
          continue;
        }
        literals[0] = other;
        const uint32_t position = find_replacement(clause, values);
        if (position != 0) {
          const Lit replacement = literals[position];
          literals[position] = falsified;
          literals[1] = replacement;
          lists[replacement].push(watch.with_blocker(other));
          watch = watches[--list.size];
          continue;
        }
        literals[1] = falsified;
      }
      // Every literal of the clause but `other` is false.
      if (!kInCore || values[other] < 0) {
        unvisited = unblocked[i];
        return watch.ref();
      }
      if (values[other] == 0) {
        assign(other, watch.ref());
      }
    }
  }
  return kNoRef;
}

// Propagates the trail from position `start`. Returns a falsified clause, or kNoRef at the fixpoint.
// It makes one assignment outside the core only when the core is at its own fixpoint, or `core_lead` literals
// ahead.
ClauseRef Propagator::propagate(size_t start, size_t core_lead) {
  size_t core_head = start;        // the next literal of the trail to propagate in the core
  size_t noncore_head = start;     // the same outside the core
  uint32_t noncore_unvisited = 0;  // the watches that are left of the literal before `noncore_head`
  while (true) {
    while (core_head < std::min(trail_size_, noncore_head + core_lead) && !core_watches_.empty()) {
      const Lit falsified = negation(trail_[core_head++]);
      uint32_t unvisited = core_watches_[falsified].size;
      const ClauseRef conflict = propagate_literal<true>(falsified, unvisited);
      if (conflict != kNoRef) {
        return conflict;
      }
    }

    ClauseRef reason = kNoRef;
    while (reason == kNoRef && (noncore_unvisited > 0 || noncore_head < trail_size_)) {
      if (noncore_unvisited == 0) {
        noncore_unvisited = noncore_watches_[negation(trail_[noncore_head])].size;
        ++noncore_head;
      }
      reason = propagate_literal<false>(negation(trail_[noncore_head - 1]), noncore_unvisited);
    }
    if (reason == kNoRef) {
      if (core_head == trail_size_ || core_watches_.empty()) {
        return kNoRef;
      }
      continue;
    }
    const Lit implied = literals_at(reason)[0];
    if (is_false(implied)) {
      return reason;
    }
    assign(implied, reason);
  }
}

// Reports one antecedent of a conflict, puts it in the core, and marks its variables as seen. Returns how
// many of those are newly seen and assigned above the root, which are the ones whose reasons must be visited.
inline size_t Propagator::analyse_antecedent(ClauseRef ref, std::vector<ClauseId>& hints,
                                             Antecedents wanted) {
  const bool first_use = !(flags(ref) & kUsed);
  if (first_use || wanted == Antecedents::kAll) {
    hints.push_back(id_at(ref));
  }
  if (first_use) {
    arena_[ref + kFlagsWord] |= kUsed;
    move_to_core(ref);
  }
  char* const seen = seen_.data();
  size_t opened = 0;
  for (const Lit literal : literals_at(ref)) {
    if (seen[variable_of(literal)]) {
      continue;
    }
    seen[variable_of(literal)] = true;
    if (unit_id(literal) != kNoClause) {
      seen_units_.push_back(literal);
    } else {
      ++opened;
    }
  }
  return opened;
}

// Walks the implication graph from the conflict back to the assumptions and the units. The hints are
// collected in that order and then reversed: units first, then reasons in the order of the trail, and the
// conflict last.
void Propagator::analyse(ClauseRef conflict, Literals assumed, std::vector<ClauseId>& hints,
                         Antecedents wanted) {
  const size_t first_hint = hints.size();
  char* const seen = seen_.data();
  // The lemma's own variables need no reason.
  for (const Lit literal : assumed) {
    seen[variable_of(literal)] = true;
  }

  size_t open = analyse_antecedent(conflict, hints, wanted);
  size_t position = trail_size_;
  while (open > 0) {
    --position;
    const uint32_t variable = variable_of(trail_[position]);
    if (!seen[variable]) {
      continue;
    }
    open += analyse_antecedent(reasons_[position], hints, wanted);
    seen[variable] = false;
    --open;
  }

  for (const Lit literal : seen_units_) {
    hints.push_back(unit_id(literal));
    seen[variable_of(literal)] = false;
  }
  seen_units_.clear();
  for (const Lit literal : assumed) {
    seen[variable_of(literal)] = false;
  }
  std::reverse(hints.begin() + static_cast<std::ptrdiff_t>(first_hint), hints.end());
}

// Returns the unassigned literal of the clause that has nearly all of their watches, or null if none has.
inline const Lit* Propagator::crowded_literal(Literals clause) const {
  const Lit* busiest = nullptr;
  size_t most = 0;
  size_t total = 0;
  for (const Lit& literal : clause) {
    if (is_false(literal)) {
      continue;
    }
    const size_t in_core = core_watches_.empty() ? 0 : core_watches_[literal].size;
    const size_t watches = in_core + noncore_watches_[literal].size;
    total += watches;
    if (watches > most) {
      most = watches;
      busiest = &literal;
    }
  }
  return most >= kCrowdedWatches && most >= kCrowdedRatio * (total - most) ? busiest : nullptr;
}

// Makes the literals of a clause false and propagates. Returns a falsified clause, or kNoRef.
//
// If a run of lemmas share a literal, visiting its watches for each would take quadratic time. So a crowded
// literal is assigned at once, but is propagated only if the others lead to no conflict. Its clauses can
// still take part until then, through their other watch. That first try is nearly breadth-first, since a long
// chain in the core would cost as much as those watches.
inline ClauseRef Propagator::falsify(Literals clause) {
  const Lit* const crowded = crowded_literal(clause);
  if (crowded) {
    assign(negation(*crowded), kNoRef);
  }
  for (const Lit literal : clause) {
    if (!is_false(literal)) {
      assign(negation(literal), kNoRef);
    }
  }
  const ClauseRef conflict = crowded ? propagate(root_size_ + 1, kShortLead) : kNoRef;
  return conflict == kNoRef ? propagate(root_size_) : conflict;
}

bool Propagator::is_rup(Literals clause, std::vector<ClauseId>& hints, Antecedents wanted) {
  // A unit that satisfies the clause conflicts with its negation at once.
  for (const Lit literal : clause) {
    if (is_true(literal)) {
      hints.push_back(unit_id(literal));
      return true;
    }
  }
  const ClauseRef conflict = falsify(clause);
  if (conflict != kNoRef) {
    analyse(conflict, clause, hints, wanted);
  }
  propagations_ += trail_size_ - root_size_;
  backtrack(root_size_);
  return conflict != kNoRef;
}

}  // namespace cpmodels
