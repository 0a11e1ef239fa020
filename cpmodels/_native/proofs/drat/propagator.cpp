#include "proofs/drat/propagator.hpp"

#include <cstring>
#include <stdexcept>

namespace cpmodels {

void Propagator::reserve_variables(size_t count) {
  if (count <= variables_.size()) return;
  if (!core_.empty()) core_.resize(2 * count);
  rest_.resize(2 * count);
  values_.resize(2 * count);
  variables_.resize(count);
  seen_.resize(count);
  trail_.resize(count);
  reasons_.resize(count);
  if (!occurrences_.empty()) occurrences_.resize(2 * count);
}

// Prefers literals that are not false, then those that became false last, so that the watches stay
// valid while units are taken back.
void Propagator::choose_watches(Ref ref) {
  Lit* const first = &arena_[ref + kHeader];
  const size_t size = literals_at(ref).size();
  auto rank = [&](Lit l) { return is_false(l) ? variables_[variable_of(l)].position : UINT32_MAX; };
  for (size_t i = 0; i < 2; ++i)
    for (size_t j = i + 1; j < size && is_false(first[i]); ++j)
      if (rank(first[j]) > rank(first[i])) std::swap(first[i], first[j]);
}

void Propagator::watch(Ref ref, std::vector<Watches>& tier) {
  const Literals clause = literals_at(ref);
  const uint32_t tagged = 2 * ref + (clause.size() == 2);
  tier[clause[0]].push({clause[1], tagged});
  tier[clause[1]].push({clause[0], tagged});
}

void Propagator::insert(ClauseId id, Literals clause, bool watched) {
  const size_t tolerated = std::min(arena_.size / 3, arena_.size / 10 + (1 << 18));
  if (garbage_ > tolerated + 4 * variables_.size()) collect_garbage();
  if (arena_.size + kHeader + clause.size() > INT32_MAX) throw std::bad_alloc();
  if (clause.size() > kLongestClause) throw std::length_error("a clause has more than 4,194,303 literals");
  const Ref ref = arena_.size;
  for (uint32_t word : {id, static_cast<uint32_t>(clause.size()) << kSizeShift | watched}) arena_.push(word);
  for (Lit literal : clause) arena_.push(literal);
  while (id >= refs_.size) refs_.push(0);
  refs_[id] = ref;
  if (!watched) return;
  choose_watches(ref);
  watch(ref, rest_);
  if (!occurrences_.empty()) index_occurrences(ref);
}

// Searching a long list for each clause would take quadratic time. Outside the core a watch may stay behind,
// to be dropped when it is next visited; in the core, binary clauses propagate without being looked at.
void Propagator::unwatch(Ref ref) {
  const Literals clause = literals_at(ref);
  for (Lit watched : {clause[0], clause[1]}) {
    if (flags(ref) & kCore) remove_watch(core_[watched], ref, UINT32_MAX);
    else remove_watch(rest_[watched], ref, kLongestSearch);
  }
}

void Propagator::erase(ClauseId id) {
  const Ref ref = std::exchange(refs_[id], 0);
  const Literals clause = literals_at(ref);
  if (flags(ref) & kWatched) unwatch(ref);
  arena_[ref + kFlags] |= kGone;
  garbage_ += kHeader + clause.size();
}

void Propagator::promote(ClauseId id) { promote_at(refs_[id]); }

void Propagator::promote_at(Ref ref) {
  if ((flags(ref) & (kCore | kWatched)) != kWatched) return;
  unwatch(ref);
  core_.resize(rest_.size());
  arena_[ref + kFlags] |= kCore;
  watch(ref, core_);
}

void Propagator::index_occurrences(Ref ref) {
  for (Lit literal : literals_at(ref)) occurrences_[literal].push_back(ref);
}

std::vector<ClauseId> Propagator::clauses_with(Lit literal) {
  if (occurrences_.empty()) {
    occurrences_.resize(values_.size());
    for (Ref ref = 1; ref < arena_.size; ref += kHeader + (flags(ref) >> kSizeShift))
      if ((flags(ref) & (kWatched | kGone)) == kWatched) index_occurrences(ref);
  }
  std::vector<ClauseId> ids;
  for (Ref ref : occurrences_[literal])
    if (!(flags(ref) & kGone)) ids.push_back(id_at(ref));
  std::sort(ids.begin(), ids.end());
  return ids;
}

// Slides the live clauses together. Meanwhile the watches hold ids, which do not move.
void Propagator::collect_garbage() {
  for (auto* tier : {&core_, &rest_})
    for (Watches& watches : *tier) {
      const uint32_t left_behind = tier == &rest_ ? kGone | kCore : 0;
      Watch* kept = watches.begin();
      for (const Watch watch : watches)
        if (!(flags(watch.ref()) & left_behind)) *kept++ = {watch.blocker, 2 * id_at(watch.ref()) + watch.binary()};
      watches.size = static_cast<uint32_t>(kept - watches.begin());
      watches.shrink();
    }
  Ref end = 1;
  for (Ref ref = 1, size; ref < arena_.size; ref += size) {
    size = kHeader + (flags(ref) >> kSizeShift);
    if (flags(ref) & kGone) continue;
    refs_[id_at(ref)] = end;
    std::memmove(&arena_[end], &arena_[ref], size * sizeof(uint32_t));
    end += size;
  }
  arena_.size = end;
  for (auto* tier : {&core_, &rest_})
    for (Watches& watches : *tier)
      for (Watch& watch : watches) watch.tagged = 2 * refs_[watch.ref()] + watch.binary();
  garbage_ = 0;
  occurrences_.clear();
}

void Propagator::push_unit(Lit literal, ClauseId id) {
  variables_[variable_of(literal)] = {id, static_cast<uint32_t>(size_)};
  assign(literal, 0);
  units_ = size_;
}

void Propagator::pop_unit() {
  variables_[variable_of(trail_[--units_])] = {};
  backtrack(units_);
}

void Propagator::backtrack(size_t size) {
  int8_t* const values = values_.data();
  for (const Lit literal : Literals(trail_.data() + size, size_ - size))
    values[literal] = values[negation(literal)] = 0;
  size_ = size;
}

// Returns the position of an unwatched literal that is not false, or 0. The search is circular, which
// keeps long clauses from being scanned from their start again and again (Gent, JAIR 2013).
inline uint32_t Propagator::find_watch(uint32_t* clause) const {
  const int8_t* const values = values_.data();
  const Lit* const literals = clause + kHeader;
  const uint32_t size = clause[kFlags] >> kSizeShift, saved = clause[kFlags] >> kSearchShift & kSearchMask;
  auto found = [&](uint32_t i) {
    clause[kFlags] ^= (saved ^ std::min(i - 2, kSearchMask)) << kSearchShift;
    return i;
  };
  for (uint32_t i = saved + 2; i < size; ++i)
    if (values[literals[i]] >= 0) return found(i);
  for (uint32_t i = 2; i < saved + 2; ++i)
    if (values[literals[i]] >= 0) return found(i);
  return 0;
}

// Scans the watches of a false literal from position `end` down. In the core it assigns each unit and returns
// a falsified clause; outside, it returns the first clause that is unit or falsified. Otherwise it returns 0.
//
// Whether a blocker is true is a coin toss for the branch predictor, so a block of them is first tested
// without branching, and the clauses that remain are fetched meanwhile.
template <bool kInCore>
inline Ref Propagator::scan(Lit falsified, uint32_t& end) {
  const int8_t* const values = values_.data();
  uint32_t* const arena = arena_.data;
  Watches* const tier = kInCore ? core_.data() : rest_.data();
  Watches& watches = tier[falsified];
  Watch* const list = watches.data;
  while (end > 0) {
    uint32_t open[kBlock], count = 0;
    const uint32_t begin = end > kBlock ? end - kBlock : 0;
    for (uint32_t i = end; i-- > begin;) {
      open[count] = i;
      count += values[list[i].blocker] <= 0;
    }
    for (uint32_t k = 0; k < count; ++k) __builtin_prefetch(arena + list[open[k]].ref() + kFlags);
    end = begin;
    for (uint32_t k = 0; k < count; ++k) {
      Watch& watch = list[open[k]];
      Lit other = watch.blocker;
      if (!kInCore || !watch.binary()) {
        uint32_t* const clause = arena + watch.ref();
        Lit* const literals = clause + kHeader;
        if (!kInCore && clause[kFlags] & (kGone | kCore)) {
          watch = list[--watches.size];
          continue;
        }
        other = literals[0] ^ literals[1] ^ falsified;
        if (values[other] > 0) {
          watch.blocker = other;
          continue;
        }
        literals[0] = other;
        if (const uint32_t i = find_watch(clause)) {
          literals[1] = std::exchange(literals[i], falsified);
          tier[literals[1]].push({other, watch.tagged});
          watch = list[--watches.size];
          continue;
        }
        literals[1] = falsified;
      }
      if (!kInCore || values[other] < 0) {
        end = open[k];
        return watch.ref();
      }
      if (values[other] == 0) assign(other, watch.ref());
    }
  }
  return 0;
}

// Takes one step outside the core only when the core is exhausted, so that the core grows slowly.
Ref Propagator::propagate(size_t start) {
  size_t core_head = start, rest_head = start;
  uint32_t rest_end = 0;  // where the scan of the literal before `rest_head` goes on
  for (;;) {
    while (core_head < size_ && !core_.empty()) {
      const Lit falsified = negation(trail_[core_head++]);
      uint32_t end = core_[falsified].size;
      if (const Ref conflict = scan<true>(falsified, end)) return conflict;
    }
    Ref found = 0;
    while (!found && (rest_end > 0 || rest_head < size_)) {
      if (rest_end == 0) rest_end = rest_[negation(trail_[rest_head++])].size;
      found = scan<false>(negation(trail_[rest_head - 1]), rest_end);
    }
    if (!found || is_false(arena_[found + kHeader])) return found;
    assign(arena_[found + kHeader], found);
  }
}

void Propagator::analyse(Ref conflict, Literals assumed, std::vector<ClauseId>& hints, bool all_hints) {
  const size_t first_hint = hints.size();
  char* const seen = seen_.data();
  for (Lit literal : assumed) seen[variable_of(literal)] = true;
  size_t open = 0;
  auto use = [&](Ref ref) {
    const bool first_use = !(flags(ref) & kUsed);
    if (first_use || all_hints) hints.push_back(id_at(ref));
    if (first_use) {
      arena_[ref + kFlags] |= kUsed;
      promote_at(ref);
    }
    for (Lit literal : literals_at(ref)) {
      if (seen[variable_of(literal)]) continue;
      seen[variable_of(literal)] = true;
      if (unit_id(literal)) seen_units_.push_back(literal);
      else ++open;
    }
  };
  use(conflict);
  for (size_t position = size_; open > 0;) {
    const uint32_t variable = variable_of(trail_[--position]);
    if (!seen[variable]) continue;
    use(reasons_[position]);
    seen[variable] = false;
    --open;
  }
  for (Lit literal : seen_units_) {
    hints.push_back(unit_id(literal));
    seen[variable_of(literal)] = false;
  }
  seen_units_.clear();
  for (Lit literal : assumed) seen[variable_of(literal)] = false;
  std::reverse(hints.begin() + static_cast<std::ptrdiff_t>(first_hint), hints.end());
}

bool Propagator::implies(Literals clause, std::vector<ClauseId>& hints, bool all_hints) {
  for (Lit literal : clause)
    if (is_true(literal)) {
      hints.push_back(unit_id(literal));
      return true;
    }
  for (Lit literal : clause)
    if (!is_false(literal)) assign(negation(literal), 0);
  const Ref conflict = propagate(units_);
  if (conflict) analyse(conflict, clause, hints, all_hints);
  propagations_ += size_ - units_;
  backtrack(units_);
  return conflict != 0;
}

}  // namespace cpmodels
