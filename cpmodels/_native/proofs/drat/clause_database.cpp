// The propagator's clauses: insertion, deletion, occurrence lists and garbage collection.

#include <cstring>
#include <stdexcept>

#include "proofs/drat/propagator.hpp"

namespace cpmodels {

void Propagator::reserve_variables(size_t count) {
  if (count <= units_.size()) {
    return;
  }
  if (!core_watches_.empty()) {
    core_watches_.resize(2 * count);
  }
  noncore_watches_.resize(2 * count);
  values_.resize(2 * count);
  units_.resize(count);
  seen_.resize(count);
  trail_.resize(count);
  reasons_.resize(count);
  if (!occurrences_.empty()) {
    occurrences_.resize(2 * count);
  }
}

// Moves the two best watches to the front. Those are literals that are not false, and then those that became
// false last, so that the watches stay valid while the backward pass takes units back.
void Propagator::choose_watches(ClauseRef ref) {
  Lit* const literals = &arena_[ref + kHeaderSize];
  const size_t size = size_at(ref);
  const auto rank = [&](Lit literal) {
    return is_false(literal) ? units_[variable_of(literal)].trail_position : UINT32_MAX;
  };
  for (size_t i = 0; i < 2; ++i) {
    for (size_t j = i + 1; j < size && is_false(literals[i]); ++j) {
      if (rank(literals[j]) > rank(literals[i])) {
        std::swap(literals[i], literals[j]);
      }
    }
  }
}

void Propagator::watch(ClauseRef ref, std::vector<Watches>& lists) {
  const Literals clause = literals_at(ref);
  const bool binary = clause.size() == 2;
  lists[clause[0]].push(Watch(clause[1], ref, binary));
  lists[clause[1]].push(Watch(clause[0], ref, binary));
}

// Searching a long list for each clause would take quadratic time, so outside the core a watch may stay
// behind, to be dropped when it is next visited. A core watch must go at once: a binary one propagates
// without a look at its clause.
void Propagator::unwatch(ClauseRef ref) {
  const Literals clause = literals_at(ref);
  for (const Lit watched : {clause[0], clause[1]}) {
    if (flags(ref) & kCore) {
      remove_watch(core_watches_[watched], ref, UINT32_MAX);
    } else {
      remove_watch(noncore_watches_[watched], ref, kUnwatchLimit);
    }
  }
}

void Propagator::insert(ClauseId id, Literals clause, bool watched) {
  // A collection visits every watch list, so the garbage must also outweigh the number of variables.
  const size_t tolerated_garbage = std::min(arena_.size / 3, arena_.size / 10 + (1 << 18));
  if (garbage_ > tolerated_garbage + 4 * units_.size()) {
    collect_garbage();
  }
  // A watch has 31 bits for the reference.
  if (arena_.size + kHeaderSize + clause.size() > INT32_MAX) {
    throw std::bad_alloc();
  }
  if (clause.size() > kLongestClause) {
    throw std::length_error("a clause has more than 4,194,303 literals");
  }

  const ClauseRef ref = arena_.size;
  const uint32_t size_bits = static_cast<uint32_t>(clause.size()) << kSizeShift;
  arena_.push(id);
  arena_.push(watched ? size_bits | kWatched : size_bits);
  for (const Lit literal : clause) {
    arena_.push(literal);
  }
  while (id >= refs_.size) {
    refs_.push(kNoRef);
  }
  refs_[id] = ref;

  if (!watched) {
    return;
  }
  choose_watches(ref);
  watch(ref, noncore_watches_);
  if (!occurrences_.empty()) {
    index_occurrences(ref);
  }
}

void Propagator::erase(ClauseId id) {
  const ClauseRef ref = refs_[id];
  refs_[id] = kNoRef;
  if (flags(ref) & kWatched) {
    unwatch(ref);
  }
  arena_[ref + kFlagsWord] |= kGarbage;
  garbage_ += kHeaderSize + size_at(ref);
}

void Propagator::mark_core(ClauseId id) {
  move_to_core(refs_[id]);
}

void Propagator::move_to_core(ClauseRef ref) {
  if (!(flags(ref) & kWatched) || (flags(ref) & kCore)) {
    return;
  }
  unwatch(ref);
  core_watches_.resize(noncore_watches_.size());
  arena_[ref + kFlagsWord] |= kCore;
  watch(ref, core_watches_);
}

void Propagator::index_occurrences(ClauseRef ref) {
  for (const Lit literal : literals_at(ref)) {
    occurrences_[literal].push_back(ref);
  }
}

std::vector<ClauseId> Propagator::clauses_with(Lit literal) {
  if (occurrences_.empty()) {
    occurrences_.resize(values_.size());
    for (ClauseRef ref = kFirstRef; ref < arena_.size; ref += kHeaderSize + size_at(ref)) {
      if ((flags(ref) & kWatched) && !(flags(ref) & kGarbage)) {
        index_occurrences(ref);
      }
    }
  }
  std::vector<ClauseId> ids;
  for (const ClauseRef ref : occurrences_[literal]) {
    if (!(flags(ref) & kGarbage)) {
      ids.push_back(id_at(ref));
    }
  }
  std::sort(ids.begin(), ids.end());
  return ids;
}

// While the clauses move, each watch holds its clause's id in place of the reference.
void Propagator::collect_garbage() {
  detach_watches(core_watches_, 0);
  detach_watches(noncore_watches_, kGarbage | kCore);
  compact_arena();
  reattach_watches(core_watches_);
  reattach_watches(noncore_watches_);
  garbage_ = 0;
  occurrences_.clear();
}

// Replaces references by ids, and drops the watches of clauses that have any of `stale_flags`.
void Propagator::detach_watches(std::vector<Watches>& lists, uint32_t stale_flags) {
  for (Watches& watches : lists) {
    uint32_t kept = 0;
    for (const Watch watch : watches) {
      if (!(flags(watch.ref()) & stale_flags)) {
        watches[kept++] = Watch(watch.blocker, id_at(watch.ref()), watch.binary());
      }
    }
    watches.size = kept;
    watches.shrink();
  }
}

// Slides the live clauses together, in order.
void Propagator::compact_arena() {
  ClauseRef source = kFirstRef;
  ClauseRef target = kFirstRef;
  while (source < arena_.size) {
    const uint32_t words = kHeaderSize + size_at(source);
    if (!(flags(source) & kGarbage)) {
      refs_[id_at(source)] = target;
      std::memmove(&arena_[target], &arena_[source], words * sizeof(uint32_t));
      target += words;
    }
    source += words;
  }
  arena_.size = target;
}

// Replaces ids by references.
void Propagator::reattach_watches(std::vector<Watches>& lists) {
  for (Watches& watches : lists) {
    for (Watch& watch : watches) {
      const ClauseId id = watch.ref();
      watch = Watch(watch.blocker, refs_[id], watch.binary());
    }
  }
}

}  // namespace cpmodels
