// Watch lists with blocking literals.
#pragma once

#include "proofs/drat/buffer.hpp"
#include "proofs/literal.hpp"

namespace cpmodels {

using ClauseRef = uint32_t;  // a clause's offset in the arena
constexpr ClauseRef kNoRef = 0;

struct Watch {
  Lit blocker;      // a literal of the clause; while it is true, the clause need not be visited
  uint32_t tagged;  // twice the reference, plus one for a binary clause, whose blocker is its other literal

  Watch(Lit blocking_literal, ClauseRef clause, bool is_binary)
      : blocker(blocking_literal), tagged(2 * clause + is_binary) {}

  ClauseRef ref() const { return tagged >> 1; }
  bool binary() const { return tagged & 1; }

  Watch with_blocker(Lit literal) const {
    Watch watch = *this;
    watch.blocker = literal;
    return watch;
  }
};

using Watches = Buffer<Watch>;

// Removes the clause's watch, if it is among the last `limit` of the list.
inline void remove_watch(Watches& watches, ClauseRef ref, uint32_t limit) {
  const uint32_t first = watches.size > limit ? watches.size - limit : 0;
  for (uint32_t end = watches.size; end > first; --end) {
    if (watches[end - 1].ref() == ref) {
      watches.swap_remove(end - 1);
      return;
    }
  }
}

}  // namespace cpmodels
